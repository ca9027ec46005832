"""Random edits, undos, runs, stops and exports in the real window.

Run `python -m benchmarks.window.soak`. Exit status 1 on an exception, a leaked thread or steady growth in memory.
"""

import argparse
import gc
import logging
import random
import sys
import tempfile
import threading
from collections import Counter
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtCore import QObject, QPoint, QPointF, Qt, QThread
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

import solver
from benchmarks.window.rig import drag, real_window, wait, wait_until
from solver.model.audit import broken
from solver.model.plan import METHODS, OBJECTIVES
from uris_gui.features.export.dialog import ExportDialog
from uris_gui.shell.window import MainWindow
from uris_gui.state import examples, scene
from uris_gui.widgets import theme
from uris_gui.widgets.controls import NumberEdit

# Allocators keep some of what is freed, and the undo stack grows by design.
ALLOWED_GROWTH_MB_PER_100_STEPS = 10
WEIGHTS = {
    "drag": 18, "nudge": 4, "type": 10, "add_user": 4, "draw_zone": 2, "duplicate": 2, "delete": 6, "undo": 12,
    "redo": 6, "run": 8, "run_and_stop": 8, "export": 5, "toggle_live": 3, "choose": 4, "open_example": 4, "restyle": 1,
}  # fmt: skip


class Gestures:
    """One method for each key of WEIGHTS."""

    def __init__(self, window: MainWindow, seed: int) -> None:
        self.window = window
        self.document = window.document
        self.random = random.Random(seed)
        self.exports = 0

    def _select(self) -> scene.Item:
        item = self.random.choice(scene.items(self.document.scenario))
        self.document.select([item])
        return item

    def _place_m(self) -> scene.Point:
        view = self.window.canvas.view_box.viewRect()
        return self.random.uniform(view.left(), view.right()), self.random.uniform(view.top(), view.bottom())

    def drag(self) -> None:
        from_m = scene.position(self.document.scenario, self.random.choice(scene.nodes(self.document.scenario)))
        drag(self.window, from_m, QPoint(*(self.random.randint(-40, 40) for _ in "xy")), 6, lambda: wait(5))

    def nudge(self) -> None:
        self._select()
        QTest.keyClick(self.window.canvas, self.random.choice([Qt.Key.Key_Left, Qt.Key.Key_Up]))

    def type(self) -> None:
        self._select()
        field = self.random.choice(
            [each for each in self.window.inspector.findChildren(NumberEdit) if each.isVisible()]
        )
        near = f"{field.value() * self.random.choice([0.5, 0.999, 2]):.6g}" if field.text() else "1"
        field.selectAll()
        QTest.keyClicks(field, self.random.choice([near, near, near.replace(".", ","), "0", "-1", "x"]))
        QTest.keyClick(field, Qt.Key.Key_Return)

    def add_user(self) -> None:
        self.window.action("tool.user").trigger()
        at_px = self.window.canvas.to_pixels().map(QPointF(*self._place_m())).toPoint()
        QTest.mouseClick(self.window.canvas.viewport(), Qt.MouseButton.LeftButton, pos=at_px)

    def draw_zone(self) -> None:
        self.window.action("tool.circle").trigger()
        drag(self.window, self._place_m(), QPoint(15, 10), 3, lambda: wait(5))

    def duplicate(self) -> None:
        self._select()
        self.window.action("edit.duplicate").trigger()

    def delete(self) -> None:
        self._select()
        self.window.action("edit.delete").trigger()

    def undo(self) -> None:
        self.window.action("edit.undo").trigger()

    def redo(self) -> None:
        self.window.action("edit.redo").trigger()

    def run(self) -> None:
        self.window.action("plan.optimise").trigger()
        if self.random.random() < 0.6:  # Otherwise the next gestures fall into the run.
            wait_until(lambda: not self.window.runner.running)

    def run_and_stop(self) -> None:
        self.window.action("plan.optimise").trigger()
        wait(self.random.randint(0, 400))
        self.window.action("plan.stop").trigger()

    def export(self) -> None:
        if self.document.fresh_plan is None:
            self.window.action("plan.optimise").trigger()
        wait(200)
        wait_until(lambda: not self.window.runner.running)
        if self.document.fresh_plan is None:
            return
        self.window.action("file.export").trigger()
        dialog = self.window.findChildren(ExportDialog)[-1]
        written = []
        dialog.exported.connect(lambda *_: written.append(True))
        with tempfile.TemporaryDirectory() as folder:
            dialog.folder.setText(folder)
            wait_until(dialog.export_button.isEnabled)
            dialog.export_button.click()
            wait_until(lambda: bool(written))
            assert (Path(folder) / "schedule.csv").exists()
        dialog.close()
        self.exports += 1

    def toggle_live(self) -> None:
        self.window.action("plan.live").trigger()

    def choose(self) -> None:
        self.document.choose(self.random.choice([*METHODS, *["refined"] * 4]), self.random.choice(OBJECTIVES))

    def open_example(self) -> None:
        self.document.replace(examples.load(self.random.choice(["paper", "paper-50s", "field", "no-fly", "timeline"])))

    def restyle(self) -> None:
        self.window.set_theme(self.random.choice(theme.CHOICES))


class Faults(logging.Handler):
    """Prints and counts each logged error and each uncaught exception."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.count = 0
        logging.root.addHandler(self)
        sys.excepthook = lambda *fault: logging.error("Uncaught", exc_info=fault)
        threading.excepthook = lambda fault: logging.error("Uncaught in a thread", exc_info=fault.exc_value)

    def emit(self, record: logging.LogRecord) -> None:
        self.count += 1
        print(self.format(record), file=sys.stderr)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    request = parser.parse_args()
    faults = Faults()
    process = psutil.Process()
    done = Counter[str]()
    memory_mb = {}
    for method in METHODS:  # Each loads its libraries now: late in the soak, that one jump would read as growth.
        solver.solve(examples.load("paper-50s"), method)
    with real_window() as window:
        gestures = Gestures(window, request.seed)
        for step in range(1, request.steps + 1):
            (name,) = gestures.random.choices(list(WEIGHTS), list(WEIGHTS.values()))
            getattr(gestures, name)()
            done[name] += 1
            wait(20)
            for box in window.findChildren(QMessageBox):
                logging.error("Step %d (%s) showed: %s", step, name, box.text())
                box.close()
            if (plan := window.document.plan) and broken(plan):
                logging.error("Step %d (%s) showed a plan that breaks a constraint", step, name)
            if step % max(request.steps // 20, 1) == 0:
                gc.collect()
                memory_mb[step] = process.memory_info().rss / 1e6
                objects = len(window.findChildren(QObject))
                print(f"{step:5}: {memory_mb[step]:5.0f} MB, {process.num_threads():2} threads, {objects} Qt objects")
    leaked = [thread for thread in window.findChildren(QThread) if thread.isRunning()]
    leaked += [thread for thread in threading.enumerate()[1:] if not thread.daemon] + process.children()
    # The first half fills caches.
    late_mb = [size_mb for step, size_mb in memory_mb.items() if step > request.steps / 2]
    # Work in hand can hold 200 MB for a moment, so the lowest samples of the last two quarters are compared.
    third_mb, fourth_mb = map(np.min, np.array_split(late_mb, 2))
    growth_mb = 100 * (fourth_mb - third_mb) / (request.steps / 4)
    print(", ".join(f"{count} {name}" for name, count in done.most_common()), f"({gestures.exports} sets written)")
    print(f"{faults.count} faults; {len(leaked)} threads or processes left; {growth_mb:+.1f} MB per 100 later steps")
    return int(bool(faults.count or leaked or growth_mb > ALLOWED_GROWTH_MB_PER_100_STEPS))


if __name__ == "__main__":
    sys.exit(main())
