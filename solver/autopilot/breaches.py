"""Where a mission's waypoints and predicted tracks leave the fence, and what would keep them in."""

import math
from collections.abc import Iterator

import numpy as np
from pymavlink.dialects.v20 import common as mav

from solver.autopilot.ardupilot import ARDUPILOT
from solver.autopilot.fence.room import Boundary
from solver.autopilot.mission import MISSIONS, Breach, Mission
from solver.autopilot.px4 import PX4
from solver.geometry.geodesy import to_degrees, to_metres
from solver.geometry.vectors import along, lengths
from solver.scenario import Array
from solver.scenario.messages import Message

_TOLERANCE_M = 0.02  # an autopilot rounds each position to a centimetre
_SPARE_M = 1.0
_MOST_SAMPLES = 30_000


def find_breaches(mission: Mission) -> tuple[Breach, ...]:
    """The deepest first."""
    return tuple(sorted([*_waypoint_breaches(mission), *_track_breaches(mission)], key=lambda breach: -breach.depth_m))


def _waypoint_breaches(mission: Mission) -> Iterator[Breach]:
    for autopilot in (ARDUPILOT, PX4):
        items = mission.loadout(autopilot.key).items
        if autopilot is ARDUPILOT:
            items = items[1:]  # ground stations count from 1 after home
        numbered = {at: item.place[:2] for at, item in enumerate(items, 1) if item.command == mav.MAV_CMD_NAV_WAYPOINT}
        numbers = list(numbered)
        points_m = to_metres(mission.plan.scenario.origin, list(numbered.values()))
        for boundary, room_m in mission.course.fence.rooms_m(points_m, 0):
            for at in np.flatnonzero(room_m < -_TOLERANCE_M):
                subject = f"{autopilot.name} waypoint {numbers[at]}"
                yield _breach(mission, subject, (autopilot.key,), boundary, points_m[at], -room_m[at])


def _track_breaches(mission: Mission) -> Iterator[Breach]:
    course = mission.course
    ardupilot = mission.ardupilot
    px4 = mission.px4
    for name, concerns, time_s, track_m in (
        ("ArduPilot's predicted track", "ardupilot", ardupilot.time_s, ardupilot.predicted_m),
        ("PX4's predicted track", "px4", px4.time_s, px4.predicted_m),
        ("The track of setpoints.csv", "setpoints", ardupilot.time_s, ardupilot.planned_m),
    ):
        # The corner of a zone can fit between two samples.
        fine_s = np.linspace(0, time_s[-1], max(len(time_s), min(10 * len(time_s), _MOST_SAMPLES)))
        fine_m = along(track_m, time_s, fine_s)
        for boundary, first, deepest, last, depth_m in _spells(mission, fine_m):
            subject = f"{name}, from {fine_s[first]:.1f} s to {fine_s[last]:.1f} s,"
            yield _breach(mission, subject, (concerns,), boundary, fine_m[deepest], depth_m)
    for name, way_m in (("The way from take-off to the start", course.outbound_m), ("The way home", course.inbound_m)):
        track_m = np.linspace(way_m[:-1], way_m[1:], 1_000, axis=1).reshape(-1, 2)
        for boundary, _, deepest, _, depth_m in _spells(mission, track_m):
            yield _breach(mission, name, MISSIONS, boundary, track_m[deepest], depth_m)


def _spells(mission: Mission, track_m: Array) -> Iterator[tuple[Boundary, int, int, int, float]]:
    """Each run of samples beyond one boundary: the boundary, the first, deepest and last samples, and the depth."""
    for boundary, room_m in mission.course.fence.rooms_m(track_m, 0):
        outside = np.r_[False, room_m < -_TOLERANCE_M, False]
        for first, after in np.flatnonzero(np.diff(outside)).reshape(-1, 2).tolist():
            deepest = first + int(room_m[first:after].argmin())
            yield boundary, first, deepest, after - 1, float(-room_m[deepest])


def _breach(
    mission: Mission, subject: str, concerns: tuple[str, ...], boundary: Boundary, position_m: Array, depth_m: float
) -> Breach:
    scenario = mission.plan.scenario
    path_m = mission.plan.path_m
    lat_deg, lon_deg = to_degrees(scenario.origin, position_m)
    text = (
        f"{subject} is {depth_m:.2f} m {boundary.where}, at {position_m[0]:.1f} m east, {position_m[1]:.1f} m north "
        f"({lat_deg:.7f}, {lon_deg:.7f})."
    )
    if boundary.kind == "strikes":
        text += Message(" Raise {tether.clearance_m}, and optimise again.")
        return Breach(position_m, float(depth_m), text, None, concerns)
    # The clearance must move the nearest part of the path by the depth, from wherever that is now.
    nearest_m = path_m[lengths(path_m - position_m).argmin()]
    room_m = max(mission.course.fence.room_m(boundary, nearest_m[None])[0], scenario.flight.clearance_m)
    return Breach(position_m, float(depth_m), text, math.ceil(room_m + depth_m + _SPARE_M), concerns)
