"""Takes a plot or a map out of the window: as a figure at a paper's column width, copied, or as data."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Self

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtGui import QImage, QStatusTipEvent
from PySide6.QtWidgets import QApplication, QMenu, QMessageBox, QWidget

from solver.figures.exhibits import Exhibit
from solver.files.atomic import write_bytes, write_text
from solver.files.text import EXCEL_MARK
from solver.scenario.errors import InputError
from uris_gui.state.task import Task, failure_text
from uris_gui.widgets.controls import message_box, passing_menu
from uris_gui.widgets.paths import ask_file_to_save

FIGURE_KINDS = {".pdf": "PDF document", ".svg": "SVG drawing", ".png": "PNG image"}


def figure_kind(path: Path) -> str:
    if path.suffix.lower() not in FIGURE_KINDS:
        raise InputError(f"{path}: is not a kind of figure. End the name in .pdf, .svg or .png.")
    return path.suffix[1:].lower()


def _rendered(exhibit: Exhibit, kind: str) -> tuple[bytes, str]:
    """The file's content, and a warning if a font lacks some letters."""
    from solver.figures.style import font_warning, render

    rendered = render(exhibit.draw, [kind])
    return rendered.files[kind], font_warning(rendered.missing)


def _write_figure(exhibit: Exhibit, path: Path) -> str:
    content, warning = _rendered(exhibit, figure_kind(path))
    write_bytes(path, content)
    return f"Saved {path} {warning}"


def _write_data(exhibit: Exhibit, path: Path) -> str:
    text = exhibit.csv()
    write_text(path, text if text.isascii() else EXCEL_MARK + text)
    return f"Saved {path}"


class TakeOut(QObject):
    """`exhibit` gives what the widget shows now, or None while it is empty. The File menu lists every TakeOut."""

    _folder: ClassVar[Path] = Path()  # the last that was saved in

    def __init__(self, widget: QWidget, title: str, exhibit: Callable[[], Exhibit | None]) -> None:
        super().__init__(widget)
        self.widget = widget
        self.title = title
        self.exhibit = exhibit

    def on_right_click(self) -> Self:
        self.widget.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.widget.customContextMenuRequested.connect(self._show_menu)
        return self

    def fill(self, menu: QMenu) -> None:
        exhibit = self.exhibit()
        commands = {
            "&Save as a figure…": self._save_figure,
            "&Copy as a picture": self._copy,
            "Save the &data…": self._save_data,
        }
        for text, command in commands.items():
            action = menu.addAction(text)
            action.setEnabled(exhibit is not None)
            if exhibit:
                action.triggered.connect(partial(command, exhibit))

    def _show_menu(self, at: QPoint) -> None:
        menu = passing_menu(self.widget)
        self.fill(menu)
        menu.popup(self.widget.mapToGlobal(at))

    def _save_figure(self, exhibit: Exhibit, _checked: bool = False) -> None:
        path = self._ask("Save the figure", exhibit, FIGURE_KINDS)
        if path:
            self._run(partial(_write_figure, exhibit, path), self._notify, "The figure was not saved")

    def _save_data(self, exhibit: Exhibit, _checked: bool = False) -> None:
        path = self._ask("Save the data", exhibit, {".csv": "CSV table"})
        if path:
            self._run(partial(_write_data, exhibit, path), self._notify, "The data was not saved")

    def _copy(self, exhibit: Exhibit, _checked: bool = False) -> None:
        self._run(partial(_rendered, exhibit, "png"), self._put_on_clipboard, "The figure was not copied")

    def _put_on_clipboard(self, rendered: tuple[bytes, str]) -> None:
        png, warning = rendered
        QApplication.clipboard().setImage(QImage.fromData(png))
        self._notify(f"Copied the figure. {warning}")

    def _ask(self, title: str, exhibit: Exhibit, kinds: dict[str, str]) -> Path | None:
        path = ask_file_to_save(self.widget.window(), title, TakeOut._folder.absolute() / exhibit.name, kinds)
        if path:
            TakeOut._folder = path.parent
        return path

    def _run(self, work: Callable[[], Any], done: Callable[[Any], object], failure: str) -> None:
        self._notify("Taking it out…")
        task = Task(self, lambda _: work(), must_finish=True)
        task.succeeded.connect(done)
        task.failed.connect(lambda error: self._show_error(failure, failure_text(error)))
        task.start()

    def _show_error(self, title: str, text: str) -> None:
        self._notify("")
        box = message_box(self.widget.window(), QMessageBox.Icon.Warning, title, text)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()

    def _notify(self, text: str) -> None:
        window = self.widget.window()
        QApplication.sendEvent((window.parentWidget() or window).window(), QStatusTipEvent(text.strip()))
