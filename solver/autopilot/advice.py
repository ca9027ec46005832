"""What the pilot is told about a mission, in plain sentences."""

from collections.abc import Iterator

import numpy as np

from solver.autopilot import ardupilot, px4
from solver.autopilot.flyable import ACCEL_M_S2, SPEED_M_S, most_clearance_m
from solver.autopilot.items import START_HOLD_S, fenced_zones
from solver.autopilot.mission import Mission
from solver.geometry.geodesy import to_degrees
from solver.geometry.vectors import lengths
from solver.model.state import flying

ON_TIME_M = 4.0  # leaves a metre of the 5 m that a beam can bear to the prediction's own error
_HOVER_M_S = 1.0
_LONG_S = 240.0
_LISTED_BREACHES = 8
_MOST_SKEW_DEG = 1.0


def timing_warnings(mission: Mission) -> list[str]:
    """Why the mission will not keep time. Empty if it will."""
    flight, route = mission.plan.scenario.flight, mission.ardupilot
    speed_m_s, accel_m_s2 = map(lengths, flying(flight, mission.plan.path_m)[1:3])
    causes = []
    if not flight.at_rest and max(speed_m_s[0], speed_m_s[-1]) > _HOVER_M_S:
        causes.append(
            f"it starts at {speed_m_s[0]:.1f} m/s and ends at {speed_m_s[-1]:.1f} m/s, but a mission starts and ends "
            "in a hover"
        )
    if route.worst_error_m <= ON_TIME_M and not causes:
        return []
    if speed_m_s.max() > SPEED_M_S + 0.05:
        causes.append(f"it reaches {speed_m_s.max():.1f} m/s")
    if accel_m_s2.max() > ACCEL_M_S2 + 0.05:
        causes.append(f"it accelerates at {accel_m_s2.max():.1f} m/s²")
    within_limits = not causes
    if route.too_long:
        causes.append(f"keeping time for so long takes more than ArduPilot's {ardupilot.MOST_ITEMS} mission items")
    if not within_limits:
        remedy = (
            f"Set flight.at_rest, at most {SPEED_M_S:g} m/s and {ACCEL_M_S2:g} m/s², and optimise again; "
            "the flight may need a longer duration."
        )
    elif route.too_long:
        remedy = "Shorten flight.duration_s, or fly setpoints.csv from a companion computer."
    else:
        causes.append("it turns too sharply, or too near the fence, for a list of waypoints")
        remedy = "Lower the speed and acceleration limits or raise flight.clearance_m, and optimise again."
    return [
        f"An autopilot cannot fly this plan on time as it stands: {'; '.join(causes)}. ArduCopter is predicted to be "
        f"{route.worst_error_m:,.1f} m from the planned position at {route.worst_error_time_s:,.0f} s, and the "
        f"radio schedule holds only on the plan. {remedy}"
    ]


def other_warnings(mission: Mission) -> Iterator[str]:
    yield from _fence_warnings(mission)
    scenario, route = mission.plan.scenario, mission.ardupilot
    if mission.flyable and scenario.flight.duration_s - route.waits_s.sum() > _LONG_S:
        yield (
            f"The aircraft is on the move for over {_LONG_S / 60:g} minutes. A mission has no clock, so the true error "
            "can drift from the predicted one by a metre a minute. To keep time, fly setpoints.csv from a companion "
            "computer."
        )
    for name, autopilot in (("ArduPilot", ardupilot), ("PX4", px4)):
        loadout, most = mission.loadout(name.lower()), autopilot.MOST_FENCE_POINTS
        if (item_count := len(loadout.items)) > autopilot.MOST_ITEMS:
            yield (
                f"The {name} mission has {item_count:,} items, and the autopilot holds about {autopilot.MOST_ITEMS}. "
                "Shorten the flight, or start and end nearer to the tether station."
            )
        if (points := len(loadout.fence)) > most:
            yield (
                f"The {name} fence has {points:,} points, and the autopilot holds {most}, so it may refuse the fence. "
                "Use fewer zones, polygons with fewer corners, or circles, which take one point each."
            )
        if left_out := len(scenario.no_fly_zones) - len(fenced_zones(scenario, most)):
            yield (
                f"The {name} fence leaves out {left_out} of the no-fly zones, since the autopilot holds {most} fence "
                "points. Those zones lie wholly beyond the tether's range, which is fenced."
            )
    origin = scenario.origin
    turn_deg = (to_degrees(origin, mission.plan.path_m)[:, 1] - origin.lon_deg + 180) % 360 - 180
    if (skew_deg := np.abs(turn_deg * np.sin(np.radians(origin.lat_deg))).max()) > _MOST_SKEW_DEG:
        yield (
            f"True north along this flight differs from the map's north by up to {skew_deg:.0f}°, as it does near a "
            "pole or far from the origin. The positions are right, but the autopilot will not hold the panel's heading "
            "or the predicted timing. Put the origin at the site, and away from the pole."
        )


def _fence_warnings(mission: Mission) -> Iterator[str]:
    yield from (breach.text for breach in mission.breaches[:_LISTED_BREACHES])
    if rest := mission.breaches[_LISTED_BREACHES:]:
        yield f"The fence is crossed in {len(rest):,} more places, by {rest[0].depth_m:.2f} m at most."
    if needed_m := max((breach.clearance_m or 0 for breach in mission.breaches), default=0):
        scenario = mission.plan.scenario
        cramped = " The start and the end must move too, to keep that clearance."
        yield (
            f"To stay inside the fence, raise flight.clearance_m from {scenario.flight.clearance_m:g} m to "
            f"{needed_m:g} m and optimise again.{cramped if needed_m > most_clearance_m(mission) else ''}"
        )


def notes(mission: Mission) -> tuple[str, ...]:
    route = mission.ardupilot
    ardupilot_hold, px4_hold = (mission.loadout(name).start_hold for name in ("ardupilot", "px4"))
    top_m_s = (lengths(np.diff(route.predicted_m, axis=0)) / np.diff(route.time_s)).max()
    return (
        f"ArduPilot: the predicted timing error is {route.worst_error_m:,.1f} m at worst, at "
        f"{route.worst_error_time_s:,.0f} s, and the top speed is {top_m_s:.1f} m/s. This is for Copter 4.6 with "
        "ardupilot.param loaded, on its simulator's stock quadcopter in still air. Nothing was flown on a real "
        "aircraft: other drag or tuning changes the timing, and wind can add tens of metres, so rehearse the flight.",
        "The spacing of ArduPilot's waypoints sets the speed, and they lie off the path on purpose. Do not move them.",
        f"PX4: the timing is an estimate from its source, and was not flown. The estimated error is "
        f"{mission.px4.worst_error_m:,.1f} m at worst. To keep time on PX4, stream setpoints.csv in Offboard mode.",
        f"The start hold lasts {START_HOLD_S} s. It is item {ardupilot_hold} for ArduPilot "
        f"and item {px4_hold + 1} for PX4. ArduPilot reports that item as reached at time 0.",
        "Take off from the tether station. Mission altitudes are above that take-off point. The return to launch may "
        "climb to the autopilot's return altitude, so set that within the tether's length.",
        "Uploading the fence does not switch it on. ArduPilot needs FENCE_ENABLE and the polygon bit of FENCE_TYPE.",
        "In setpoints.csv, north, east and down are from the scenario's origin, not from the autopilot's own.",
    )
