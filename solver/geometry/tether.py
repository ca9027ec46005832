"""How far the tether lets the aircraft go."""

from solver.scenario import Scenario


def reach_m(scenario: Scenario) -> float:
    """How far from the tether station the path may go."""
    return scenario.tether.range_m - scenario.flight.clearance_m
