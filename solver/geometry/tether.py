"""How far the tether lets the aircraft go."""

from solver.scenario import Scenario, tether_range_m


def reach_m(scenario: Scenario) -> float:
    """How far from the tether station the path may go."""
    return tether_range_m(scenario) - scenario.flight.clearance_m
