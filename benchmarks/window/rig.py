"""Opens the real window for a benchmark, with its settings in a temporary folder."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from uris_gui.shell.app import lacks_display, prepare, warm_up
from uris_gui.shell.window import MainWindow
from uris_gui.state.scene import Point


@contextmanager
def real_window() -> Iterator[MainWindow]:
    with tempfile.TemporaryDirectory() as home:
        for kind in ("CONFIG", "CACHE", "DATA"):
            os.environ[f"XDG_{kind}_HOME"] = f"{home}/{kind}"
        for kind in ("APPDATA", "LOCAL_APPDATA"):
            os.environ[f"WIN_PD_OVERRIDE_{kind}"] = f"{home}/{kind}"
        if lacks_display():
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        prepare(QApplication([]))
        window = MainWindow()
        window.resize(1366, 768)
        window.show()
        warm_up(window).wait()
        wait(300)
        try:
            yield window
        finally:
            window.document.replace(window.document.scenario)
            window.close()


def wait(milliseconds: int) -> None:
    """Run the event loop. QTest.qWait would keep the interpreter's lock from the optimiser."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait_until(done: Callable[[], bool]) -> None:
    while not done():
        wait(20)


def drag(window: MainWindow, from_m: Point, by_px: QPoint, moves: int, after_move: Callable[[], None]) -> None:
    viewport = window.canvas.viewport()
    left = Qt.MouseButton.LeftButton
    start = window.canvas.to_pixels().map(QPointF(*from_m)).toPoint()
    QTest.mousePress(viewport, left, pos=start)
    for move in range(1, moves + 1):
        QTest.mouseMove(viewport, start + by_px * (move / moves))
        after_move()
    QTest.mouseRelease(viewport, left, pos=start + by_px)
