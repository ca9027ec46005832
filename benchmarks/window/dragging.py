"""What a frame of a drag costs among buildings, against the same drag in the open.

Run `python -m benchmarks.window.dragging`. The whole town is in view, on hills, with heat map and link view.
Exit status 1 if a usual frame among 2,000 buildings takes more than twice as long as in the open.
"""

import sys
import time

import numpy as np
import shapely
from PySide6.QtCore import QPoint

from benchmarks.window.rig import drag, real_window, wait, wait_until
from tests.support.towns import town
from uris_gui.shell.window import MainWindow
from uris_gui.state import scene
from uris_gui.state.latest import Latest
from uris_gui.state.scene import Item, Point

ALLOWED_RATIO = 2.0
MOVES, FRAME_MS = 90, 16


def frames_ms(window: MainWindow, from_m: Point) -> np.ndarray:
    """The window's own processor time for each move, and the time by the clock, which the threads lengthen."""
    ticks_s = []

    def after_move() -> None:
        wait(FRAME_MS)
        ticks_s.append((time.thread_time(), time.perf_counter()))

    wait(300)
    wait_until(lambda: window.redraws.idle and all(work.idle for work in window.findChildren(Latest)))
    drag(window, from_m, QPoint(MOVES, 0), MOVES, after_move)
    return np.diff(ticks_s, axis=0).T * 1e3


def time_drags(window: MainWindow, buildings: int) -> dict[str, np.ndarray]:
    scenario, document, times = town(0, max(buildings, 2000), hills=True), window.document, {}
    whole = scene.buildings(scenario)[:2000]
    document.replace(scenario)
    window.canvas.fit(whole)
    if not buildings:
        document.edit(scenario := scenario.edited({"buildings": (), "terrain": None}), "clear")
    moved = {"a user": (Item("user", 0), scenario.users[0].position_m), "the station": (scene.TETHER, (0.0, 0.0))}
    if buildings:
        inside = shapely.Polygon(scenario.buildings[900].polygon_m, scenario.buildings[900].holes_m).point_on_surface()
        moved["a building"] = Item("building", 900), (inside.x, inside.y)
    for name, (item, from_m) in moved.items():
        document.select([item])
        times[name] = frames_ms(window, from_m)
        assert document.scenario != scenario and document.selection == (item,)
        document.undo_stack.undo()
    times["the map"] = frames_ms(window, (-700, -300))
    return times


def main() -> int:
    print(f"Milliseconds a frame, with a pause of {FRAME_MS} by the clock")
    print(" " * 28 + "processor: median   99%   clock: median   99%   against the open")
    in_the_open_ms: dict[str, float] = {}
    ratios = []
    with real_window() as window:
        for action in ("view.heat_map", "view.link"):
            window.action(action).trigger()
        for buildings in (0, 2000, 5000):
            for name, times_ms in time_drags(window, buildings).items():
                (own_ms, clock_ms), (worst_own_ms, worst_clock_ms) = np.percentile(times_ms, (50, 99), axis=1)
                if not buildings:
                    in_the_open_ms[name] = clock_ms
                ratio = clock_ms / in_the_open_ms.get(name, in_the_open_ms["a user"])
                ratios += [ratio] * (buildings == 2000)
                figures = f"{own_ms:17.1f} {worst_own_ms:5.1f} {clock_ms:15.1f} {worst_clock_ms:5.1f} {ratio:17.2f}×"
                print(f"{buildings:5} buildings, {name:11}{figures}")
    return int(max(ratios) > ALLOWED_RATIO)


if __name__ == "__main__":
    sys.exit(main())
