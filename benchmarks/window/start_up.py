"""The main thread's CPU time from the command to the window's first paint, today and in the last release.

Run `python -m benchmarks.window.start_up`. Exit status 1 if today's takes over 1.3 times as long.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.release import RELEASE, released

ALLOWED_RATIO = 1.3  # for more features, and the first file's encoding
# It must suit both versions, so it knows only main.py and that the map is a QGraphicsView.
_CHILD = """
import os, time
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication, QGraphicsView
import main

def report():
    print(time.thread_time(), flush=True)
    os._exit(0)

class Watch(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, report)
        return False

def watch_and_run(*_, run=QApplication.exec):
    watch = Watch()
    for widget in QApplication.allWidgets():
        if isinstance(widget, QGraphicsView):
            widget.viewport().installEventFilter(watch)
    return run()

QApplication.exec = watch_and_run
main.main()
"""


def first_paint_s(tree: Path, home: str) -> float:
    folders = {f"XDG_{kind}_HOME": home for kind in ("CONFIG", "CACHE", "DATA")}
    folders |= {f"WIN_PD_OVERRIDE_{kind}": home for kind in ("APPDATA", "LOCAL_APPDATA")}
    environment = os.environ | folders | {"PYTHONPATH": str(tree), "QT_QPA_PLATFORM": "offscreen"}
    environment["QT_LOGGING_RULES"] = "default.warning=false"  # of what a window without a screen lacks
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return float(subprocess.check_output([sys.executable, "-c", _CHILD], cwd=tree, env=environment, timeout=300))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=7)
    runs = parser.parse_args().runs
    with released("main.py", "solver", "uris_gui", "resources") as before, tempfile.TemporaryDirectory() as home:
        rounds = [[first_paint_s(tree, home) for tree in (before, Path(__file__).parents[2])] for _ in range(runs)]
    before_s, now_s = map(min, zip(*rounds, strict=True))  # Compiling and other programs only ever add.
    print(f"CPU time to the first paint: {before_s:.2f} s at {RELEASE}, {now_s:.2f} s now; {now_s / before_s:.2f} ×")
    return int(now_s > ALLOWED_RATIO * before_s)


if __name__ == "__main__":
    sys.exit(main())
