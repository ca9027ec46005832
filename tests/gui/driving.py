"""Works the window as a user does: with the mouse, the keys and the dialogs' buttons."""

from contextlib import contextmanager

from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from uris_gui.state.latest import Latest

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN, SHIFT, CTRL = (getattr(Qt.KeyboardModifier, f"{name}Modifier") for name in ("No", "Shift", "Control"))
RUN_MS = 180_000  # for every wait: only a hang may run into it, never a slow machine


def pixel(window, point_m):
    """Where a place is on the map widget, by pyqtgraph's own mapping."""
    return window.canvas.mapFromScene(window.canvas.view_box.mapViewToScene(QPointF(*point_m)))


def click(window, point_m, modifier=PLAIN, button=LEFT):
    QTest.mouseClick(window.canvas.viewport(), button, modifier, pixel(window, point_m))


def drag(window, from_m, to_m, modifier=PLAIN, release=True):
    viewport, start, end = window.canvas.viewport(), pixel(window, from_m), pixel(window, to_m)
    QTest.mousePress(viewport, LEFT, modifier, start)
    for step in range(1, 6):
        QTest.mouseMove(viewport, start + (end - start) * (step / 5))
    if release:
        QTest.mouseRelease(viewport, LEFT, modifier, end)


def drop(window, path):
    """Drop a file on the middle of the window, as the window system would."""
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(str(path))])
    middle = window.rect().center()
    for kind, at in ((QDragEnterEvent, middle), (QDropEvent, QPointF(middle))):
        QApplication.sendEvent(window.windowHandle(), kind(at, Qt.DropAction.CopyAction, mime, LEFT, PLAIN))


def press(window, key, modifier=PLAIN):
    QTest.keyClick(QApplication.focusWidget() or window, key, modifier)


def editor(window, label, form=None):
    """The inspector's editor with that label: the selection's, unless a section is named."""
    inspector = window.inspector
    forms = [inspector.sections[form]] if form else [page for page in inspector.pages.values() if page.isVisible()]
    return next(widget for each in forms for field, widget in each.editors.items() if field.label == label)


def type_into(field, text, enter=True):
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, text)
    if enter:
        QTest.keyClick(field, Qt.Key.Key_Return)


def paste(widget, text):
    widget.setFocus()
    QApplication.clipboard().setText(text)
    QTest.keyClick(widget, Qt.Key.Key_V, CTRL)


def offers(refusal):
    """The buttons under a refused entry, by their text."""
    QApplication.processEvents()
    return {button.text(): button for button in refusal.buttons if button.isVisible()}


def settle(window, qtbot):
    """Wait until no run is going and every view is up to date."""

    def is_still():
        QApplication.processEvents()  # A repaint may ask for more work.
        at_work = window.runner.running or not all(work.idle for work in window.findChildren(Latest))
        return window.live.idle and window.redraws.idle and not at_work

    qtbot.waitUntil(is_still, timeout=RUN_MS)


def shown_box(window):
    (box,) = [box for box in window.findChildren(QMessageBox) if box.isVisible()]
    return box


@contextmanager
def answering(*answers):
    """Answer the blocking dialogs that come up, in order: a button's text for a message, a path for a file."""
    waiting, asked, timer = list(answers), [], QTimer(interval=5)

    def answer():
        dialog = QApplication.activeModalWidget()
        if dialog is None or not waiting:
            return
        if isinstance(dialog, QFileDialog):
            field = dialog.focusWidget()
            field.setText(str(waiting.pop(0)))
            QTest.keyClick(field, Qt.Key.Key_Return)
        else:
            asked.append(dialog.text())
            wanted = waiting.pop(0)
            role = QMessageBox.ButtonRole.DestructiveRole if wanted == "Discard" else None  # its text varies
            buttons = dialog.buttons()
            next(b for b in buttons if b.text().replace("&", "") == wanted or dialog.buttonRole(b) == role).click()

    timer.timeout.connect(answer)
    timer.start()
    try:
        yield asked
    finally:
        timer.stop()
    assert not waiting, f"never asked for {waiting}"
