"""How far the tether lets the aircraft go."""

from solver.geometry.hanging import Rigging, furthest_m
from solver.scenario import Scenario, tether_range_m


def straight_reach_m(scenario: Scenario) -> float:
    """The range, less the clearance. A hanging cable's own length is checked with its strikes."""
    return tether_range_m(scenario) - scenario.flight.clearance_m


def reach_m(scenario: Scenario) -> float:
    """How far from the tether station the path may go, on the best bearing."""
    rigging = Rigging.of(scenario)
    if rigging is None:
        return straight_reach_m(scenario)
    return furthest_m(rigging, straight_reach_m(scenario))
