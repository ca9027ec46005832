"""Score every set-up, race the best few by the real optimiser, and solve the leaders to the end.

The score is right to a few percent, and the good set-ups lie as close as that. The optimiser's own
estimate after a third of its run ranks them better, at a third of the cost of a solve.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

import numpy as np

from solver.model.payload import payload_of
from solver.model.plan import Plan, Step
from solver.optimize.problem import Problem
from solver.optimize.setup.aim import best_aimed
from solver.optimize.setup.grid import Grid, panel_matters
from solver.optimize.setup.score import Scores
from solver.optimize.setup.station_map import StationMap
from solver.optimize.setup.stations import may_stay
from solver.optimize.watch import Stopped, Watch, checkpoint
from solver.scenario import Scenario
from solver.scenario.errors import Infeasible, InputError
from solver.scenario.messages import Message
from solver.scenario.setup import Setup

Worth = tuple[float, ...]  # by which a run ranks its plans
Run = Generator[Step, None, Worth]
Optimiser = Callable[[Scenario, Plan | None], Run]
Standing = Literal["waiting", "running", "dropped", "solved", "no plan"]

_ENTRANTS = 6  # by the score, and all unlike each other
_NEIGHBOURS = 3  # one for each of the leaders among those
_SEMIFINALISTS = 3
_FINALISTS = 3
_HEAT_PROGRESS = 0.3  # the part of a run that every entrant gets
_SEMIFINAL_PROGRESS = 0.6
_MOST_FINALS = 5  # if some end without a plan
_FORLORN_ENTRANTS = 3  # if the minimums fit with no set-up, by the score
_MOST_AT_ONE_ALTITUDE = 3
_SCORING_WORK = 0.8  # in solves, for the progress
_AIMING_WORK = 0.4


@dataclass(frozen=True, eq=False, kw_only=True)
class Choice:
    setup: Setup
    is_given: bool = False
    standing: Standing = "waiting"
    plan: Plan | None = None  # the best audited one so far
    worth: Worth = ()  # once it is solved


@dataclass(frozen=True, eq=False, kw_only=True)
class News:
    """The state of a search."""

    step: Step  # as `iterate` gives it: its plan is the best of any set-up
    station_map: StationMap  # with the best score so far for each station
    is_scored: bool  # whether that map is whole
    choices: tuple[Choice, ...]

    @property
    def is_last(self) -> bool:
        return self.step.progress == 1

    @property
    def solved(self) -> list[Choice]:
        return _solved(self.choices)


def _solved(choices: Iterable[Choice]) -> list[Choice]:
    """The best first. The given set-up wins a tie."""
    solved = [choice for choice in choices if choice.standing == "solved"]
    return sorted(solved, key=lambda choice: (choice.worth, choice.is_given), reverse=True)


class _Entrant:
    """One set-up, with its run of the optimiser, which can be paused."""

    def __init__(self, choice: Choice, run: Run) -> None:
        self.choice = choice
        self.run = run
        self.progress = 0.0
        self.estimate_bits_per_j = 0.0

    @property
    def is_over(self) -> bool:
        return self.choice.standing in ("solved", "no plan")

    def advance(self, up_to: float) -> Iterator[Step]:
        while not self.is_over and self.progress < up_to:
            try:
                step = next(self.run)
            except StopIteration as end:
                checkpoint()
                self._end("solved" if self.choice.plan else "no plan", end.value)
            except (Infeasible, InputError):  # the second, if it brings a zone within a method's reach
                self._end("no plan", ())
            else:
                self.progress = step.progress
                self.estimate_bits_per_j = max(self.estimate_bits_per_j, step.trial_bits_per_j or 0)
                self.choice = replace(self.choice, standing="running", plan=step.plan)
                yield step
        if not self.is_over:
            self.choice = replace(self.choice, standing="waiting")

    def drop(self) -> None:
        self.run.close()
        self.choice = replace(self.choice, standing="dropped")

    def _end(self, standing: Standing, worth: Worth) -> None:
        self.choice = replace(self.choice, standing=standing, worth=worth)
        self.progress = 1.0
        self.estimate_bits_per_j = self.choice.plan.efficiency_bits_per_j if self.choice.plan else -1


class Search:
    """`optimise` runs the method on a scenario, from an earlier plan or None."""

    def __init__(self, problem: Problem, free: Collection[str], optimise: Optimiser, scored_on: Scenario) -> None:
        """The score is that of `scored_on`, which is more cautious than the scenario under a confidence."""
        scenario = problem.scenario
        payload = payload_of(problem.method)
        self._runs = ExitStack()
        self._scenario = scenario
        self._optimise = optimise
        self._keeps_given = "station" not in free or may_stay(scenario)
        self._aims = "panel" in free and panel_matters(scenario, payload)
        grid = Grid.of(scenario, payload, free)
        self._scores = Scores(scored_on, payload, problem.objective, grid)
        self._station_map = StationMap(grid.stations, self._scores.by_station)
        self._entrants: list[_Entrant] = []
        self._scored = 0.0
        schedule = np.zeros(problem.steps, dtype=np.intp)
        self._step = Step(stage="", path_m=problem.direct_path_m, schedule=schedule, plan=None)

    def news(self, start: Plan | None, stop: Callable[[], bool] | None) -> Generator[News, None, None]:
        """The last has the result, unless `stop` ends them. `start` is a plan for the given set-up."""
        with suppress(Stopped), self._runs, closing(Watch(stop).over(self._stages(start))) as news:
            yield from news

    def _stages(self, start: Plan | None) -> Iterator[News]:
        for part in self._scores.scoring():
            self._scored = part
            self._station_map = replace(self._station_map, scores=self._scores.by_station)
            yield self._news("Scoring")

        given = None
        if self._keeps_given:
            given = self._enter(Choice(setup=Setup.of(self._scenario), is_given=True), self._scenario, start)
        rivals = [self._enter(Choice(setup=setup), scenario) for setup, scenario in self._shortlist()]
        if given:
            yield from self._advance("Solving the given set-up", given, math.inf)
        yield from self._race(rivals)
        self._drop_lookalikes()
        yield from self._aim()
        yield self._last_news()

    def _shortlist(self) -> list[tuple[Setup, Scenario]]:
        given = Setup.of(self._scenario)
        grid = self._scores.grid
        most_at_one_altitude = _MOST_AT_ONE_ALTITUDE if len(grid.altitudes_m) > 1 else math.inf
        at_altitude: Counter[float] = Counter()
        seen = set()
        found: list[tuple[Setup, Scenario]] = []
        for setup, score in islice(self._scores.ranked(), 200):
            if len(found) >= (_ENTRANTS if score >= 0 else _FORLORN_ENTRANTS):
                break
            # In the open, many stations reach the same places. The nearest of them came first.
            outcome = (setup.altitude_m, setup.tilt_deg, setup.heading_deg, score)
            if outcome in seen or at_altitude[setup.altitude_m] >= most_at_one_altitude:
                continue
            seen.add(outcome)
            if setup == given and self._keeps_given:
                continue
            try:
                found.append((setup, setup.applied_to(self._scenario)))
            except InputError:
                continue
            at_altitude[setup.altitude_m] += 1
        return found

    def _enter(self, choice: Choice, scenario: Scenario, start: Plan | None = None) -> _Entrant:
        run = self._runs.enter_context(closing(self._optimise(scenario, start)))
        self._entrants.append(_Entrant(choice, run))
        return self._entrants[-1]

    def _race(self, rivals: list[_Entrant]) -> Iterator[News]:
        yield from self._heat(rivals, len(rivals), _HEAT_PROGRESS)
        rivals += self._neighbours(rivals[:_NEIGHBOURS])
        yield from self._heat(rivals, len(rivals), _HEAT_PROGRESS)
        yield from self._heat(rivals, _SEMIFINALISTS, _SEMIFINAL_PROGRESS)
        solved: list[Setup] = []
        for _ in range(_MOST_FINALS):
            if not rivals or len(solved) == _FINALISTS:
                break
            finalist = rivals[0]
            if len(solved) == _FINALISTS - 1:  # the last is a fallback, should the best place be out of bounds
                finalist = next((each for each in rivals if self._is_apart(each.choice.setup, solved)), finalist)
            rivals.remove(finalist)
            yield from self._advance("Solving the best", finalist, math.inf)
            if finalist.choice.standing == "solved":
                solved.append(finalist.choice.setup)
        for rival in rivals:
            if not rival.is_over:
                rival.drop()

    def _heat(self, rivals: list[_Entrant], count: int, up_to: float) -> Iterator[News]:
        """Run the first few up to this progress, and then sort all with the best first."""
        for rival in rivals[:count]:
            yield from self._advance("Trying set-ups", rival, up_to)
        rivals.sort(key=lambda rival: -rival.estimate_bits_per_j)

    def _neighbours(self, leaders: list[_Entrant]) -> list[_Entrant]:
        """The score's error changes slowly from place to place, so a leader's neighbour may be better still."""
        found = []
        for leader in leaders:
            setup = self._scores.best_like(leader.choice.setup, tried=[each.setup for each in self._choices])
            if setup is not None:
                with suppress(InputError):
                    found.append(self._enter(Choice(setup=setup), setup.applied_to(self._scenario)))
        return found

    def _is_apart(self, setup: Setup, others: list[Setup]) -> bool:
        least_m = self._scores.grid.same_station_m
        return all(math.dist(setup.station_m, other.station_m) >= least_m for other in others)

    def _drop_lookalikes(self) -> None:
        """Of set-ups that count as the same choice, only the best is offered. The given one always is."""
        kept: list[Setup] = []
        solved = [each for each in self._entrants if each.choice.standing == "solved" and not each.choice.is_given]
        for entrant in sorted(solved, key=lambda each: each.choice.worth, reverse=True):
            if any(self._scores.grid.are_alike(entrant.choice.setup, other) for other in kept):
                entrant.drop()
            else:
                kept.append(entrant.choice.setup)

    def _aim(self) -> Iterator[News]:
        """The winner is planned again with its panel turned, and keeps that if it gains."""
        solved = _solved(self._choices)
        if not (self._aims and solved and solved[0].plan):
            return
        winner = solved[0]
        setup = best_aimed(solved[0].plan)
        if setup == winner.setup:
            return
        scenario = setup.applied_to(self._scenario)
        # As a plan for the same scenario, it is only adjusted, and no full search follows.
        aimed = self._enter(Choice(setup=setup), scenario, replace(solved[0].plan, scenario=scenario))
        yield from self._advance("Aiming the panel", aimed, math.inf)
        if aimed.choice.worth <= winner.worth:
            self._entrants.remove(aimed)
        elif not winner.is_given:
            self._entrants = [each for each in self._entrants if each.choice is not winner]

    def _advance(self, stage: str, entrant: _Entrant, up_to: float) -> Iterator[News]:
        for step in entrant.advance(up_to):
            yield self._news(stage, step)
        yield self._news(stage)

    @property
    def _choices(self) -> tuple[Choice, ...]:
        return tuple(entrant.choice for entrant in self._entrants)

    @property
    def _progress(self) -> float:
        all_work = _SCORING_WORK + 1 + _AIMING_WORK
        all_work += (_ENTRANTS + _NEIGHBOURS) * _HEAT_PROGRESS
        all_work += _SEMIFINALISTS * (_SEMIFINAL_PROGRESS - _HEAT_PROGRESS)
        all_work += _FINALISTS * (1 - _SEMIFINAL_PROGRESS)
        work = _SCORING_WORK * self._scored + sum(each.progress for each in self._entrants)
        return float(np.clip(work / all_work, self._step.progress, 0.99))

    def _best_plan(self) -> Plan | None:
        """The best that is solved to the end or, before there is one, the best so far."""
        solved = _solved(self._choices)
        if solved:
            return solved[0].plan
        plans = [choice.plan for choice in self._choices if choice.plan]
        return max(plans, key=lambda plan: plan.efficiency_bits_per_j, default=None)

    def _news(self, stage: str, tried: Step | None = None) -> News:
        plan = self._best_plan()
        if plan and not plan.stopped_early:
            plan = replace(plan, stopped_early=True)
        self._step = replace(tried or self._step, stage=stage, plan=plan, progress=self._progress, line=())
        return News(
            step=self._step,
            station_map=self._station_map,
            is_scored=self._scored == 1,
            choices=self._choices,
        )

    def _last_news(self) -> News:
        plan = self._best_plan()
        shown = plan or self._step
        step = Step(stage="Done", path_m=shown.path_m, schedule=shown.schedule, plan=plan, progress=1.0)
        return replace(self._news("Done"), step=step)


def no_setup(news: News, as_given: Infeasible | None) -> Infeasible:
    """For a search that ended without a plan. `as_given` is the refusal of the scenario as it stands."""
    if not len(news.station_map.scores):
        return Infeasible(
            Message("There is no place for the station within {tether.allowed_m}."),
            "Allow some ground that is clear of the buildings.",
            culprits=("tether",),
        )
    if as_given is None:
        reason = Message("No set-up that was tried, with the station within {tether.allowed_m}, has a plan.")
        return Infeasible(reason, "Allow more ground, or lower the minimums.", culprits=("tether",))
    reason = Message("No set-up that was tried has a plan. As given: {}", as_given.reason)
    return Infeasible(reason, as_given.remedy, culprits=as_given.culprits)
