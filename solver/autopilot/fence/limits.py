"""The cylinder that the tether allows."""

import math

from solver.geometry.take_off import flight_height_m
from solver.scenario import Scenario, place_m, tether_range_m

_LEAST_HEADROOM_M = 1.0
_MOST_HEADROOM_M = 5.0
_CLEARANCE_SHARE = 0.3  # what a cable's headroom may take of the room between the path and the range


def cylinder_m(scenario: Scenario) -> tuple[float, float]:
    """The fence's radius, and its ceiling above the take-off point. The cable reaches every point inside."""
    range_m = tether_range_m(scenario)
    height_m = flight_height_m(scenario)
    cable_m = scenario.tether.cable_m
    rise_m = scenario.flight.altitude_m - float(place_m(scenario, scenario.tether)[2])
    if cable_m is None:
        spare_m = math.hypot(range_m, rise_m) - rise_m  # a tether that has the range is at least so long
    else:
        inner_m = min(range_m, math.sqrt(cable_m**2 - rise_m**2) - _CLEARANCE_SHARE * scenario.flight.clearance_m)
        spare_m = math.sqrt(cable_m**2 - inner_m**2) - rise_m
    headroom_m = math.floor(10 * min(max(spare_m, _LEAST_HEADROOM_M), _MOST_HEADROOM_M)) / 10
    if cable_m is not None:
        headroom_m = min(headroom_m, (cable_m - rise_m) / 2)
        range_m = min(range_m, math.sqrt(cable_m**2 - (rise_m + headroom_m) ** 2))
    return range_m, round(height_m + headroom_m, 3)
