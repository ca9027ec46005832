"""What a frame of a drag costs among buildings and with a hanging cable, against the same drag in the open.

Run `python -m benchmarks.window.dragging`. The whole town is in view, on hills, with heat map and link view.
Exit status 1 if a usual frame among 2,000 buildings, or with a hanging cable, takes more than twice as long as one in
the open with a straight cable.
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
MOVES = 45
FRAME_MS = 16
CASES = ((0, "straight"), (0, "hanging"), (2000, "straight"), (2000, "hanging"), (5000, "hanging"))
HANGING_CABLE = {"tether.mass_kg_per_m": 0.01, "tether.tension_n": 10, "tether.diameter_m": 0.002, "wind_m_s": (4, 0)}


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


def time_drags(window: MainWindow, buildings: int, hanging: bool) -> dict[str, np.ndarray]:
    scenario = town(0, max(buildings, 2000), hills=True)
    if hanging:
        scenario = scenario.edited(HANGING_CABLE)
    document = window.document
    times = {}
    whole = scene.buildings(scenario)[:2000]
    document.replace(scenario)
    window.canvas.fit(whole)
    if not buildings:
        scenario = scenario.edited({"buildings": (), "terrain": None})
        document.edit(scenario, "clear")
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
    print(" " * 44 + "processor: median   99%   clock: median   99%   against the open")
    in_the_open_ms: dict[str, float] = {}
    ratios = []
    with real_window() as window:
        for action in ("view.heat_map", "view.link"):
            window.action(action).trigger()
        for buildings, cable in CASES:
            for name, times_ms in time_drags(window, buildings, hanging=cable == "hanging").items():
                (own_ms, clock_ms), (worst_own_ms, worst_clock_ms) = np.percentile(times_ms, (50, 99), axis=1)
                if not buildings and cable == "straight":
                    in_the_open_ms[name] = clock_ms
                ratio = clock_ms / in_the_open_ms.get(name, in_the_open_ms["a user"])
                if buildings <= 2000:
                    ratios.append(ratio)
                figures = f"{own_ms:17.1f} {worst_own_ms:5.1f} {clock_ms:15.1f} {worst_clock_ms:5.1f} {ratio:17.2f}×"
                print(f"{buildings:5} buildings, {cable:8} cable, {name:11}{figures}")
    return int(max(ratios) > ALLOWED_RATIO)


if __name__ == "__main__":
    sys.exit(main())
