"""How soon the path follows a steady drag with Live on, against a cold solve in the same window.

Run `python -m benchmarks.window.following`. A user is dragged without a pause. Each move
waits until the map has a new, audited path for that place or for a later one.
Exit status 1 if the median wait in a scenario is over a quarter of its cold solve.
"""

import sys
import time

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from benchmarks.window.rig import real_window, wait, wait_until
from solver import Scenario
from uris_gui.shell.window import MainWindow
from uris_gui.state import examples
from uris_gui.state.scene import Point

ALLOWED_RATIO = 0.25
LEAST_DRAG_S = 3
FRAME_MS = 16
CASES = ("paper", "no-fly", "timeline", "town-20", "field", "small-town")


def cold_solve_s(window: MainWindow, scenario: Scenario) -> float:
    window.document.replace(scenario)
    window.runner.start()
    wait_until(lambda: not window.runner.running)
    assert window.document.fresh_plan is not None, window.document.diagnosis
    return window.runner.elapsed_s


def circle(window: MainWindow, from_m: Point, drag_s: float) -> None:
    """Drag along a slowly widening spiral, at about a pixel a frame."""
    viewport = window.canvas.viewport()
    start = window.canvas.to_pixels().map(QPointF(*from_m))
    QTest.mousePress(viewport, Qt.MouseButton.LeftButton, pos=start.toPoint())
    ends_s = time.perf_counter() + drag_s
    angle = 0.0
    while time.perf_counter() < ends_s:
        angle += 0.1
        at = start + QPointF(np.cos(angle), np.sin(angle)) * (8 + angle / 8)
        QTest.mouseMove(viewport, at.toPoint())
        wait(FRAME_MS)
    QTest.mouseRelease(viewport, Qt.MouseButton.LeftButton, pos=at.toPoint())


def waits_s(window: MainWindow, drag_s: float) -> list[float]:
    document = window.document
    assert document.plan is not None
    moves: list[tuple[Scenario, float]] = []
    paths = {document.plan.path_m.tobytes()}
    waits = []

    def note_move() -> None:
        if not moves or moves[-1][0] != document.scenario:
            moves.append((document.scenario, time.perf_counter()))

    def note_plan() -> None:
        plan = document.plan
        if plan is None or not document.dragging or plan.path_m.tobytes() in paths:
            return
        paths.add(plan.path_m.tobytes())
        for index, (scenario, _) in enumerate(moves):
            if scenario == plan.scenario:
                now_s = time.perf_counter()
                waits.extend(now_s - moved_s for _, moved_s in moves[: index + 1])
                del moves[: index + 1]
                break

    window.live.switch(True)
    document.scenario_changed.connect(note_move)
    document.plan_changed.connect(note_plan)
    circle(window, document.scenario.users[0].position_m, drag_s)
    document.scenario_changed.disconnect(note_move)
    document.plan_changed.disconnect(note_plan)
    window.live.switch(False)
    return waits


def main() -> int:
    print("Scenario     cold solve      moves followed   median wait   longest   median ÷ cold")
    ratios = []
    with real_window() as window:
        for name in sys.argv[1:] or CASES:
            cold_s = cold_solve_s(window, examples.load(name))
            waits = waits_s(window, drag_s=max(cold_s / 2, LEAST_DRAG_S))
            median_s = np.median(waits or [np.inf])
            ratios.append(median_s / cold_s)
            longest_s = max(waits, default=np.inf)
            print(f"{name:12} {cold_s:8.2f} s {len(waits):19} {median_s:11.2f} s {longest_s:7.2f} s {ratios[-1]:15.2f}")
    return int(max(ratios) > ALLOWED_RATIO)


if __name__ == "__main__":
    sys.exit(main())
