"""What happens on an unexpected exception: it is logged and shown, and the document stays open."""

import logging
import sys
import threading
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QMessageBox

from solver.version import VERSION
from uris_gui.shell.window import MainWindow
from uris_gui.state import storage
from uris_gui.widgets.controls import message_box


def log_file() -> Path:
    return storage.data_folder() / "uris.log"


def start_log() -> None:
    """Warnings and errors go to the terminal, and to a small file if one can be written."""
    handlers: list[logging.Handler] = [logging.StreamHandler()]
    with suppress(OSError):
        log_file().parent.mkdir(parents=True, exist_ok=True)
        handlers.append(RotatingFileHandler(log_file(), maxBytes=500_000, backupCount=1, encoding="utf-8"))
    logging.basicConfig(handlers=handlers, format=f"%(asctime)s {VERSION} %(name)s: %(message)s")


class FaultGuard(QObject):
    """Takes over the exception hooks of all threads."""

    _caught = Signal(str, str)

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        self._shown: set[str] = set()
        self._box: QMessageBox | None = None
        # Queued, since the exception may come from another thread, or from the middle of a paint.
        self._caught.connect(self._show, Qt.ConnectionType.QueuedConnection)
        sys.excepthook = self._catch
        threading.excepthook = lambda fault: self._catch(fault.exc_type, fault.exc_value, fault.exc_traceback)

    def _catch(self, kind: type[BaseException], error: BaseException | None, trace: TracebackType | None) -> None:
        details = "".join(traceback.format_exception(kind, error, trace))
        logging.getLogger(__name__).error("Unexpected exception\n%s", details)
        self._caught.emit(f"{kind.__name__}: {error}"[:500], details)

    def _show(self, summary: str, details: str) -> None:
        self._window.recovery.keep()
        # A fault that comes with every repaint must leave the user free to save.
        if details in self._shown or (self._box is not None and self._box.isVisible()):
            self._window.notify(f"Something went wrong again: {summary}")
            return
        self._shown.add(details)
        text = (
            "Something went wrong inside U-RIS Planner. Your scenario is still open, and it is wise to save it now."
            f"\n\n{summary}\n\nThe details are in {log_file()}"
        )
        self._box = message_box(self._window, QMessageBox.Icon.Critical, "Unexpected error", text)
        self._box.setDetailedText(details)
        self._box.setStandardButtons(QMessageBox.StandardButton.Ok)
        self._box.open()
