"""Starts the application."""

import gc
import importlib
import os
import signal
import sys
from functools import cache, partial
from pathlib import Path

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from solver.cli import BAD_INPUT
from solver.version import VERSION
from uris_gui.shell.faults import FaultGuard, start_log
from uris_gui.shell.window import MainWindow
from uris_gui.state.task import Task
from uris_gui.widgets.icons import application_icon


@cache
def prepare(application: QApplication) -> GarbageCollector:
    """Set up what holds for the whole process. The cache keeps the collector alive."""
    application.setApplicationName("U-RIS Planner")
    application.setApplicationVersion(VERSION)
    application.setWindowIcon(application_icon())
    # A repaint takes the interpreter's lock hundreds of times, and by default waits 5 ms each time for the optimiser.
    sys.setswitchinterval(0.0002)
    # What is loaded by now stays, and walking it would make each full collection a visible stall.
    gc.freeze()
    # Left to itself, Python's collector would finalise dead widgets on a worker thread.
    return GarbageCollector(interval=0.5)


def warm_up(window: MainWindow) -> Task:
    """Load the default optimiser while the user looks at the window, so that the first run starts at once."""
    return Task(window, lambda _: importlib.import_module("solver.optimize.full_search")).start()


def lacks_display() -> bool:
    return sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))


def run(path: Path | None) -> int:
    """Open the window, on the example town if no file is given, and return the exit status."""
    if lacks_display():
        # Qt would abort, and blame a missing library.
        print("uris: there is no display for the window. The commands in `uris --help` need none.", file=sys.stderr)
        return BAD_INPUT
    application = QApplication(sys.argv[:1])
    prepare(application)
    # Ctrl+C in the terminal ends the program at once; the next start offers any unsaved edits.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    start_log()
    window = MainWindow()
    FaultGuard(window)
    window.show()
    if path is not None:
        window.files.open(path)
    QTimer.singleShot(0, window.recovery.offer)
    QTimer.singleShot(200, window, partial(warm_up, window))
    return application.exec()
