import gc
import threading

import pytest
from PySide6.QtCore import QEvent, QThread, QTimer
from PySide6.QtWidgets import QDialog

from tests.gui.driving import RUN_MS
from uris_gui.shell.app import prepare
from uris_gui.shell.window import MainWindow
from uris_gui.state import examples


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Settings, cache and recovery files go to a fresh folder, for child processes too."""
    folder = tmp_path_factory.mktemp("home")
    for kind in ("CONFIG", "CACHE", "DATA", "STATE"):
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(folder / kind.lower()))
    for kind in ("APPDATA", "LOCAL_APPDATA"):
        monkeypatch.setenv(f"WIN_PD_OVERRIDE_{kind}", str(folder / kind.lower()))
    return folder


@pytest.fixture
def open_window(qapp, qtbot, home):
    """Opens windows at 1366 × 768. At the end it closes them, and fails the test if a thread outlives that."""
    prepare(qapp)
    gc.disable()  # as in the application: dead widgets must not be collected on a worker thread
    threads_before, windows = set(threading.enumerate()), []

    def open_one(first="paper"):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(examples, "FIRST", first)
            windows.append(window := MainWindow())
        window.resize(1366, 768)
        with qtbot.waitActive(window, timeout=RUN_MS):
            window.show()
            window.activateWindow()
        return window

    def fail_on_unanswered_dialog():
        if dialog := qapp.activeModalWidget():
            dialog.close()
            raise AssertionError(f"nobody answered the dialog {dialog.windowTitle()!r}")

    watchdog = QTimer(interval=120_000)  # such a dialog would otherwise hang the test for ever
    watchdog.timeout.connect(fail_on_unanswered_dialog)
    watchdog.start()
    yield open_one
    watchdog.stop()
    leaked = []
    for window in windows:
        for dialog in window.findChildren(QDialog):
            dialog.close()
        window.files.confirm_discard = lambda: True
        window.close()
        leaked += [repr(thread) for thread in window.findChildren(QThread) if thread.isRunning()]
        if not leaked:
            window.deleteLater()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(1)
    gc.enable()
    # Python lists a Qt thread that has called into it as a daemon for ever.
    leaked += [repr(thread) for thread in set(threading.enumerate()) - threads_before if not thread.daemon]
    assert not leaked, f"threads outlived the window: {leaked}"


@pytest.fixture
def window(open_window):
    """The main window on the paper's scenario."""
    return open_window()
