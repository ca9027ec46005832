"""ArduPilot's route: fitted to keep time where that can be done, and otherwise following the path late."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solver.autopilot.ardupilot import ARDUPILOT, TOP_SPEED_M_S
from solver.autopilot.ardupilot.airframe import STOCK, predict
from solver.autopilot.ardupilot.fit import SHORTEST_WAIT_S, Fit
from solver.autopilot.ardupilot.legs import Legs, Navigation
from solver.autopilot.fence.room import stretch
from solver.autopilot.rocking import HARMLESS_SHARE, lost_shares
from solver.autopilot.route import Complexes, Course, Route, as_vectors
from solver.autopilot.sketch import SLOWEST_M_S, find_stops, sketch
from solver.scenario import Array

_GOOD_M = 2.2
_HOPELESS_M = 20.0
_DOUBT_M = 1.3  # what the simulator adds to the predicted error, and gains or loses at a sure stop
_SLIP_S = 0.1
# At the tilt limit, so small a difference decides the speed.
_WEAKER = STOCK._replace(most_accel_m_s2=0.965 * STOCK.most_accel_m_s2)
_SHARE_M = 10.0  # the error that is as bad as losing all of a user's bits
# Acceleration and jerk. Any more than the usual, and a reversal hits the tilt limit, which upsets the heading.
_USUAL = (2.65, 6.0)
_BRISK = (3.1, 9.0)  # for a plan that the usual setting does not follow well
_SMOOTH = (2.65, 4.0)  # for a fixed panel that the others rock at the wrong moments
_SPARING = (1.5, 4.0)  # takes fewer waypoints, for a long flight
_LEG_BUDGET = 600  # the legs that may be fitted, counting each attempt
_MOST_ATTEMPTS = 10


@dataclass(frozen=True, eq=False)
class ArduPilotRoute(Route):
    navigation: Navigation
    too_long: bool  # the best route would not fit in the autopilot's memory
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
    scenario = course.scenario
    time_s = course.time_s
    top_m_s = float(course.speeds_m_s.max())
    spare_items = ARDUPILOT.most_items - course.untimed_items
    setting = partial(
        Navigation,
        heading_deg=scenario.ris.heading_deg,
        stretch=stretch(scenario.origin.lat_deg, ARDUPILOT.earth_radius_m),
        wind_m_s=scenario.wind_m_s,
        density=_density(scenario.origin.ground_amsl_m + scenario.flight.altitude_m),
    )

    def routed(
        navigation: Navigation, waypoints_m: Complexes, waits_s: Array, stall_s: float = 0.0, *, too_long: bool
    ) -> ArduPilotRoute:
        legs = Legs.through(navigation, waypoints_m, waits_s)
        sample_s, flown_m, arrival_s = predict(legs, time_s[-1])
        weaker_m = np.interp(sample_s, *predict(legs, time_s[-1], _WEAKER)[:2])
        doubt_m = float(np.hypot(_DOUBT_M, np.abs(weaker_m - flown_m).max()))
        waits_s = np.r_[waits_s, round(max(time_s[-1] - arrival_s, 0) + 1, 2)]
        tracks_m = as_vectors(course.at_m(sample_s)), as_vectors(flown_m)
        return ArduPilotRoute(
            as_vectors(waypoints_m), waits_s, sample_s, *tracks_m, doubt_m, navigation, too_long, stall_s
        )

    def fitted(limits: tuple[float, float], most_m_s: float = np.inf) -> ArduPilotRoute | None:
        navigation = setting(round(1.2 * top_m_s + 0.7, 1), *limits)
        found = _fit(navigation, course, spare_items, most_m_s)
        if not found:
            return None
        route = routed(navigation, *found, too_long=limits == _SPARING)
        return replace(route, lost_shares=tuple(lost_shares(course.plan, route.time_s, route.predicted_m).tolist()))

    too_long = False
    if top_m_s < 1.1 * TOP_SPEED_M_S:
        limit_m_s = max(scenario.flight.max_speed_m_s, top_m_s) - 0.05
        route = fitted(_USUAL, limit_m_s) or fitted(_SPARING)
        too_long = route is None or route.too_long
        # Keeping time comes before the speed limit, which the pilot is warned of.
        for limits, most_m_s in ((_BRISK, limit_m_s), (_SMOOTH, limit_m_s), (_BRISK, np.inf), (_USUAL, np.inf)):
            if not route or route.worst_error_m > _HOPELESS_M or len(route.waypoints_m) >= _LEG_BUDGET / 4:
                break
            if route.rocks or (route.demerit_m > _GOOD_M and limits != _SMOOTH):
                route = min(route, fitted(limits, most_m_s) or route, key=lambda option: option.demerit_m)
        if route and route.worst_error_m < _HOPELESS_M:
            return route
    # A fit that is far behind takes short cuts. Keeping to the path is safer, and the time is lost anyway.
    ceiling_m_s = round(min(max(top_m_s, 0.2), TOP_SPEED_M_S), 1)
    waypoints_m, reach_s, leave_s = sketch(course, course.track_m, max(2, spare_items * 2 // 3 - 1))
    waits_s = (leave_s - reach_s)[:-1].round(2)
    waits_s[0] = max(waits_s[0], SHORTEST_WAIT_S)
    return routed(setting(ceiling_m_s, *_USUAL, corner_radius_m=2.0), waypoints_m, waits_s, too_long=too_long)


def _fit(
    navigation: Navigation, course: Course, spare_items: int, most_m_s: float
) -> tuple[Complexes, Array, float] | None:
    """As `Fit.route`; or None if they take too many items, which is mostly known beforehand."""
    step_s = course.time_s[1]
    speeds_m_s = course.speeds_m_s.tolist()
    legs = sum(step_s / navigation.ramp_s(speed) for speed in speeds_m_s if speed >= SLOWEST_M_S)
    items = legs + 2 * len(find_stops(course.time_s, course.track_m))
    if items > spare_items:
        return None
    attempts = int(np.clip(_LEG_BUDGET // items, 1, _MOST_ATTEMPTS))
    found = waypoints_m, waits_s, _ = Fit(navigation, course, attempts, most_m_s).route()
    return found if len(waypoints_m) + np.count_nonzero(waits_s) < spare_items else None


def _density(amsl_m: float) -> float:
    """In the standard atmosphere, as a part of that at sea level."""
    return (1 - min(amsl_m, 11_000) / 44_331) ** 4.256
