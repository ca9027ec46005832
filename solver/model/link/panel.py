"""Going: use `Vehicle.axes` and `solver.model.attitude`."""

from solver.model.attitude import leaning_axes, measured_axes, measured_state  # noqa: F401
from solver.model.power import Rotor
from solver.scenario import Array, Scenario


def expected_axes(scenario: Scenario, velocity_m_s: Array, acceleration_m_s2: Array) -> Array:
    return leaning_axes(scenario.ris, Rotor.of(scenario).lean_m_s2(velocity_m_s, acceleration_m_s2))
