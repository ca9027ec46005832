"""ArduPilot's route: fitted to keep time where that can be done, and otherwise following the path late."""

import math

import numpy as np

from solver.files.geodesy import ellipsoid
from solver.mission.airframe import predict
from solver.mission.fence import Fence
from solver.mission.fit import SHORTEST_WAIT_S, Fit
from solver.mission.legs import Legs, Navigation, Points, as_vectors
from solver.mission.outline import outline
from solver.mission.route import ArduPilotRoute
from solver.mission.stops import SLOWEST_M_S, find_stops
from solver.scenario import Array

MOST_ITEMS = 650
MOST_FENCE_POINTS = 70
TOP_SPEED_M_S = 10.0  # about all that the stock airframe does at the default tilt limit
_EARTH_RADIUS_M = 6_378_100.0  # the autopilot's earth is a sphere
_GOOD_M = 2.0
_HOPELESS_M = 20.0
# Acceleration and jerk, gentlest first. A brisker setting follows sharper plans, and takes more waypoints.
SETTINGS = ((2.4, 6.0), (3.2, 8.0))
_LONG_FLIGHT_SETTING = (1.2, 4.0)
_LEG_BUDGET = 400  # the legs that may be fitted for each setting, counting each attempt


def ardupilot_route(time_s: Array, track_m: Points, fence: Fence, spare_items: int) -> ArduPilotRoute:
    """The route for evenly spaced samples of a plan, in at most `spare_items` waypoints and waits."""
    speed_m_s = np.abs(np.diff(track_m) / np.diff(time_s))
    top_m_s, stretch = float(speed_m_s.max()), _stretch(fence.scenario.origin.lat_deg)

    def routed(navigation: Navigation, waypoints_m: Points, waits_s: Array, too_long: bool) -> ArduPilotRoute:
        sample_s, flown_m, arrival_s = predict(Legs.through(navigation, waypoints_m, waits_s), time_s[-1])
        stops_s = np.r_[waits_s, round(max(time_s[-1] - arrival_s, 0) + 1, 2)]
        tracks_m = as_vectors(np.interp(sample_s, time_s, track_m)), as_vectors(flown_m)
        return ArduPilotRoute(as_vectors(waypoints_m), stops_s, sample_s, *tracks_m, navigation, too_long)

    fitted: list[ArduPilotRoute] = []
    too_long = False
    if top_m_s < 1.1 * TOP_SPEED_M_S:
        stop_items = 2 * len(find_stops(time_s, track_m))
        for setting in (*SETTINGS, _LONG_FLIGHT_SETTING):
            if setting is _LONG_FLIGHT_SETTING and fitted:
                break
            navigation = Navigation(round(1.2 * top_m_s + 0.7, 1), *setting, stretch=stretch)
            ramps_s = [navigation.ramp_s(speed) for speed in speed_m_s[speed_m_s >= SLOWEST_M_S].tolist()]
            items = stop_items + float(np.sum((time_s[1] - time_s[0]) / np.array(ramps_s)))
            if items > spare_items:
                continue
            attempts = int(np.clip(_LEG_BUDGET // items, 1, 5))
            waypoints_m, waits_s = Fit(navigation, fence, time_s, track_m, attempts).route()
            if len(waypoints_m) + np.count_nonzero(waits_s) < spare_items:
                fitted.append(routed(navigation, waypoints_m, waits_s, too_long=False))
                if attempts == 1 or not _GOOD_M < fitted[-1].worst_error_m < 2 * _HOPELESS_M:
                    break
        too_long = not fitted
    best = min(fitted, key=lambda route: route.worst_error_m, default=None)
    if best and best.worst_error_m < _HOPELESS_M:
        return best
    # A fit that is far behind takes short cuts. Keeping to the path is safer, and the time is lost anyway.
    ceiling_m_s = round(min(max(top_m_s, 1.0), TOP_SPEED_M_S), 1)
    waypoints_m, reach_s, leave_s = outline(time_s, track_m, fence, max(2, spare_items * 2 // 3 - 1))
    waits_s = (leave_s - reach_s)[:-1].round(2)
    waits_s[0] = max(waits_s[0], SHORTEST_WAIT_S)
    return routed(Navigation(ceiling_m_s, *SETTINGS[0], 2.0, stretch), waypoints_m, waits_s, too_long)


def _stretch(lat_deg: float) -> tuple[float, float]:
    """The autopilot's metres in a true metre, east and north. Half a percent is two metres over a flight."""
    earth = ellipsoid()
    flatness = 1 - earth.es * math.sin(math.radians(lat_deg)) ** 2
    east = _EARTH_RADIUS_M * flatness**0.5 / earth.a
    return east, east * flatness / (1 - earth.es)
