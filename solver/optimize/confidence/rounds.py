"""Search with some caution, forecast the flight that was found, and search again with the caution that it needs."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver.forecast.chances import usual_draws
from solver.model.audit import broken
from solver.model.lean_advice import minimums_at_risk
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt, Attempts, repaired, spanning
from solver.optimize.confidence.caution import GUARDED_SHARE, Caution
from solver.optimize.confidence.drawn import DrawnFlight
from solver.optimize.earlier import as_it_stands, nudged
from solver.optimize.problem import Problem
from solver.optimize.refusal.proofs import require_capacity
from solver.scenario.errors import Infeasible

Search = Callable[[Problem, Plan | None], Iterator[Attempt]]

_STAGE = "Forecasting"
_FULL_SEARCH = "Searching"  # the stage into which a re-plan falls when it finds no plan
_SPANS = ((0.0, 0.5), (0.5, 0.7), (0.7, 0.85), (0.85, 1.0))  # of the progress, one for each round
_MOST_GROWTH = 2.0  # of a minimum in one round: a larger lack calls for another place, not for more slots
_HEADROOM = 1.02  # on a minimum, since the next flight is not quite the one that was forecast
_NEAR_MISS = 0.05  # in chance: after a miss by less, the next round aims as high
_BINDING = 1.3  # a user who offloads less than this times its raised minimum may be held by it
_LEAN_WEIGHT = 0.01  # in sureness, so that the confidence that was asked for comes before the lean margin
_SETTLED = 0.01  # of the offloaded bits: once the binding minimums change by less, the rounds end


@dataclass(frozen=True, eq=False)
class _Result:
    flight: DrawnFlight
    plan: Plan
    least_chance: float  # among the users
    sureness: float  # as in `Attempt`

    @property
    def rank(self) -> tuple[float, float]:
        return self.sureness, self.plan.efficiency_bits_per_j


def attempts(problem: Problem, start: Plan | None, search: Search) -> Iterator[Attempt]:
    """`search` gives a method's attempts on any problem."""
    confidence = problem.scenario.uncertainty.confidence
    assert confidence is not None
    require_capacity(problem)
    yield from _Rounds(problem, confidence, search).run(start)


class _Rounds:
    def __init__(self, problem: Problem, confidence: float, search: Search) -> None:
        self._problem = problem
        self._confidence = confidence
        self._search = search
        self._best: _Result | None = None
        # A plan that is fitted to the forecast's draws does a little worse in others.
        scatter = math.sqrt(confidence * (1 - confidence) / usual_draws(problem.scenario))
        self._sought = min(confidence + scatter, 1.0)
        self._aim = self._sought  # lowered when the minimums that it takes cannot be met

    def run(self, start: Plan | None) -> Iterator[Attempt]:
        problem = self._problem
        caution = Caution.first_guess(problem, self._confidence)
        if start is not None:
            for attempt in as_it_stands(problem, start):
                yield from self._forecast(attempt)
        quick = start is not None and nudged(problem, start)
        for span in _SPANS:
            found = yield from spanning(*span, self._searched(caution.applied(problem), start, quick))
            result = yield from self._forecast(found)
            if self._best is None:
                # With no caution at all, the search finds a plan or the reason that there is none.
                plain = yield from self._searched(problem, None, quick=False)
                result = yield from self._forecast(plain)
            if self._best is None:
                return
            result = result or self._best
            met = found is not None and found.plan is not None
            following = self._next_caution(caution, result, met)
            if result.sureness >= 1 and _settled(caution, following, result.plan):
                return
            quick = following.guards_lean == caution.guards_lean  # a firm margin may call for another route
            caution = following
            start = result.plan

    def _searched(self, harder: Problem, start: Plan | None, quick: bool) -> Attempts[Attempt | None]:
        """The attempt with the best plan. Without one it is the last, which came nearest to the minimums."""
        if start is not None:
            start = replace(start, offload_bits=0 * start.offload_bits)  # so it is only a path to follow
            if quick:
                start = replace(start, scenario=harder.scenario)  # so it counts as a small change
        best = None
        last = None
        try:
            for attempt in self._search(harder, start):
                if quick and self._best and attempt.stage == _FULL_SEARCH:
                    break
                last = attempt._replace(plan=None)
                if attempt.plan and _is_better(attempt.plan, best) and not broken(attempt.plan):
                    best = attempt
                    # A run that is stopped before its first forecast has this to keep.
                    yield attempt._replace(plan=self._exact_plan(attempt))
                else:
                    yield last
        except Infeasible:
            if harder is self._problem:
                raise
        return best or last

    def _exact_plan(self, attempt: Attempt) -> Plan | None:
        """None if the flight does not pass the audit of the scenario as it was given."""
        problem = self._problem
        if len(attempt.schedule) != problem.steps:
            return None
        share_hz = np.zeros(problem.user_count)
        local_bits = problem.tasks.max_local_bits
        if attempt.plan:
            share_hz = attempt.plan.server_hz
            local_bits = attempt.plan.local_bits
        plan = repaired(problem, attempt.path_m, attempt.schedule, share_hz, local_bits)
        if plan is None or broken(plan):
            return None
        return plan

    def _forecast(self, attempt: Attempt | None) -> Attempts[_Result | None]:
        if attempt is None or self._exact_plan(attempt) is None:
            return None
        told = Attempt(stage=_STAGE, path_m=attempt.path_m, schedule=attempt.schedule)
        yield told
        flight = DrawnFlight.of(self._problem, attempt.path_m, attempt.schedule)
        plan = flight.plan(self._sought)
        chances = flight.chances(plan.server_hz)
        reached = np.minimum(np.append(chances, flight.chance_clear) / self._confidence + 1e-9, 1)
        # The lowest chance counts most. The mean tells apart flights that all fail one hopeless user.
        sureness = float(3 * reached.min() + reached.mean()) / 4
        sureness -= _LEAN_WEIGHT * len(minimums_at_risk(plan)) / len(chances)
        result = _Result(flight, plan, float(chances.min()), sureness)
        if self._best is None or result.rank > self._best.rank:
            self._best = result
        yield told._replace(plan=plan, sureness=sureness)
        return result

    def _next_caution(self, caution: Caution, result: _Result, met: bool) -> Caution:
        """`met` tells whether the last search found a plan for its raised minimums."""
        problem = self._problem
        flight = result.flight
        missed = result.least_chance < self._confidence - 1e-9
        if missed and met:
            self._aim = (self._aim + self._sought) / 2
        elif missed and result.least_chance < self._confidence - _NEAR_MISS:
            self._aim = (self._aim + result.least_chance) / 2
        fouls = flight.chance_clear < self._sought - 1e-9
        if fouls:
            caution = caution.further_from_strikes(problem.scenario)
        if fouls or (missed and met):
            caution = caution.with_higher_roofs()
        # The forecast's lean errs both ways, but a real aircraft leans further than the model's all the time.
        if minimums_at_risk(result.plan) and problem.scenario.ris.lean_margin_deg_per_m_s is None:
            caution = replace(caution, guards_lean=True)

        # Each minimum is raised by as much as the harder world overstates the bits that can be counted on.
        server_hz = result.plan.server_hz
        planned_bits = flight.delivery(caution.applied(problem)).in_time_bits(server_hz)
        sure_bits = flight.bits_with(self._aim, server_hz)
        asked_bits = problem.tasks.min_offload_bits
        raised_bits = _HEADROOM * asked_bits * planned_bits / np.maximum(sure_bits, 1e-9)
        if caution.guards_lean:
            raised_bits = np.maximum(raised_bits, _HEADROOM * asked_bits / GUARDED_SHARE)
        raised_bits = np.clip(raised_bits, asked_bits, _MOST_GROWTH * caution.min_offload_bits)
        return replace(caution, min_offload_bits=raised_bits)


def _settled(caution: Caution, following: Caution, plan: Plan) -> bool:
    if following.spare_m > caution.spare_m:
        return False
    binding = plan.offload_bits < _BINDING * caution.min_offload_bits
    change_bits = np.abs(caution.min_offload_bits - following.min_offload_bits)[binding].sum()
    return bool(change_bits <= _SETTLED * plan.offload_bits.sum())


def _is_better(plan: Plan, than: Attempt | None) -> bool:
    return than is None or than.plan is None or plan.efficiency_bits_per_j > than.plan.efficiency_bits_per_j
