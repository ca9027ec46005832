"""Where a mission's waypoints and predicted tracks leave the fence, and what would keep them in."""

import math
from collections.abc import Iterator

import numpy as np
from pymavlink.dialects.v20 import common as mav

from solver.autopilot.mission import Breach, Mission
from solver.geometry.geodesy import to_degrees, to_metres
from solver.geometry.vectors import along, lengths
from solver.scenario import Array, Zone

_TOLERANCE_M = 0.02  # an autopilot rounds each position to a centimetre
_SPARE_M = 1.0
_MOST_SAMPLES = 30_000


def find_breaches(mission: Mission) -> tuple[Breach, ...]:
    """The deepest first."""
    found = [*_waypoint_breaches(mission), *_track_breaches(mission), *_transit_breaches(mission)]
    return tuple(sorted(found, key=lambda breach: -breach.depth_m))


def _waypoint_breaches(mission: Mission) -> Iterator[Breach]:
    for autopilot in ("ArduPilot", "PX4"):
        items = mission.loadout(autopilot.lower()).items[autopilot == "ArduPilot" :]  # home is item 0, or none
        numbered = {at: item.place[:2] for at, item in enumerate(items, 1) if item.command == mav.MAV_CMD_NAV_WAYPOINT}
        numbers, points_m = list(numbered), to_metres(mission.plan.scenario.origin, list(numbered.values()))
        for zone, room_m in mission.course.fence.rooms_m(points_m, 0):
            for at in np.flatnonzero(room_m < -_TOLERANCE_M):
                yield _breach(mission, f"{autopilot} waypoint {numbers[at]}", zone, points_m[at], -room_m[at])


def _track_breaches(mission: Mission) -> Iterator[Breach]:
    for name, time_s, track_m in (
        ("ArduPilot's predicted track", mission.ardupilot.time_s, mission.ardupilot.predicted_m),
        ("PX4's estimated track", mission.px4.time_s, mission.px4.predicted_m),
        ("The track of setpoints.csv", mission.ardupilot.time_s, mission.ardupilot.planned_m),
    ):
        # The corner of a zone can fit between two samples.
        fine_s = np.linspace(0, time_s[-1], max(len(time_s), min(10 * len(time_s), _MOST_SAMPLES)))
        fine_m = along(track_m, time_s, fine_s)
        for zone, first, deepest, last, depth_m in _spells(mission, fine_m):
            subject = f"{name}, from {fine_s[first]:.1f} s to {fine_s[last]:.1f} s,"
            yield _breach(mission, subject, zone, fine_m[deepest], depth_m)


def _transit_breaches(mission: Mission) -> Iterator[Breach]:
    course = mission.course
    for name, way_m in (("The way from take-off to the start", course.outbound_m), ("The way home", course.inbound_m)):
        track_m = np.linspace(way_m[:-1], way_m[1:], 1_000, axis=1).reshape(-1, 2)
        for zone, _, deepest, _, depth_m in _spells(mission, track_m):
            text = _sentence(mission, name, zone, track_m[deepest], depth_m)
            remedy = "There is no way round from the tether station, where the aircraft takes off: move the station."
            yield Breach(track_m[deepest], depth_m, f"{text} {remedy}", None)


def _spells(mission: Mission, track_m: Array) -> Iterator[tuple[Zone | None, int, int, int, float]]:
    """Each run of samples beyond one boundary: the boundary, the first, deepest and last samples, and the depth."""
    for zone, room_m in mission.course.fence.rooms_m(track_m, 0):
        outside = np.r_[False, room_m < -_TOLERANCE_M, False]
        for first, after in np.flatnonzero(np.diff(outside)).reshape(-1, 2).tolist():
            deepest = first + int(room_m[first:after].argmin())
            yield zone, first, deepest, after - 1, float(-room_m[deepest])


def _sentence(mission: Mission, subject: str, zone: Zone | None, position_m: Array, depth_m: float) -> str:
    lat_deg, lon_deg = to_degrees(mission.plan.scenario.origin, position_m)
    where = "beyond the tether's range" if zone is None else f'inside the no-fly zone "{zone.name}"'
    return (
        f"{subject} is {depth_m:.2f} m {where}, at {position_m[0]:.1f} m east, {position_m[1]:.1f} m north "
        f"({lat_deg:.7f}, {lon_deg:.7f})."
    )


def _breach(mission: Mission, subject: str, zone: Zone | None, position_m: Array, depth_m: float) -> Breach:
    """The clearance must move the nearest part of the path by the depth, from wherever that is now."""
    path_m = mission.plan.path_m
    nearest_m = path_m[lengths(path_m - position_m).argmin()]
    room_m = max(mission.course.fence.room_m(zone, nearest_m[None])[0], mission.plan.scenario.flight.clearance_m)
    text = _sentence(mission, subject, zone, position_m, depth_m)
    return Breach(position_m, float(depth_m), text, math.ceil(room_m + depth_m + _SPARE_M))
