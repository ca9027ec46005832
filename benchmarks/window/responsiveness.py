"""How long the window's event loop stalls during a run, and what one frame of a drag costs in a crowded scene.

Run `python -m benchmarks.window.responsiveness`. Exit status 1 if a run stalls the loop over 50 ms beyond its idle gap.
"""

import argparse
import sys
import time
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtWidgets import QApplication

from benchmarks.window.rig import drag, real_window, wait, wait_until
from solver import Scenario
from solver.model.plan import METHODS
from uris_gui.shell.window import MainWindow
from uris_gui.state import examples

ALLOWED_STALL_MS = 50
TICK_MS = 5


def gaps_ms(during: Callable[[], None]) -> np.ndarray:
    """The times between the ticks of a fast timer."""
    ticks_s = [time.perf_counter()]
    timer = QTimer(interval=TICK_MS, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks_s.append(time.perf_counter()))
    timer.start()
    during()
    timer.stop()
    return np.diff(ticks_s) * 1e3


def worst_stall_ms(window: MainWindow, method: str, runs: int) -> float:
    window.document.replace(examples.load("town-20"))
    window.document.choose(method, "total")
    wait(500)
    idle_ms = gaps_ms(lambda: wait(2000)).max()
    print(f"town-20, {method}: the longest gap when idle is {idle_ms:.1f} ms")

    def optimise() -> None:
        window.runner.start()
        wait_until(lambda: not window.runner.running and window.redraws.idle)

    stalls_ms = []
    for run in range(1, runs + 1):
        gaps = gaps_ms(optimise)
        assert window.document.fresh_plan is not None, window.document.diagnosis
        stalls_ms.append(gaps.max() - idle_ms)
        print(
            f"  run {run}: {window.runner.elapsed_s:5.1f} s, {window.document.history.iterations:4} iterations; "
            f"longest gap {gaps.max():5.1f} ms, {stalls_ms[-1]:5.1f} beyond idle; "
            f"99% under {np.percentile(gaps, 99):4.1f} ms"
        )
    return max(stalls_ms)


def crowded(users: int, zones: int) -> Scenario:
    """The paper's scenario with more users, and zones of 40 corners that are all in view."""
    base = examples.load("paper")
    random = np.random.default_rng(0)
    angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    more = [
        {**dict(base.users[0]), "name": f"User {index + 1}", "position_m": random.uniform(-700, 700, 2).tolist()}
        for index in range(len(base.users), users)
    ]
    outlines = [random.uniform(-700, 700, 2) + ring * random.uniform(30, 45, (40, 1)) for _ in range(zones)]
    shapes = [{"name": f"Zone {index + 1}", "polygon_m": corners.tolist()} for index, corners in enumerate(outlines)]
    return base.edited({"users": [*base.users, *more], "no_fly_zones": shapes})


def frame_ms(window: MainWindow, from_m: tuple[float, float]) -> float:
    """The median time from one mouse move to the next, with the repaint."""
    frames_s: list[float] = []

    def repaint() -> None:
        QApplication.processEvents()
        frames_s.append(time.perf_counter())

    drag(window, from_m, QPoint(120, 60), 60, repaint)
    return float(np.median(np.diff(frames_s))) * 1e3


def time_drags(window: MainWindow) -> None:
    print("Milliseconds a frame   drag a user   pan the map")
    for users, zones in ((4, 0), (4, 293), (200, 0), (200, 500)):
        window.document.replace(crowded(users, zones))
        wait(300)
        user_ms = frame_ms(window, window.document.scenario.users[0].position_m)
        assert window.document.undo_stack.count() == 1
        print(f"{users:4} users, {zones:3} zones  {user_ms:11.1f}   {frame_ms(window, (-1000, 0)):11.1f}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", choices=METHODS, default=METHODS[0])
    parser.add_argument("--runs", type=int, default=3)
    request = parser.parse_args()
    with real_window() as window:
        stall_ms = worst_stall_ms(window, request.method, request.runs)
        time_drags(window)
    return int(stall_ms > ALLOWED_STALL_MS)


if __name__ == "__main__":
    sys.exit(main())
