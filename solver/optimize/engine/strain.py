"""The limits on the aircraft's tilt and on the mass that it lifts.

Drag and the cable's pull make both depend on the flight in ways that are not convex. So a search
treats them as it does obstacles: it may break them on its way, at a price.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.rotors import GRAVITY_M_S2
from solver.model.state import Slopes, State
from solver.model.vehicle import Vehicle
from solver.optimize.problem import Problem
from solver.scenario import Array

# Strain counts from just within each limit, so that what a step leaves of it breaks nothing.
SPARE = 1e-3
LOAD_UNIT_KG = 0.1  # as much strain as twice the lean's limit


@dataclass(frozen=True, eq=False)
class Strain:
    """It is 0 within the limits. Both limits have the spare taken off."""

    vehicle: Vehicle
    most_lean_m_s2: float | None
    most_load_kg: float | None

    @classmethod
    def of(cls, problem: Problem) -> Self | None:
        """None if no path could break either limit."""
        craft = problem.scenario.aircraft
        most_lean_m_s2 = None
        most_load_kg = None
        if craft.max_tilt_deg is not None and craft.max_tilt_deg < 90:
            most_lean_m_s2 = GRAVITY_M_S2 * math.tan(math.radians(craft.max_tilt_deg)) / (1 + SPARE)
        if craft.max_takeoff_kg is not None and problem.vehicle.cable.pulls:
            most_load_kg = craft.max_takeoff_kg - SPARE * LOAD_UNIT_KG
        if most_lean_m_s2 is None and most_load_kg is None:
            return None
        return cls(problem.vehicle, most_lean_m_s2, most_load_kg)

    def __call__(self, state: State) -> Array:
        """In each row."""
        strain = np.zeros(state.position_m.shape[:-1])
        if self.most_lean_m_s2:
            strain += np.maximum(lengths(self.lean(state)) - 1, 0)
        if self.most_load_kg:
            strain += np.maximum(self.overload(state), 0)
        return strain

    def lean(self, state: State) -> Array:
        """Rows × 2, in parts of its limit."""
        return self.vehicle.lean_m_s2(state) / (self.most_lean_m_s2 or math.inf)

    def lean_slopes(self, state: State, axis: int) -> Slopes:
        """Of one column of `lean`."""
        by_lean = np.zeros(state.position_m.shape)
        by_lean[:, axis] = 1 / (self.most_lean_m_s2 or math.inf)
        return self.vehicle.through_lean(state, by_lean)

    def overload(self, state: State) -> Array:
        """In each row: the load beyond its limit, in load units."""
        return (self.vehicle.load_kg(state) - (self.most_load_kg or math.inf)) / LOAD_UNIT_KG

    def overload_slopes(self, state: State) -> Slopes:
        places_m = state.places_m(self.vehicle.altitude_m)
        upward_n_per_m = self.vehicle.cable.pull_slopes_n_per_m(places_m)[..., 2]
        return Slopes(by_position=-upward_n_per_m / (GRAVITY_M_S2 * LOAD_UNIT_KG))
