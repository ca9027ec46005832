"""Local search: convex steps, each with a line search on the exact model."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple, Self

import numpy as np

from solver.optimize.engine.point import Prices, SearchPoint
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.step import Freedom, Proposal, propose
from solver.optimize.engine.tuning import TUNING
from solver.scenario import Array, Indices

_NUMBERS = count()


class _Probe(NamedTuple):
    """A point on the way to a proposal, as its place in a stack."""

    stack: SearchPoint
    place: int
    merit: float


_Probes = dict[float, _Probe]  # by the length of the step, where 1 is all the way


class Descent:
    """One local search. `step` improves `point`, and `gain` is the merit that the last step won."""

    def __init__(
        self,
        point: SearchPoint,
        prices: Prices | None,
        freedom: Freedom,
        stiffness: float,
    ) -> None:
        self.point = point
        self.prices = prices
        self.freedom = freedom
        self.stiffness = stiffness
        self.gain = np.inf
        # The numbers of its start, of each descent that it branched from, and of itself.
        self.lineage: tuple[int, ...] = (next(_NUMBERS),)
        self._damping = TUNING.first_damping
        self._merit = -np.inf
        self._merit_of: tuple[SearchPoint, Prices | None, float] = (point, None, stiffness)

    @classmethod
    def from_path(
        cls,
        relaxation: Relaxation,
        path_m: Array,
        freedom: Freedom,
        stiffness: float = TUNING.first_stiffness,
    ) -> Self:
        return cls.from_paths(relaxation, [path_m], freedom, stiffness)[0]

    @classmethod
    def from_paths(
        cls,
        relaxation: Relaxation,
        paths_m: Sequence[Array],
        freedom: Freedom,
        stiffness: float = TUNING.first_stiffness,
    ) -> list[Self]:
        """Begin with everything shared equally."""
        if not paths_m:
            return []
        stack = _shared_equally(relaxation, np.array(paths_m))
        return [cls(stack[index], None, freedom, stiffness) for index in range(len(paths_m))]

    def branch(
        self,
        relaxation: Relaxation,
        path_m: Array,
        time_shares: Array,
        freedom: Freedom,
        share_hz: Array | None = None,
    ) -> "Descent":
        """A new descent from another path or schedule. It inherits the prices, and by default the CPU shares."""
        if share_hz is None:
            share_hz = self.point.share_hz
        point = SearchPoint(relaxation, path_m, time_shares, share_hz, self.point.local_bits)
        descent = Descent(point, self.prices, freedom, self.stiffness)
        descent.lineage = self.lineage + descent.lineage
        return descent

    @property
    def merit(self) -> float:
        if self.prices is None:
            return -np.inf
        point, prices, stiffness = self._merit_of
        if not (point is self.point and prices is self.prices and stiffness == self.stiffness):
            self._note(float(self.point.merit(self.prices, np.array(self.stiffness))))
        return self._merit

    def _note(self, merit: float) -> None:
        self._merit = merit
        self._merit_of = (self.point, self.prices, self.stiffness)

    @property
    def violation(self) -> float:
        """The worst relative shortfall of a minimum, plus the depth in obstacles and the worst strain."""
        point = self.point
        depth = point.intrusion_m / point.problem.length_unit_m
        return float(point.shortfall.max() + depth + point.strains.max())

    def stiffen(self) -> bool:
        """Raise the price of broken constraints, if it can still rise."""
        if self.stiffness >= TUNING.most_stiffness:
            return False
        self.stiffness *= 10
        self.gain = np.inf
        return True

    def step(self, freedom: Freedom | None = None) -> None:
        step_together([self], freedom)

    def _move(self, probes: _Probes, merit_before: float) -> None:
        """To the first probe that pays. The model is cautious, so a longer move often pays more."""
        paying = (length for length in (1, *TUNING.shorter) if probes[length].merit > merit_before)
        length = next(paying, None)
        if length is None:
            self.gain = 0.0
            self._note(merit_before)
            return
        best = probes[length]
        if length == 1:
            for longer in TUNING.longer:
                if longer not in probes or not _pays(probes[longer], best):
                    break
                best = probes[longer]
        if merit_before > -np.inf:
            eased = max(self._damping / 2, TUNING.least_damping)
            self._damping = eased if length == 1 else self._damping * 3
        self.point = best.stack[best.place]
        self.gain = best.merit - merit_before
        self._note(best.merit)


def by_merit(descents: Sequence[Descent]) -> list[Descent]:
    """The best first."""
    return sorted(descents, key=lambda descent: -descent.merit)


def _shared_equally(relaxation: Relaxation, paths_m: Array) -> SearchPoint:
    problem = relaxation.problem
    tasks = problem.tasks
    users = problem.user_count
    time_shares = np.full((len(paths_m), users, problem.steps), 1 / users)
    local_bits = np.ones((len(paths_m), users)) * tasks.max_local_bits
    carried_bps = np.array([problem.rates_bps(each).mean(axis=1) for each in paths_m]) / users
    headroom = 30 if tasks.timeline else 3
    ample_hz = headroom * carried_bps * tasks.cycles_per_bit
    share_hz = np.minimum(tasks.server_hz / users, ample_hz) + 1e-9
    stack = SearchPoint(relaxation, paths_m, time_shares, share_hz, local_bits)

    # The model of the server's energy is local, so begin where it is at most a tenth of the rest.
    server_j = tasks.server_energy_j(stack.offload_bits, share_hz).sum(axis=1)
    excess = 10 * server_j / np.maximum(stack.energy_j - server_j, 1e-9 * stack.energy_j)
    if excess.max() <= 1:
        return stack
    share_hz = share_hz / np.cbrt(excess.clip(1))[:, None]
    return SearchPoint(relaxation, paths_m, time_shares, share_hz, local_bits)


def step_together(descents: Sequence[Descent], freedom: Freedom | None = None) -> None:
    """A step of each descent, as if alone."""
    groups: dict[tuple[Relaxation, Freedom, bool], list[Descent]] = defaultdict(list)
    for descent in descents:
        priced = descent.prices is not None
        free = freedom or descent.freedom
        if not priced:  # the path's curvature needs prices
            free = free._replace(path=False)
        groups[descent.point.relaxation, free, priced].append(descent)
    for (_, free, _), group in groups.items():
        _step(group, free)


def _step(descents: list[Descent], freedom: Freedom) -> None:
    stack = SearchPoint.stacked([descent.point for descent in descents])
    known = [descent.prices for descent in descents if descent.prices]
    prices = None
    if known:
        prices = Prices._make(map(np.array, zip(*known, strict=True)))
    stiffness = np.array([descent.stiffness for descent in descents])
    damping = np.array([descent._damping for descent in descents])
    if freedom.path:
        restoring = np.maximum(damping, stack.relaxation.restoring_damping)
        damping = np.where(stack.flyable, damping, restoring)
    proposal = propose(
        stack,
        prices,
        freedom,
        damping=damping,
        stiffness=stiffness,
        tolerance=_tolerance(stack, freedom),
    )

    # A first step is taken whatever it gives, and so is one that restores the flight limits.
    merits_before = np.full(len(descents), -np.inf)
    if known:
        merits_before = stack.merit(proposal.prices, stiffness)
    if freedom.path:
        merits_before[~stack.flyable] = -np.inf
    probes = _line_search(stack, proposal, freedom, stiffness, merits_before)
    for index, descent in enumerate(descents):
        if index in probes:
            descent.prices = proposal.prices.at(index)
            descent._move(probes[index], float(merits_before[index]))
        else:
            descent.gain = 0.0  # the run counts the failure, and says so


def _tolerance(stack: SearchPoint, freedom: Freedom) -> float:
    if not stack.problem.exact:
        return TUNING.coarse_tolerance
    return TUNING.slot_tolerance if freedom.schedule else TUNING.polishing_tolerance


def _line_search(
    stack: SearchPoint,
    proposal: Proposal,
    freedom: Freedom,
    stiffness: Array,
    merits_before: Array,
) -> dict[int, _Probes]:
    """For each point whose program was solved."""
    probes: dict[int, _Probes] = {index: {} for index in proposal.solved.nonzero()[0].tolist()}
    while True:
        wanted = [
            (index, length)
            for index, tried in probes.items()
            for length in _next_lengths(tried, merits_before[index], freedom.path)
        ]
        if not wanted:
            return probes
        points, lengths = map(np.array, zip(*wanted, strict=True))
        probed = _towards(stack, proposal, points, lengths, freedom)
        merits = probed.merit(proposal.prices.at(points), stiffness[points])
        for place, merit in enumerate(np.fmax(merits, -1e300).tolist()):
            index, length = wanted[place]
            probes[index][length] = _Probe(probed, place, merit)


def _next_lengths(tried: _Probes, merit_before: float, path_moves: bool) -> tuple[float, ...]:
    """Several at once cost little more than one."""
    next_longer, *longest = TUNING.longer
    if not tried:
        if path_moves and merit_before > -np.inf:
            return (1, next_longer)
        return (1,)
    if len(tried) > 2:
        return ()
    if tried[1].merit <= merit_before:
        return TUNING.shorter
    if next_longer in tried and _pays(tried[next_longer], tried[1]):
        return tuple(longest)
    return ()


def _pays(further: _Probe, best: _Probe) -> bool:
    return further.merit > best.merit and bool(further.stack.flyable[further.place])


def _towards(
    stack: SearchPoint,
    proposal: Proposal,
    points: Indices,
    lengths: Array,
    freedom: Freedom,
) -> SearchPoint:
    """These points, moved by these lengths of their proposals. Only the path goes beyond its own."""

    def between(here: Array, there: Array, part: Array) -> Array:
        return here[points] + part * (there - here)[points]

    part = np.minimum(lengths, 1)[:, None]
    if freedom.schedule:
        time_shares = between(stack.time_shares, proposal.time_shares, part[..., None])
        # Slivers are the solver's round-off, but one may be all that a tiny minimum needs.
        has_minimum = stack.problem.tasks.min_offload_bits[:, None] > 0
        largest = np.where(has_minimum, time_shares.max(axis=2, keepdims=True), 1)
        time_shares *= time_shares >= largest.clip(1e-12, 1e-3)
        time_shares /= time_shares.sum(axis=1, keepdims=True)
    else:
        time_shares = stack.time_shares[points]
    return SearchPoint(
        stack.relaxation,
        path_m=between(stack.path_m, proposal.path_m, lengths[:, None, None]),
        time_shares=time_shares,
        share_hz=between(stack.share_hz, proposal.share_hz, part),
        local_bits=between(stack.local_bits, proposal.local_bits, part),
    )
