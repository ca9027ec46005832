"""The changes of panel, altitude, tether or station after which the minimums would fit easily.

They are found by the set-up search's score and confirmed by a survey, but not solved.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from solver.model.payload import payload_of
from solver.optimize.problem import Problem
from solver.optimize.setup.grid import Grid, panel_matters
from solver.optimize.setup.score import Scores
from solver.optimize.setup.sharing import airtime_needed
from solver.optimize.shadows.survey import Survey
from solver.scenario import Indices, Scenario, tether_range_m
from solver.scenario.errors import InputError
from solver.scenario.setup import FREEDOMS, Setup

# The score is hopeful, so the minimums must fit into a part of the slots. The first part at which
# the scenario as it stands does not fit is taken.
_AIRTIMES = (0.5, 0.3, 0.15)
_MOST_SURVEYED = 3  # of the best set-ups
_LONGER = (1.2, 1.5, 2.0)


class Remedies:
    def __init__(self, problem: Problem, users: Indices) -> None:
        """`users` are those who fall short."""
        self._users = users
        self._method = problem.method
        self._scenario = problem.scenario
        self._payload = payload_of(problem.method)
        self._objective = problem.objective
        for airtime in _AIRTIMES:
            self._airtime = airtime
            self._can_tell = self._fitting(self._scenario) is None
            if self._can_tell:
                break

    def _fitting(self, scenario: Scenario, *free: str) -> Setup | None:
        """The best set-up, if the minimums fit with it."""
        grid = Grid.of(scenario, self._payload, free)
        scores = Scores(scenario, self._payload, self._objective, grid, airtime=self._airtime)
        for setup, score in islice(scores.filled().ranked(), _MOST_SURVEYED):
            if score >= 0 and self._is_confirmed(scenario, setup):
                return setup
        return None

    def _is_confirmed(self, scenario: Scenario, setup: Setup) -> bool:
        """The score knows the cable's reach to a few metres, and at a shadow's edge they decide."""
        try:
            problem = Problem.of(setup.applied_to(scenario), self._method, self._objective)
        except InputError:
            return False
        rates_bps = np.full(problem.user_count, np.inf)
        rates_bps[self._users] = Survey(problem, self._users).peak_bps
        return bool(airtime_needed(problem.tasks, rates_bps).sum() < 1)

    def _fits_with(self, changes: dict[str, float]) -> bool:
        try:
            return self._fitting(self._scenario.edited(changes)) is not None
        except InputError:
            return False

    def phrases(self) -> list[str]:
        """Such as "with a cable of 130 m". Several changes at once come only if no single one will do."""
        if not self._can_tell:
            return []
        found = [*self._panel(), *self._altitude(), *self.longer_tether(), *self._station()]
        if found:
            return found
        setup = self._fitting(self._scenario, *FREEDOMS)
        if setup is None:
            return list(self._higher_on_a_longer_cable())
        free = FREEDOMS if panel_matters(self._scenario, self._payload) else FREEDOMS[:2]
        return [f"with {setup.told(free)}"]

    def _panel(self) -> Iterator[str]:
        if not panel_matters(self._scenario, self._payload):
            return
        if self._scenario.ris.tilt_deg and self._fits_with({"ris.tilt_deg": 0}):
            yield "with a level panel"
            return
        setup = self._fitting(self._scenario, "panel")
        if setup:
            yield f"with {setup.told(['panel'])}"

    def _altitude(self) -> Iterator[str]:
        setup = self._fitting(self._scenario, "altitude")
        if setup:
            yield f"at {setup.told(['altitude'])}"

    def _station(self) -> Iterator[str]:
        setup = self._fitting(self._scenario, "station")
        if setup:
            yield f"with {setup.told(['station'])}"

    def longer_tether(self) -> Iterator[str]:
        tether = self._scenario.tether
        word = "range" if tether.range_m == tether_range_m(self._scenario) else "cable"
        for factor in _LONGER:
            length_m = 5 * math.ceil(factor * getattr(tether, f"{word}_m") / 5)
            if self._can_tell and self._fits_with({f"tether.{word}_m": length_m}):
                yield f"with a {word} of {length_m} m"
                return

    def _higher_on_a_longer_cable(self) -> Iterator[str]:
        if self._scenario.tether.cable_m is None:
            return
        cable_m = 5 * math.ceil(_LONGER[-1] * self._scenario.tether.cable_m / 5)
        setup = self._fitting(self._scenario.edited({"tether.cable_m": cable_m}), "altitude")
        if setup:
            yield f"at {setup.told(['altitude'])} on a cable of {cable_m} m"
