"""Local search: convex steps with a line search on the exact model."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple, Self

import numpy as np

from solver.optimize.engine.point import Prices, Relaxation, SearchPoint
from solver.optimize.engine.step import Freedom, Proposal, propose
from solver.optimize.engine.tuning import TUNING
from solver.scenario import Array

_NUMBERS = count()


class _Trial(NamedTuple):
    """A point on the way to a proposal, as its place in a stack."""

    stack: SearchPoint
    place: int
    merit: float


class Descent:
    """One line of search. `step` improves `point`; `gain` is the relative improvement that the last step made."""

    def __init__(self, point: SearchPoint, prices: Prices | None, freedom: Freedom, stiffness: float) -> None:
        self.point, self.prices, self.freedom, self.stiffness = point, prices, freedom, stiffness
        self.gain = np.inf
        self.lineage: tuple[int, ...] = (next(_NUMBERS),)  # of its start, each line that it branched from, and itself
        self._damping = TUNING.damping[0]
        self._merit = -np.inf
        self._merit_of: tuple[SearchPoint, Prices | None, float] = point, None, stiffness

    @classmethod
    def from_path(
        cls, relaxation: Relaxation, path_m: Array, freedom: Freedom, stiffness: float = TUNING.stiffness[0]
    ) -> Self:
        return cls.from_paths(relaxation, [path_m], freedom, stiffness)[0]

    @classmethod
    def from_paths(
        cls, relaxation: Relaxation, paths_m: Sequence[Array], freedom: Freedom, stiffness: float = TUNING.stiffness[0]
    ) -> list[Self]:
        """Begin with everything shared equally."""
        if not paths_m:
            return []
        tasks, shape = relaxation.problem.tasks, (len(paths_m), relaxation.problem.user_count)
        path_m, time_shares = np.array(paths_m), np.full((*shape, relaxation.problem.steps), 1 / shape[1])
        local_bits = np.ones(shape) * tasks.max_local_bits
        carried_bps = np.array([relaxation.problem.rates_bps(each).mean(axis=1) for each in paths_m]) / shape[1]
        share_hz = (30 if tasks.timeline else 3) * carried_bps * tasks.cycles_per_bit
        point = SearchPoint(
            relaxation, path_m, time_shares, np.minimum(tasks.server_hz / shape[1], share_hz) + 1e-9, local_bits
        )
        # The model of the server's energy is local, so begin where that energy is at most a tenth of the rest.
        server_j = tasks.server_energy_j(point.offload_bits, point.share_hz).sum(axis=1)
        if (excess := 10 * server_j / np.maximum(point.energy_j - server_j, 1e-9 * point.energy_j)).max() > 1:
            point = SearchPoint(
                relaxation, path_m, time_shares, point.share_hz / np.cbrt(excess.clip(1))[:, None], local_bits
            )
        return [cls(point[index], None, freedom, stiffness) for index in range(len(paths_m))]

    def branch(self, relaxation: Relaxation, path_m: Array, time_shares: Array, freedom: Freedom) -> "Descent":
        """A new line from another path or schedule, which inherits the CPU shares and the prices."""
        point = SearchPoint(relaxation, path_m, time_shares, self.point.share_hz, self.point.local_bits)
        descent = Descent(point, self.prices, freedom, self.stiffness)
        descent.lineage = self.lineage + descent.lineage
        return descent

    @property
    def merit(self) -> float:
        point, prices, stiffness = self._merit_of
        if self.prices is None:
            return -np.inf
        if not (point is self.point and prices is self.prices and stiffness == self.stiffness):
            self._note(float(self.point.merit(self.prices, np.array(self.stiffness))))
        return self._merit

    def _note(self, merit: float) -> None:
        self._merit, self._merit_of = merit, (self.point, self.prices, self.stiffness)

    @property
    def violation(self) -> float:
        """The worst relative shortfall of a minimum, plus the depth in zones."""
        return float(self.point.shortfall.max() + self.point.intrusion_m / self.point.relaxation.problem.length_unit_m)

    def stiffen(self) -> bool:
        """Raise the price of broken constraints, if it can still rise."""
        if self.stiffness >= TUNING.stiffness[1]:
            return False
        self.stiffness *= 10
        self.gain = np.inf
        return True

    def step(self, freedom: Freedom | None = None) -> None:
        step_together([self], freedom)

    def _move(self, trials: dict[float, _Trial], before: float) -> None:
        """To the first trial that pays. The model's curvature is cautious, so a longer move often pays more."""
        length = next((length for length in (1, *TUNING.shorter) if trials[length].merit > before), None)
        if length is None:
            self.gain = 0.0
            self._note(before)
            return
        best = trials[length]
        if before > -np.inf:
            self._damping = max(self._damping / 2, TUNING.damping[1]) if length == 1 else self._damping * 3
        for longer in TUNING.longer if length == 1 else ():
            if longer not in trials or not _pays(trials[longer], best):
                break
            best = trials[longer]
        self.point, self.gain = best.stack[best.place], best.merit - before
        self._note(best.merit)


def step_together(descents: Sequence[Descent], freedom: Freedom | None = None) -> None:
    """A step of each line, as if alone."""
    groups: dict[tuple[Relaxation, Freedom, bool], list[Descent]] = defaultdict(list)
    for descent in descents:
        first, free = descent.prices is None, freedom or descent.freedom
        # The path's curvature needs prices.
        groups[descent.point.relaxation, Freedom(free.path and not first, free.schedule), first].append(descent)
    for (_, free, _), group in groups.items():
        _step(group, free)


def _step(descents: list[Descent], freedom: Freedom) -> None:
    point = SearchPoint.stacked([descent.point for descent in descents])
    known = [descent.prices for descent in descents if descent.prices]
    prices = Prices(*map(np.array, zip(*known, strict=True))) if known else None
    damping, stiffness = (
        np.array([descent._damping for descent in descents]),
        np.array([descent.stiffness for descent in descents]),
    )
    if freedom.path:
        damping = np.where(point.flyable, damping, np.maximum(damping, point.relaxation.restoring_damping))
    tolerance = TUNING.tolerances[0 if not point.relaxation.problem.exact else 1 if freedom.schedule else 2]
    proposal = propose(point, prices, freedom, damping, stiffness, tolerance)
    # A first step is taken whatever it gives, and so is one that restores the flight limits.
    before = point.merit(proposal.prices, stiffness) if known else np.full(len(descents), -np.inf)
    if freedom.path:
        before[~point.flyable] = -np.inf
    trials: dict[int, dict[float, _Trial]] = {index: {} for index in proposal.solved.nonzero()[0].tolist()}
    while wanted := [
        (index, length) for index, tried in trials.items() for length in _lengths(tried, before[index], freedom.path)
    ]:
        of, lengths = map(np.array, zip(*wanted, strict=True))
        stack = _towards(point, proposal, of, lengths, freedom)
        merits = np.fmax(stack.merit(proposal.prices.at(of), stiffness[of]), -1e300).tolist()
        for place, (index, length) in enumerate(wanted):
            trials[index][length] = _Trial(stack, place, merits[place])
    for index, descent in enumerate(descents):
        if index in trials:
            descent.prices = proposal.prices.at(index)
            descent._move(trials[index], float(before[index]))
        else:
            descent.gain = 0.0  # the run counts the failure, and says so


def _lengths(tried: dict[float, _Trial], before: float, path_moves: bool) -> tuple[float, ...]:
    """Which lengths of the step to try next. Several at once cost little more than one."""
    next_longer, *longest = TUNING.longer
    if not tried:
        return (1, next_longer) if path_moves and before > -np.inf else (1,)
    if len(tried) > 2:
        return ()
    if tried[1].merit <= before:
        return TUNING.shorter
    return tuple(longest) if next_longer in tried and _pays(tried[next_longer], tried[1]) else ()


def _pays(further: _Trial, best: _Trial) -> bool:
    return further.merit > best.merit and bool(further.stack.flyable[further.place])


def _towards(point: SearchPoint, proposal: Proposal, of: np.ndarray, lengths: Array, freedom: Freedom) -> SearchPoint:
    """Points at these lengths along the proposals of these lines. Only the path goes beyond its proposal."""

    def between(here: Array, there: Array, part: Array) -> Array:
        return here[of] + part * (there - here)[of]

    part = np.minimum(lengths, 1)[:, None]
    if freedom.schedule:
        time_shares = between(point.time_shares, proposal.time_shares, part[..., None])
        time_shares *= time_shares >= 1e-3
        time_shares /= time_shares.sum(axis=1, keepdims=True)
    else:
        time_shares = point.time_shares[of]
    return SearchPoint(
        point.relaxation,
        between(point.path_m, proposal.path_m, lengths[:, None, None]),
        time_shares,
        between(point.share_hz, proposal.share_hz, part),
        between(point.local_bits, proposal.local_bits, part),
    )
