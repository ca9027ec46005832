"""ArduPilot's route: fitted to keep time where that can be done, and otherwise following the path late."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.autopilot.ardupilot import ARDUPILOT, TOP_SPEED_M_S
from solver.autopilot.ardupilot.airframe import STOCK, predict
from solver.autopilot.ardupilot.fit import SHORTEST_WAIT_S, Fit, Fitted
from solver.autopilot.ardupilot.legs import Legs, Navigation
from solver.autopilot.fence.room import stretch
from solver.autopilot.rocking import HARMLESS_SHARE, lost_shares
from solver.autopilot.route import SPEED_ROOM, Complexes, Course, Route, as_vectors
from solver.autopilot.sketch import SLOWEST_M_S, find_stops, sketch
from solver.model.rotors import GRAVITY_M_S2
from solver.scenario import Array


class _Setting(NamedTuple):
    accel_m_s2: float
    jerk_m_s3: float


# With any more than the usual, a reversal hits the tilt limit, which upsets the heading.
_USUAL = _Setting(accel_m_s2=2.65, jerk_m_s3=6.0)
_BRISK = _Setting(accel_m_s2=3.1, jerk_m_s3=9.0)  # for a plan that the usual setting does not follow well
_SMOOTH = _Setting(accel_m_s2=2.65, jerk_m_s3=4.0)  # for a fixed panel that the others rock at the wrong moments
_SPARING = _Setting(accel_m_s2=1.5, jerk_m_s3=4.0)  # takes fewer waypoints, for a long flight
_GOOD_M = 2.0  # an error that needs no other setting
_LATE_M = 2.7  # one that is worth breaking the speed limit to avoid
_HOPELESS_M = 20.0
_DOUBT_M = 1.3  # what the simulator adds to the predicted error
_SLIP_S = 0.1  # what it gains or loses at a sure stop
# At the tilt limit, so small a difference decides the speed.
_WEAKER = STOCK._replace(most_accel_m_s2=0.965 * STOCK.most_accel_m_s2)
_SHARE_M = 10.0  # the error that is as bad as losing all of a user's bits
_SPEED_MARGIN_M_S = 0.2  # the fit's penalty on speed is soft
_LEG_BUDGET = 600  # the legs that may be fitted, counting each attempt
_MOST_ATTEMPTS = 10
_HEDGE = 0.25
_CUT_M = 0.2
_LONGEST_HOLD_S = 65_535


@dataclass(frozen=True, eq=False)
class ArduPilotRoute(Route):
    navigation: Navigation
    too_long: bool = False  # the best route would not fit in the autopilot's memory
    is_fitted: bool = True  # otherwise it only follows the path
    stall_s: float = 0.0  # that the stops may lose besides
    lost_shares: tuple[float, ...] = (0.0,)  # of each user's bits, to the rocking of a fixed panel

    @property
    def rocks(self) -> bool:
        return max(self.lost_shares) > HARMLESS_SHARE

    @property
    def demerit_m(self) -> float:
        return self.worst_error_m + self.top_speed_m_s * self.stall_s / 2 + _SHARE_M * max(self.lost_shares)

    @property
    def drift_m(self) -> float:
        """With the slip at each stop, which differs from flight to flight and is never made up."""
        slips_m = self.top_speed_m_s * (_SLIP_S * np.count_nonzero(self.waits_s[1:-1]) ** 0.5 + self.stall_s)
        return super().drift_m + float(np.hypot(self.doubt_m, slips_m)) - self.doubt_m


def ardupilot_route(course: Course) -> ArduPilotRoute:
    if course.top_speed_m_s >= 1.1 * TOP_SPEED_M_S:
        return _followed(course)
    route = _best_fit(course)
    if route is None:
        return replace(_followed(course), too_long=True)
    # A fit that is far behind takes short cuts. Keeping to the path is safer, and the time is lost anyway.
    if route.worst_error_m > _HOPELESS_M or course.crosses_fence(route):
        return replace(_followed(course), too_long=route.too_long)
    return route


def _best_fit(course: Course) -> ArduPilotRoute | None:
    """None if every fit takes too many items. Keeping time comes before the speed limit, which is then warned of."""
    room_m_s = max((SPEED_ROOM - 1) * course.scenario.flight.max_speed_m_s - _SPEED_MARGIN_M_S, 0)
    usual = _Candidate(course, _USUAL, room_m_s)
    candidates = [usual]
    if usual.items < _LEG_BUDGET / 4:
        candidates += [
            _Candidate(course, _BRISK, room_m_s, worth_m=_GOOD_M),
            _Candidate(course, _BRISK, np.inf, worth_m=_LATE_M),
            _Candidate(course, _USUAL, np.inf, worth_m=_LATE_M),
        ]
    route = _winner(candidates)
    if route is None:
        return _winner([_Candidate(course, _SPARING, room_m_s)])
    if route.rocks and len(candidates) > 1:
        for candidate in candidates:
            candidate.worth_m = 0.0
        return _winner([*candidates, _Candidate(course, _SMOOTH, room_m_s)])
    return route


class _Candidate:
    """A fit with one setting, made a few legs at a time."""

    def __init__(self, course: Course, setting: _Setting, haste_m_s: float, worth_m: float = 0.0) -> None:
        """It may fly `haste_m_s` over the speed limits, and is begun once all others are worse than `worth_m`."""
        self._course = course
        self._setting = setting
        self._navigation = _navigation(course, 1.2 * course.top_speed_m_s + 0.7, setting)
        moving_m_s = course.speeds_m_s[course.speeds_m_s >= SLOWEST_M_S]
        legs = sum(course.time_s[1] / self._navigation.ramp_s(speed) for speed in moving_m_s.tolist())
        self.items = legs + 2 * len(find_stops(course.time_s, course.track_m))  # an estimate
        self._spare_items = ARDUPILOT.most_items - course.untimed_items
        attempts = int(np.clip(_LEG_BUDGET // self.items, 1, _MOST_ATTEMPTS))
        self._steps = Fit(_hedged(self._navigation), course, attempts=attempts, haste_m_s=haste_m_s).steps()
        self.worth_m = worth_m
        self.least_demerit_m = 0.0 if self.items <= self._spare_items else np.inf  # that it can still end with
        self.route: ArduPilotRoute | None = None

    def advance(self) -> None:
        self.worth_m = 0.0
        try:
            self.least_demerit_m = next(self._steps)
        except StopIteration as end:
            self._finish(end.value)

    def _finish(self, fitted: Fitted) -> None:
        self.least_demerit_m = np.inf
        if len(fitted.waypoints_m) + np.count_nonzero(fitted.waits_s) < self._spare_items:
            route = _predicted(self._course, self._navigation, fitted.waypoints_m, fitted.waits_s)
            shares = tuple(lost_shares(self._course.plan, route.time_s, route.predicted_m).tolist())
            self.route = replace(route, too_long=self._setting == _SPARING, stall_s=fitted.stall_s, lost_shares=shares)
            self.least_demerit_m = self.route.demerit_m


def _winner(candidates: list[_Candidate]) -> ArduPilotRoute | None:
    """Always works on the one that may still end best, so the others are fitted no further than their first blunder."""
    while True:
        leader = min(candidates, key=lambda each: max(each.least_demerit_m, each.worth_m))
        if leader.route or np.isinf(leader.least_demerit_m):
            return leader.route
        if leader.least_demerit_m > _HOPELESS_M:
            candidates = [leader]
        leader.advance()


def _navigation(course: Course, ceiling_m_s: float, setting: _Setting) -> Navigation:
    scenario = course.scenario
    return Navigation(
        ceiling_m_s=round(ceiling_m_s, 1),
        accel_m_s2=setting.accel_m_s2,
        jerk_m_s3=setting.jerk_m_s3,
        heading_deg=scenario.ris.heading_deg,
        stretch=stretch(scenario.origin.lat_deg, ARDUPILOT.earth_radius_m),
        wind_m_s=scenario.wind_m_s,
        density=_density(scenario.origin.ground_amsl_m + scenario.flight.altitude_m),
        load=course.load,
    )


def _hedged(navigation: Navigation) -> Navigation:
    """With the scenario's aircraft, made a little more like the simulator's.

    Drag is seldom known well. A fit for this one does nearly as well on the first, and better on the second.
    """
    load = navigation.load
    if load is None:
        return navigation

    def blend(own: float, stock: float) -> float:
        return own + _HEDGE * (stock - own)

    blended = load._replace(
        rotor_drag_per_s=blend(load.rotor_drag_per_s, STOCK.drag_per_s),
        body_drag_per_m=blend(load.body_drag_per_m, STOCK.drag_per_m),
        weight_m_s2=blend(load.weight_m_s2, GRAVITY_M_S2),
        tension_m_s2=blend(load.tension_m_s2, 0.0),
    )
    return replace(navigation, load=blended)


def _followed(course: Course) -> ArduPilotRoute:
    """Along the path, late if need be. It stops at a corner that it would cut, and waits wherever it is early.

    Its waits after the first are whole seconds, which a waypoint holds by itself with no further item.
    """
    ceiling_m_s = min(max(course.top_speed_m_s, 0.2), TOP_SPEED_M_S)
    navigation = replace(_navigation(course, ceiling_m_s, _USUAL), corner_radius_m=2.0)
    waypoints_m, _, leave_s = sketch(course.plan, most=max(ARDUPILOT.most_items - course.untimed_items - 2, 2))
    waits_s = np.zeros(len(waypoints_m) - 1)
    waits_s[0] = max(round(leave_s[0], 2), SHORTEST_WAIT_S)
    legs = Legs.through(navigation, waypoints_m, waits_s)
    cuts = _cuts_corner(course, legs)
    delay_s = 0.0  # of the legs that follow, by the stops so far
    for corner in range(1, len(waits_s)):
        arrival_s = legs.end_s[corner - 1] + delay_s
        wait_s = max(math.floor(leave_s[corner] - arrival_s), int(cuts[corner - 1]))
        if wait_s > 0:
            waits_s[corner] = min(wait_s, _LONGEST_HOLD_S)
            delay_s = arrival_s + waits_s[corner] - legs.start_s[corner]
    return replace(_predicted(course, navigation, waypoints_m, waits_s), is_fitted=False)


def _cuts_corner(course: Course, legs: Legs) -> np.ndarray:
    """For each waypoint between the legs, whether the target would leave the room as it turns there."""
    turns_s = np.linspace(legs.start_s[1:], legs.end_s[:-1], 9, axis=1)
    order = np.argsort(turns_s.ravel())
    turning_m = np.empty(turns_s.size, dtype=complex)
    turning_m[order] = legs.long_target_m(turns_s.ravel()[order])
    outside_m = course.room.outside_m(as_vectors(turning_m)).reshape(turns_s.shape)
    return np.any(outside_m > _CUT_M, axis=1)


def _predicted(course: Course, navigation: Navigation, waypoints_m: Complexes, waits_s: Array) -> ArduPilotRoute:
    waypoints_m = np.r_[waypoints_m[0], course.inside_m(waypoints_m[1:-1]), waypoints_m[-1]]
    end_s = course.time_s[-1]
    legs = Legs.through(navigation, waypoints_m, waits_s)
    time_s, flown_m, arrival_s = predict(legs, end_s)
    weaker_time_s, weaker_m, _ = predict(legs, end_s, _WEAKER)
    weakness_m = np.abs(np.interp(time_s, weaker_time_s, weaker_m) - flown_m).max()
    simulator_worst_m = None
    if navigation.load:
        bare_time_s, bare_m, _ = predict(Legs.through(replace(navigation, load=None), waypoints_m, waits_s), end_s)
        simulator_worst_m = float(np.abs(bare_m - course.at_m(bare_time_s)).max())
    return ArduPilotRoute(
        waypoints_m=as_vectors(waypoints_m),
        waits_s=np.r_[waits_s, round(max(end_s - arrival_s, 0) + 1, 2)],
        time_s=time_s,
        planned_m=as_vectors(course.at_m(time_s)),
        predicted_m=as_vectors(flown_m),
        doubt_m=float(np.hypot(_DOUBT_M, weakness_m)),
        simulator_worst_m=simulator_worst_m,
        navigation=navigation,
    )


def _density(amsl_m: float) -> float:
    """In the standard atmosphere, as a part of that at sea level."""
    return (1 - min(amsl_m, 11_000) / 44_331) ** 4.256
