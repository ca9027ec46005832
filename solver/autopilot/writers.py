"""The text of each autopilot file. It is ASCII, and the same in every locale."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from pymavlink.dialects.v20 import common as mav

from solver.autopilot.ardupilot import TOP_SPEED_M_S
from solver.autopilot.ardupilot.parameters import METRIC_VERSION
from solver.autopilot.items import Item, home_item
from solver.autopilot.mission import Mission
from solver.autopilot.setpoints import setpoints_csv

_DEGREE_PLACES = 8


def _waypoint_list(mission: Mission, items: Iterable[Item]) -> Iterator[str]:
    """The QGC WPL 110 format. Mission Planner takes the first row for home, in a fence too."""
    yield "QGC WPL 110\n"
    for index, item in enumerate([home_item(mission.plan.scenario), *items]):
        lat_deg, lon_deg, altitude_m = item.place
        cells = [f"{number:d}" for number in (index, index == 0, item.frame, item.command)]
        cells += [f"{value:.3f}" for value in item.params]
        cells += [f"{lat_deg:.{_DEGREE_PLACES}f}", f"{lon_deg:.{_DEGREE_PLACES}f}"]
        cells += [f"{altitude_m:.3f}", "1"]
        yield "\t".join(cells) + "\n"


def _degrees(item: Item) -> list[float]:
    return [round(value, _DEGREE_PLACES) for value in item.place[:2]]


def _simple_item(number: int, item: Item) -> dict[str, Any]:
    entry = {
        "type": "SimpleItem",
        "command": item.command,
        "frame": item.frame,
        "autoContinue": True,
        "doJumpId": number,
        "params": [*item.params, *_degrees(item), item.place[2]],
    }
    if item.frame == mav.MAV_FRAME_GLOBAL_RELATIVE_ALT:
        entry |= {"Altitude": item.place[2], "AltitudeMode": 1, "AMSLAltAboveTerrain": None}
    return entry


def _plan(mission: Mission, autopilot: str) -> Iterator[str]:
    """QGroundControl's .plan format, which keeps home apart from the items."""
    loadout = mission.loadout(autopilot)
    items = loadout.items
    firmware = mav.MAV_AUTOPILOT_PX4
    if autopilot == "ardupilot":
        items = items[1:]
        firmware = mav.MAV_AUTOPILOT_ARDUPILOTMEGA
    circles = []
    polygons = []
    for inclusion, points_deg, radius_m in loadout.geofence.shapes:
        entry = {"version": 1, "inclusion": inclusion}
        points = points_deg.round(_DEGREE_PLACES).tolist()
        if radius_m:
            circles.append({**entry, "circle": {"center": points[0], "radius": radius_m}})
        else:
            polygons.append({**entry, "polygon": points})
    home = home_item(mission.plan.scenario)
    speed_m_s = max(1, round(min(mission.plan.scenario.flight.max_speed_m_s, TOP_SPEED_M_S)))
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "U-RIS Planner",
        "mission": {
            "version": 2,
            "firmwareType": firmware,
            "vehicleType": mav.MAV_TYPE_QUADROTOR,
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


def _parameter_list(values: dict[str, float]) -> Iterator[str]:
    return (f"{name},{value:.9g}\n" for name, value in values.items())


def _px4_parameter_list(values: dict[str, float]) -> Iterator[str]:
    """QGroundControl's format."""
    yield "# Onboard parameters for Vehicle 1\n#\n# Stack: PX4 Pro\n# Vehicle: Multi-Rotor\n#\n"
    yield "# Vehicle-Id Component-Id Name Value Type\n"
    for name, value in values.items():
        kind = mav.MAV_PARAM_TYPE_INT32 if isinstance(value, int) else mav.MAV_PARAM_TYPE_REAL32
        yield f"1\t1\t{name}\t{value:.9g}\t{kind}\n"


FILES: dict[str, Callable[[Mission], Iterable[str]]] = {
    "ardupilot.waypoints": lambda mission: _waypoint_list(mission, mission.loadout("ardupilot").items[1:]),
    "ardupilot.plan": lambda mission: _plan(mission, "ardupilot"),
    "ardupilot-fence.waypoints": lambda mission: _waypoint_list(mission, mission.loadout("ardupilot").fence),
    "ardupilot.param": lambda mission: _parameter_list(mission.loadout("ardupilot").parameters),
    "ardupilot-fence.param": lambda mission: _parameter_list(mission.loadout("ardupilot").fence_parameters),
    "ardupilot-4.7.param": lambda mission: _parameter_list(mission.loadout("ardupilot", METRIC_VERSION).parameters),
    "ardupilot-4.7-fence.param": lambda mission: _parameter_list(
        mission.loadout("ardupilot", METRIC_VERSION).fence_parameters
    ),
    "px4.plan": lambda mission: _plan(mission, "px4"),
    "px4.params": lambda mission: _px4_parameter_list(mission.loadout("px4").parameters),
    "px4-fence.params": lambda mission: _px4_parameter_list(mission.loadout("px4").fence_parameters),
    "setpoints.csv": lambda mission: setpoints_csv(mission.plan),
}
