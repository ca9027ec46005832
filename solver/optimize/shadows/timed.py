"""On a timeline: flights from the lattice, each judged in the best order that it allows."""

import numpy as np

from solver.optimize.engine.descent import Descent
from solver.optimize.engine.grids import resampled
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.sequence import favoured, in_best_order, serving_slots
from solver.optimize.engine.step import FREE
from solver.optimize.shadows.routes import Routes
from solver.optimize.shadows.tuning import TUNING
from solver.scenario import Array, Indices


class TimedRoutes:
    """Its descents are on the slots, as `fine` sees them."""

    def __init__(self, routes: Routes, fine: Relaxation) -> None:
        self._routes = routes
        self._fine = fine
        self._wide = routes.relaxation.on_grid(fine.problem.steps)
        self._rng = np.random.default_rng(0)
        coarse = routes.relaxation.problem
        tasks = coarse.tasks
        middles_s = coarse.step_s * (np.arange(coarse.steps) + 0.5)
        self._is_open = np.abs(middles_s - (tasks.release_s + tasks.deadline_s / 2)[:, None]) < (
            (tasks.deadline_s + coarse.step_s)[:, None] / 2
        )
        self._even_worth = routes.even_worth / max(self._is_open.any(axis=0).mean(), 0.05)

    def fresh(self, priced: Descent, count: int, keep: int) -> list[Descent]:
        """The best of so many drafts. They take their first prices from `priced`."""
        steps = self._fine.problem.steps
        flights = []
        for draft in self._routes.drafts.fresh(count):
            schedule = draft[np.arange(steps) * len(draft) // steps]
            flights.append(self._flown(priced, schedule, self._even_worth))
        return self._best(flights, keep)

    def children(self, parents: list[Descent]) -> list[Descent]:
        """Each has a parent's visits with one change, at about that parent's prices."""
        rng = self._rng
        flights = []
        for _ in range(TUNING.timed_children):
            parent = favoured(parents, rng)
            worth = self._even_worth
            if parent.prices:
                priced = parent.prices.carried[:, None] * self._routes.relaxation.problem.step_s
                worth = np.clip(priced, TUNING.least_worth * worth, TUNING.most_worth * worth)
            worth = worth * rng.lognormal(0, TUNING.worth_scatter, worth.shape)
            flights.append(self._flown(parent, self._varied(parent), worth))
        return self._best(flights, TUNING.kept_timed_children)

    def _varied(self, parent: Descent) -> Indices:
        """Only slots that carry bits are changed. An idle one stays with the user before it."""
        slots = serving_slots(parent.point)
        visits = self._routes.drafts.varied(parent.point.schedule[slots])
        latest = np.searchsorted(slots, np.arange(parent.point.problem.steps), side="right") - 1
        return visits[np.maximum(latest, 0)]

    def _flown(self, parent: Descent, schedule: Indices, worth: Array) -> Descent:
        coarse = self._routes.relaxation.problem
        middles = ((np.arange(coarse.steps) + 0.5) * len(schedule) / coarse.steps).astype(int)
        served = coarse.time_shares(schedule[middles]) * self._is_open
        path_m = resampled(self._routes.best_path_m(served * worth), self._wide)
        time_shares = self._wide.problem.time_shares(schedule)
        flight = parent.branch(self._wide, path_m, time_shares, FREE)
        return in_best_order(flight, self._rng, TUNING.screening_generations)

    def _best(self, flights: list[Descent], keep: int) -> list[Descent]:
        """By their efficiency less a fixed price for what they lack, since none has prices of its own yet."""
        merits = []
        for flight in flights:
            point = flight.point
            lack = TUNING.screening_price * point.shortfall.sum()
            merits.append(np.log(point.objective_bits / point.energy_j + 1e-300) - lack)
        best = [flights[index] for index in np.argsort(merits)[::-1][:keep]]
        return [each.branch(self._fine, each.point.path_m, each.point.time_shares, FREE) for each in best]
