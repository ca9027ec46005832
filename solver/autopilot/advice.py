"""The warnings about a mission, in plain sentences."""

from collections.abc import Iterator

import numpy as np

from solver.autopilot.ardupilot import ARDUPILOT
from solver.autopilot.exposure import exposure_of
from solver.autopilot.failsafes import blocked_text
from solver.autopilot.flyable import ACCEL_M_S2, SPEED_M_S, most_clearance_m
from solver.autopilot.items import Autopilot
from solver.autopilot.mission import MISSIONS, Mission, Remark
from solver.autopilot.px4 import PX4
from solver.autopilot.route import SPEED_ROOM, Route
from solver.autopilot.track import NEAR_M, smooth_track
from solver.autopilot.ways import nearest_wall
from solver.geometry.geodesy import to_degrees
from solver.geometry.take_off import flight_height_m
from solver.geometry.vectors import lengths
from solver.model.site_advice import quoted
from solver.model.state import flying
from solver.scenario.messages import Message

ON_TIME_M = 4.0  # a beam can bear about 5 m
_HOVER_M_S = 1.0
_ROUNDING = 0.05  # of speeds and accelerations, as they are printed
_NOTABLE_SHARE = 0.05
_LISTED_BREACHES = 8
_MOST_SKEW_DEG = 1.0
_STOCK_CEILING_M = 100.0  # of Copter's fence
_STOCK_CIRCLE_M = 300.0


def cautions(mission: Mission) -> Iterator[Remark]:
    """The gravest first."""
    yield from timing_remarks(mission)
    yield from _breaches(mission)
    yield from _returns(mission)
    yield from _climb(mission)
    yield from _rocking(mission)
    for autopilot, route in ((ARDUPILOT, mission.ardupilot), (PX4, mission.px4)):
        for text in (*_overspeed(mission, autopilot, route), *_memory(mission, autopilot)):
            yield Remark(text, (autopilot.key,))
    yield from _stock_fence(mission)
    yield from _setpoints(mission)
    yield from _skew(mission)


def timing_remarks(mission: Mission) -> Iterator[Remark]:
    """Why either autopilot may not keep time."""
    yield from ardupilot_timing(mission)
    error_m = mission.px4.stated_error_m
    if error_m > ON_TIME_M:
        yield Remark(
            f"PX4's mission may be up to {error_m:,.1f} m from the planned position, and the radio schedule holds only "
            f"within about {ON_TIME_M:g} m. Aim the panel from the live position, or stream setpoints.csv in "
            "Offboard mode.",
            (PX4.key,),
        )
    error_m = mission.ardupilot.stated_error_m
    if mission.flyable and error_m > ON_TIME_M:
        yield Remark(
            f"ArduPilot's mission has no clock, and with this flight's length and stops it can drift up to "
            f"{error_m:,.1f} m from the planned position. To keep time, fly setpoints.csv from a companion computer.",
            (ARDUPILOT.key,),
        )


def ardupilot_timing(mission: Mission) -> list[Remark]:
    """Why ArduPilot's mission will not keep time. Empty if it will."""
    scenario = mission.plan.scenario
    route = mission.ardupilot
    flight = scenario.flight
    state = flying(scenario.flight, mission.plan.path_m)
    speed_m_s = lengths(state.velocity_m_s)
    accel_m_s2 = lengths(state.acceleration_m_s2)
    causes = []
    if not flight.at_rest and max(speed_m_s[0], speed_m_s[-1]) > _HOVER_M_S:
        causes.append(
            f"it starts at {speed_m_s[0]:.1f} m/s and ends at {speed_m_s[-1]:.1f} m/s, but a mission starts and ends "
            "in a hover"
        )
    if route.worst_error_m + route.doubt_m <= ON_TIME_M and not causes:
        return []
    if speed_m_s.max() > SPEED_M_S + _ROUNDING:
        causes.append(f"it reaches {speed_m_s.max():.1f} m/s")
    if accel_m_s2.max() > ACCEL_M_S2 + _ROUNDING:
        causes.append(f"it accelerates at {accel_m_s2.max():.1f} m/s²")
    windy = any(scenario.wind_m_s)
    airspeed_m_s = lengths(state.velocity_m_s - scenario.wind_m_s).max()
    if windy and airspeed_m_s > SPEED_M_S + _ROUNDING:
        causes.append(f"it reaches {airspeed_m_s:.1f} m/s through the air")
    within_limits = not causes
    if route.too_long:
        causes.append(f"keeping time for so long takes more than ArduPilot's {ARDUPILOT.most_items} mission items")
    if not within_limits:
        remedy = Message(
            "Set {flight.at_rest}, at most {:g} m/s and {:g} m/s², {}and optimise again; the flight may need a longer "
            "duration.",
            SPEED_M_S,
            ACCEL_M_S2,
            Message("a {flight.max_airspeed_m_s} of no more than that speed, ") if windy else "",
        )
    elif route.too_long:
        remedy = Message("Shorten {flight.duration_s}, or fly setpoints.csv from a companion computer.")
    else:
        causes.append("it turns too sharply, or too near the fence, for a list of waypoints")
        remedy = Message("Lower the speed and acceleration limits or raise {flight.clearance_m}, and optimise again.")
    text = (
        f"An autopilot cannot fly this plan on time as it stands: {'; '.join(causes)}. ArduCopter is predicted to be "
        f"up to {route.stated_error_m:,.1f} m from the planned position, at {route.worst_error_time_s:,.0f} s, and the "
        "radio schedule holds only on the plan. "
    ) + remedy
    return [Remark(text, (ARDUPILOT.key,) if within_limits else MISSIONS)]


def _returns(mission: Mission) -> Iterator[Remark]:
    if not exposure_of(mission.plan).blocked_share:
        return
    yield Remark(
        f"{blocked_text(mission.plan)}. ArduPilot's fence parameters therefore choose SmartRTL, which goes back the "
        "way that it came, for a loss of radio control and for the fence. Use SmartRTL in place of RTL yourself, and "
        "for any other failsafe that returns; or set bit 0 of FS_OPTIONS, to finish the mission with no radio control.",
        (ARDUPILOT.key,),
    )
    yield Remark(
        f"{blocked_text(mission.plan)}. PX4's Return flies straight, and the fence does not stop it. To finish the "
        "mission with no radio control instead, set bit 0 of COM_RCL_EXCEPT: the mission's own way home is clear.",
        (PX4.key,),
    )


def _climb(mission: Mission) -> Iterator[Remark]:
    scenario = mission.plan.scenario
    wall = nearest_wall(scenario)
    if wall:
        name, gap_m = wall
        text = Message(
            "The aircraft climbs and lands {:.1f} m from {}, which is within {flight.clearance_m} ({:g} m). Move the "
            "station into the open, or take off and land by hand.",
            gap_m,
            quoted([name]),
            scenario.flight.clearance_m,
        )
        yield Remark(text)


def _rocking(mission: Mission) -> Iterator[Remark]:
    shares = mission.ardupilot.lost_shares
    users = mission.plan.scenario.users
    names = [users[user].name for user, share in enumerate(shares) if share > _NOTABLE_SHARE]
    if names:
        yield Remark(
            "ArduPilot's mission speeds up and slows in pulses, which rock a panel on the airframe. That is predicted "
            f"to cost {quoted(names)} up to {max(shares):.0%} of the planned bits beyond the lean margin. A guided "
            "flight is smoother.",
            (ARDUPILOT.key,),
        )


def _overspeed(mission: Mission, autopilot: Autopilot, route: Route) -> Iterator[str]:
    scenario = mission.plan.scenario
    flight = scenario.flight
    for key, limit_m_s, through, air_m_s in (
        (Message("{flight.max_speed_m_s}"), flight.max_speed_m_s, "", (0, 0)),
        (Message("{flight.max_airspeed_m_s}"), flight.max_airspeed_m_s, " through the air", scenario.wind_m_s),
    ):
        speeds_m_s = lengths(route.velocities_m_s - air_m_s)
        if limit_m_s and speeds_m_s.max() > SPEED_ROOM * limit_m_s + _ROUNDING:
            fact = (
                f"To keep time, {autopilot.name} is predicted to reach {speeds_m_s.max():.1f} m/s{through} at "
                f"{route.time_s[speeds_m_s.argmax()]:,.0f} s, which is more than {SPEED_ROOM - 1:.0%} over the speed "
                f"limit of {limit_m_s:g} m/s"
            )
            yield Message("{} ({}). If that limit is firm, plan with a lower one, or fly setpoints.csv.", fact, key)


def _memory(mission: Mission, autopilot: Autopilot) -> Iterator[str]:
    loadout = mission.loadout(autopilot.key)
    name = autopilot.name
    store = autopilot.fence_store
    shorter = "Shorten the flight, or start and end nearer to the tether station."
    count = len(loadout.items)
    if count > autopilot.most_items:
        yield f"The {name} mission has {count:,} items, and the autopilot holds about {autopilot.most_items}. {shorter}"
    elif count > autopilot.small_most_items:
        yield (
            f"The {name} mission has {count:,} items. Most boards hold about {autopilot.most_items}, but a small one "
            f"holds {autopilot.small_most_items} and will refuse it."
        )
    size = store.size(loadout.geofence.shapes)
    if size > store.room:
        yield (
            f"The {name} fence takes {size:,} {store.unit}, and the autopilot holds {store.room}, so it will refuse "
            "the fence. Use fewer zones, polygons with fewer corners, or circles; or raise the clearances."
        )
    elif size > store.small_room:
        yield (
            f"The {name} fence takes {size} {store.unit}. Most boards hold {store.room}, but a small one holds "
            f"{store.small_room} and will refuse it."
        )
    left_out = loadout.geofence.left_out
    if left_out:
        yield (
            f"The {name} fence leaves out {left_out} of the no-fly zones, since the autopilot holds {store.room} "
            f"{store.unit} of fence. Those zones lie wholly beyond the tether's range, which is fenced."
        )


def _breaches(mission: Mission) -> Iterator[Remark]:
    yield from (Remark(breach.text, breach.concerns) for breach in mission.breaches[:_LISTED_BREACHES])
    rest = mission.breaches[_LISTED_BREACHES:]
    if rest:
        text = f"The fence is crossed in {len(rest):,} more places, by {rest[0].depth_m:.2f} m at most."
        yield Remark(text, tuple(target for breach in rest for target in breach.concerns))
    needed_m = max((breach.clearance_m or 0 for breach in mission.breaches), default=0)
    if needed_m:
        text = Message(
            "To stay inside the fence, raise {flight.clearance_m} from {:g} m to {:g} m and optimise again.",
            mission.plan.scenario.flight.clearance_m,
            needed_m,
        )
        if needed_m > most_clearance_m(mission):
            text += " The start and the end must move too, to keep that clearance."
        yield Remark(text, tuple(target for breach in mission.breaches for target in breach.concerns))


def _stock_fence(mission: Mission) -> Iterator[Remark]:
    scenario = mission.plan.scenario
    fence = mission.course.fence
    remedy = "which FENCE_ENABLE switches on by default. Load the fence's parameter file, which sets"
    if fence.ceiling_m > _STOCK_CEILING_M:
        yield Remark(
            f"A flight at {flight_height_m(scenario):g} m needs more than Copter's ceiling of {_STOCK_CEILING_M:g} m, "
            f"{remedy} FENCE_ALT_MAX to {fence.ceiling_m:g}.",
            (ARDUPILOT.key,),
        )
    out_m = lengths(mission.plan.path_m - scenario.tether.position_m).max()
    if out_m > _STOCK_CIRCLE_M:
        yield Remark(
            f"The flight goes {out_m:,.0f} m from the station, beyond Copter's circle of {_STOCK_CIRCLE_M:g} m, "
            f"{remedy} FENCE_TYPE to leave that circle out.",
            (ARDUPILOT.key,),
        )


def _setpoints(mission: Mission) -> Iterator[Remark]:
    plan = mission.plan
    flight = mission.plan.scenario.flight
    track = smooth_track(plan)
    miss_m = lengths(track(flight.slot_s * np.arange(len(plan.path_m))) - plan.path_m).max()
    if miss_m > NEAR_M:
        text = f"To keep within the limits, the timed track passes up to {miss_m:.1f} m from the plan's points."
        yield Remark(Message("{} Use a shorter {flight.slot_s}.", text))
    speed_m_s = lengths(track([0, track.end_s], 1)).max()
    if not flight.at_rest and speed_m_s > _HOVER_M_S:
        text = f"setpoints.csv starts or ends at {speed_m_s:.1f} m/s, so it cannot be flown from a hover to a hover."
        yield Remark(Message("{} Set {flight.at_rest}, and optimise again.", text), ("setpoints",))


def _skew(mission: Mission) -> Iterator[Remark]:
    origin = mission.plan.scenario.origin
    turn_deg = (to_degrees(origin, mission.plan.path_m)[:, 1] - origin.lon_deg + 180) % 360 - 180
    skew_deg = np.abs(turn_deg * np.sin(np.radians(origin.lat_deg))).max()
    if skew_deg > _MOST_SKEW_DEG:
        yield Remark(
            f"True north along this flight differs from the map's north by up to {skew_deg:.0f}°, as it does near a "
            "pole or far from the origin. The positions are right, but the autopilot will not hold the panel's heading "
            "or the predicted timing. Put the origin at the site, and away from the pole."
        )
