"""Local search: convex steps with a line search on the exact model."""

from typing import Self

import numpy as np

from solver.optimize.refined.point import Prices, SearchPoint, Space
from solver.optimize.refined.step import Freedom, Proposal, propose
from solver.optimize.refined.tuning import TUNING
from solver.scenario import Array


class Descent:
    """One line of search. `step` improves `point`; `gain` is the relative improvement that the last step made."""

    def __init__(self, point: SearchPoint, prices: Prices | None, freedom: Freedom, stiffness: float) -> None:
        self.point, self.prices, self.freedom, self.stiffness = point, prices, freedom, stiffness
        self.gain = np.inf
        self._damping = TUNING.damping[0]

    @classmethod
    def from_path(cls, space: Space, path_m: Array, freedom: Freedom, stiffness: float = TUNING.stiffness[0]) -> Self:
        """Begin with everything shared equally."""
        tasks, count = space.problem.tasks, space.problem.user_count
        turns = np.full((count, space.problem.steps), 1 / count)
        carried_bps = (space.problem.rates_bps(path_m) * turns).mean(axis=1)
        share_hz = np.minimum(
            tasks.server_hz / count, (30 if tasks.timeline else 3) * carried_bps * tasks.cycles_per_bit
        )
        point = SearchPoint(space, path_m, turns, share_hz + 1e-9, tasks.max_local_bits)
        # The model of the server's energy is local, so begin where that energy is at most a tenth of the rest.
        server_j = tasks.server_energy_j(point.offload_bits, point.share_hz).sum()
        if (excess := 10 * server_j / max(point.energy_j - server_j, 1e-9 * point.energy_j)) > 1:
            point = SearchPoint(space, path_m, turns, point.share_hz / np.cbrt(excess), tasks.max_local_bits)
        return cls(point, None, freedom, stiffness)

    def branch(self, space: Space, path_m: Array, turns: Array, freedom: Freedom) -> "Descent":
        """A new line from another path or schedule, which inherits the CPU shares and the prices."""
        point = SearchPoint(space, path_m, turns, self.point.share_hz, self.point.local_bits)
        return Descent(point, self.prices, freedom, self.stiffness)

    @property
    def merit(self) -> float:
        return self.point.merit(self.prices, self.stiffness) if self.prices else -np.inf

    @property
    def violation(self) -> float:
        """The worst relative shortfall of a minimum, plus the depth in zones."""
        return float(self.point.shortfall.max()) + self.point.intrusion_m / self.point.space.problem.length_unit_m

    def stiffen(self) -> bool:
        """Raise the price of broken constraints, if it can still rise."""
        if self.stiffness >= TUNING.stiffness[1]:
            return False
        self.stiffness *= 10
        self.gain = np.inf
        return True

    def step(self, freedom: Freedom | None = None) -> None:
        point, freedom = self.point, freedom or self.freedom
        first = self.prices is None
        if first:  # the path's curvature needs prices
            freedom = Freedom(False, freedom.schedule)
        tolerance = TUNING.tolerances[0 if not point.space.problem.exact else 1 if freedom.schedule else 2]
        proposal = propose(point, self.prices, freedom, self._damping, self.stiffness, tolerance)
        if proposal is None:
            self.gain = 0.0
            return
        self.prices = prices = proposal.prices
        if first or (freedom.path and not point.flyable):
            self.point, self.gain = self._towards(proposal, 1.0), np.inf
            return
        before = point.merit(prices, self.stiffness)
        for length in TUNING.step_lengths:
            best = self._towards(proposal, length)
            if (merit := best.merit(prices, self.stiffness)) > before:
                break
        else:
            self.gain = 0.0
            return
        self._damping = max(self._damping / 2, TUNING.damping[1]) if length == 1 else self._damping * 3
        # The model's curvature is cautious, so a longer move of the path often pays.
        while freedom.path and 1 <= length < TUNING.stretch[1]:
            length *= TUNING.stretch[0]
            further = self._towards(proposal, length)
            if not further.flyable or (further_merit := further.merit(prices, self.stiffness)) <= merit:
                break
            best, merit = further, further_merit
        self.point, self.gain = best, merit - before

    def _towards(self, proposal: Proposal, length: float) -> SearchPoint:
        point, part = self.point, min(length, 1)
        turns = point.turns
        if proposal.turns is not turns:
            turns = turns + part * (proposal.turns - turns)
            turns[turns < 1e-3] = 0
            turns /= turns.sum(axis=0)
        return SearchPoint(
            point.space,
            point.path_m + length * (proposal.path_m - point.path_m),
            turns,
            point.share_hz + part * (proposal.share_hz - point.share_hz),
            point.local_bits + part * (proposal.local_bits - point.local_bits),
        )
