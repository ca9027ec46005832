"""Moving the tether station. A start or an end that stands on it goes along."""

import math
from collections.abc import Mapping
from typing import Any

from solver.scenario.scenario import Scenario

_ON_STATION_M = 0.05


def ends_on_station(scenario: Scenario) -> list[str]:
    """Which of the flight's `start_m` and `end_m` stand on the station."""
    station_m = scenario.tether.position_m
    ends_m = {"start_m": scenario.flight.start_m, "end_m": scenario.flight.end_m}
    return [name for name, end_m in ends_m.items() if math.dist(end_m, station_m) <= _ON_STATION_M]


def edited_with_ends(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """As `Scenario.edited`, but if the changes move the station, a start or an end on it goes along.

    An end that the changes move themselves stays where they put it.
    """
    after = scenario.edited(changes)
    station_m = after.tether.position_m
    if station_m == scenario.tether.position_m:
        return after
    followers = {}
    for name in ends_on_station(scenario):
        if getattr(after.flight, name) == getattr(scenario.flight, name):
            followers[f"flight.{name}"] = station_m
    if not followers:
        return after
    return after.edited(followers)
