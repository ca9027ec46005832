"""The need of every user to offload its minimum."""

from dataclasses import dataclass

import numpy as np

from solver.optimize.engine.conic import Cone
from solver.optimize.engine.needs import ConvexStep, DualsReader, Floor, Need, Service, Standing
from solver.optimize.engine.tuning import TUNING
from solver.optimize.problem import Problem
from solver.scenario import Array

MINIMUM_MARGIN = 2e-5  # aim a little above each minimum, so that round-off cannot break it
_LEAST_SCALE = 1e-3  # bit units: a shortfall of a smaller minimum counts as a part of this


@dataclass(frozen=True, eq=False)
class Minimum(Need):
    priority: Array | float = 1.0  # of each user, when not all minimums can be met

    def standing(self, service: Service) -> Standing:
        return _Shortfall(service, self.priority)

    def least_bits(self, problem: Problem) -> Array:
        return problem.tasks.min_offload_bits


class _Shortfall(Standing):
    def __init__(self, service: Service, priority: Array | float) -> None:
        self._problem = service.problem
        self._priority = priority
        self._needed_bits = service.problem.tasks.min_offload_bits
        lack_bits = np.maximum(self._needed_bits - service.offload_bits, 0)
        self._shortfall = lack_bits / np.maximum(self._needed_bits, _LEAST_SCALE * service.problem.bit_units)

    @property
    def shortfall(self) -> Array:
        return self._shortfall

    def penalty(self, duals: Array, stiffness: Array) -> Array:
        price = np.minimum(1.3 * duals + 0.01, stiffness[..., None] * self._priority)
        return np.vecdot(price, self._shortfall)

    def constrain(self, step: ConvexStep) -> DualsReader:
        programs = step.programs
        needed = self._needed_bits / self._problem.bit_units
        zeros = np.zeros(step.offload.shape)
        # The shortfall is counted by what it costs: Clarabel is slower the wider the costs range.
        short = programs.variables(zeros + TUNING.shortfall_unit)
        price = step.stiffness[:, None] * self._priority
        rows = programs.rows(Cone.NONNEGATIVE, zeros - needed * (1 + MINIMUM_MARGIN))
        programs.add(rows, step.offload)
        programs.add(rows, short, TUNING.shortfall_unit * np.maximum(needed, _LEAST_SCALE) / price)
        programs.add(programs.rows(Cone.NONNEGATIVE, zeros), short)
        return lambda: programs.duals[rows] * needed

    def floor(self, duals: Array) -> Floor:
        return Floor(bits=self._needed_bits, price=duals)
