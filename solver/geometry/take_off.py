"""Heights above the take-off point."""

import shapely

from solver.geometry.buildings import town
from solver.scenario import Scenario, ground_m, place_m

_TALLEST_STATION_M = 3.0  # one that is higher stands on something that the scenario does not show


def take_off_level_m(scenario: Scenario) -> float:
    """The level, above the origin's, of the ground or the roof on which the tether station stands."""
    foot_m = float(place_m(scenario, scenario.tether)[2])
    levels_m = [float(ground_m(scenario, scenario.tether.position_m))]
    if scenario.buildings:
        built = town(scenario)
        beneath = built.tree.query(shapely.Point(scenario.tether.position_m), "intersects")
        levels_m += built.roof_m[beneath].tolist()
    if foot_m - max(levels_m) > _TALLEST_STATION_M:
        return foot_m
    return min(max(levels_m), foot_m)


def flight_height_m(scenario: Scenario) -> float:
    """The flight's altitude above the take-off point, which is what an autopilot is told."""
    return round(scenario.flight.altitude_m - take_off_level_m(scenario), 3)
