"""The text of each autopilot file. It is ASCII, and the same in every locale."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from solver.autopilot import ardupilot, px4
from solver.autopilot.fence import fenced_zones
from solver.autopilot.items import Command, Frame, Item, ardupilot_items, fence_shapes, home_item, px4_items
from solver.autopilot.legs import INPUT_TIME_S
from solver.autopilot.mission import Mission
from solver.autopilot.setpoints import setpoints_csv

_ARDUPILOT_FIRMWARE, _PX4_FIRMWARE, _QUADROTOR = 3, 12, 2
_DEGREE_PLACES = 8


def _waypoint_list(mission: Mission, items: Iterable[Item]) -> Iterator[str]:
    """The QGC WPL 110 format. Mission Planner takes the first row for home, in a fence too."""
    yield "QGC WPL 110\n"
    for index, (command, params, frame, place) in enumerate([home_item(mission.plan.scenario), *items]):
        numbers = [*(f"{value:.3f}" for value in params), *(f"{value:.{_DEGREE_PLACES}f}" for value in place[:2])]
        yield "\t".join([f"{index}\t{index == 0:d}\t{frame:d}\t{command:d}", *numbers, f"{place[2]:.3f}\t1\n"])


def _shapes(mission: Mission, most_points: int) -> list[list[Item]]:
    return fence_shapes(mission.plan.scenario, fenced_zones(mission.plan.scenario, most_points))


def _fence_list(mission: Mission) -> Iterator[str]:
    return _waypoint_list(mission, (item for shape in _shapes(mission, ardupilot.MOST_FENCE_POINTS) for item in shape))


def _degrees(item: Item) -> list[float]:
    return [round(value, _DEGREE_PLACES) for value in item.place[:2]]


def _simple_item(number: int, item: Item) -> dict[str, Any]:
    entry = {
        "type": "SimpleItem",
        "command": int(item.command),
        "frame": int(item.frame),
        "autoContinue": True,
        "doJumpId": number,
        "params": [*item.params, *_degrees(item), item.place[2]],
    }
    if item.frame == Frame.ABOVE_HOME:
        entry |= {"Altitude": item.place[2], "AltitudeMode": 1, "AMSLAltAboveTerrain": None}
    return entry


def _plan(mission: Mission, items: list[Item], firmware: int, most_fence_points: int) -> Iterator[str]:
    """QGroundControl's .plan format."""
    circles, polygons = [], []
    for shape in _shapes(mission, most_fence_points):
        first = shape[0]
        entry = {"version": 1, "inclusion": first.command == Command.CIRCLE_INCLUSION}
        if first.command == Command.POLYGON_EXCLUSION:
            polygons.append({**entry, "polygon": [_degrees(corner) for corner in shape]})
        else:
            circles.append({**entry, "circle": {"center": _degrees(first), "radius": first.params[0]}})
    home = home_item(mission.plan.scenario)
    speed_m_s = max(1, round(min(mission.plan.scenario.flight.max_speed_m_s, ardupilot.TOP_SPEED_M_S)))
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "U-RIS Planner",
        "mission": {
            "version": 2,
            "firmwareType": firmware,
            "vehicleType": _QUADROTOR,
            "globalPlanAltitudeMode": 1,
            "cruiseSpeed": speed_m_s,
            "hoverSpeed": speed_m_s,
            "plannedHomePosition": [*_degrees(home), home.place[2]],
            "items": [_simple_item(number, item) for number, item in enumerate(items, 1)],
        },
        "geoFence": {"version": 2, "circles": circles, "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    yield json.dumps(document, indent=1, allow_nan=False) + "\n"


def parameters(mission: Mission) -> dict[str, float]:
    """What the timing and the heading rely on, in the names and units of Copter 4.6. No limit or check is eased."""
    navigation = mission.navigation
    return {
        "ATC_INPUT_TC": INPUT_TIME_S,
        "WPNAV_ACCEL": round(100 * navigation.accel_m_s2),
        "WPNAV_ACCEL_C": 0,  # the default, which means twice WPNAV_ACCEL
        "WPNAV_JERK": navigation.jerk_m_s3,
        "WPNAV_RADIUS": round(100 * navigation.corner_radius_m),
        "WPNAV_SPEED": round(100 * navigation.ceiling_m_s),
        "WP_YAW_BEHAVIOR": 0,
    }


FILES: dict[str, Callable[[Mission], Iterable[str]]] = {
    "ardupilot.waypoints": lambda mission: _waypoint_list(mission, ardupilot_items(mission)),
    "ardupilot.plan": lambda mission: _plan(
        mission, ardupilot_items(mission), _ARDUPILOT_FIRMWARE, ardupilot.MOST_FENCE_POINTS
    ),
    "ardupilot-fence.waypoints": _fence_list,
    "ardupilot.param": lambda mission: (f"{name},{value:g}\n" for name, value in parameters(mission).items()),
    "px4.plan": lambda mission: _plan(mission, px4_items(mission), _PX4_FIRMWARE, px4.MOST_FENCE_POINTS),
    "setpoints.csv": lambda mission: setpoints_csv(mission.plan),
}
