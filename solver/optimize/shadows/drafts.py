"""Draft schedules: who is to be served when. The lattice turns each into a flight.

Pricing every user all the time would send the whole flight to one, and then to another. A draft
holds the order.
"""

from collections.abc import Iterator

import numpy as np

from solver.geometry.tour import shortest_order
from solver.geometry.vectors import lengths
from solver.optimize.shadows.lattice import Lattice
from solver.scenario import Array, Indices


class Drafts:
    """Seeded, so that a run repeats. A user's stay is its part of the flight."""

    def __init__(self, lattice: Lattice) -> None:
        self._problem = lattice.relaxation.problem
        self._rng = np.random.default_rng(0)
        self._points_m = lattice.points_m
        self._rates_bps = lattice.rates_bps.max(axis=1).astype(float) + 1e-9  # users × points
        self.peak_bps = self._rates_bps.max(axis=1)
        self._neediness = lattice.relaxation.neediness(self.peak_bps)

    def fresh(self, count: int) -> Iterator[Indices]:
        """Tours through places from which each user is well seen: its best at first, then others."""
        problem = self._problem
        start_m, end_m = problem.direct_path_m[[0, -1]]
        for number in range(count):
            luck = self._rng.gumbel(size=self._rates_bps.shape) * (0.25 if number > 1 else 0)
            spots_m = self._points_m[(np.log(self._rates_bps) + luck).argmax(axis=1)]
            stays = 1.7 * np.minimum(self._neediness, 1)
            extra = self._claims_on_spare_time(number, count)
            extra *= max(1 - stays.sum(), 0.05) / extra.sum()
            visited = np.flatnonzero((stays > 0) | (extra >= min(extra.max(), 0.5 / problem.steps)))
            order = visited[shortest_order(start_m, spots_m[visited], end_m)]
            if number % 2:
                order = order[::-1]

            # A user is also given the way to its spot, or there would be no time to get there.
            ways = np.zeros(problem.user_count)
            legs_m = np.diff(np.vstack([start_m, spots_m[order]]), axis=0)
            ways[order] = lengths(legs_m) / problem.furthest_m[-1]
            stays += (stays > 0) * ways / 2
            stays += max(1 - stays.sum(), 0.05) * extra / extra.sum()
            if not problem.tasks.timeline:
                yield _spread(order, stays[order], problem.steps)
                continue
            haste = self._rng.uniform(0.6, 1, problem.user_count)
            if number % 3 < 2:  # among equal deadlines, the tour sets the order
                haste[order] = np.linspace(0.6, 1, len(order))
            yield self._timed(stays, haste)

    def _claims_on_spare_time(self, number: int, count: int) -> Array:
        """Of each user, in this one of so many drafts."""
        users = self._problem.user_count
        appeal = self._problem.tasks.deadline_s * self.peak_bps
        if self._problem.objective == "min":
            return (appeal.min() / appeal) ** self._rng.uniform(0.3, 1)
        if number < count // 2:
            favourite = np.argsort(-appeal)[number // 2 % users]
            return 1.0 * (np.arange(users) == favourite)
        return self._rng.dirichlet(np.ones(users)) * appeal / appeal.max()

    def _timed(self, stays: Array, haste: Array) -> Indices:
        """Each step goes to a user whose window is open: by urgency, until it has had its stay."""
        problem = self._problem
        tasks = problem.tasks
        due_s = tasks.release_s + tasks.deadline_s * haste
        owed = stays * problem.steps
        schedule = np.zeros(problem.steps, dtype=np.intp)
        for step, time_s in enumerate(problem.step_s * (np.arange(problem.steps) + 0.5)):
            shut = (time_s < tasks.release_s) | (time_s > tasks.release_s + tasks.deadline_s)
            schedule[step] = np.lexsort((due_s, owed <= 0, shut))[0]
            owed[schedule[step]] -= 1
        return schedule

    def varied(self, schedule: Indices) -> Indices:
        """With visits reversed, or with one moved, added, or made longer or shorter."""
        rng = self._rng
        kind = rng.integers(5)
        firsts = np.flatnonzero(np.diff(schedule, prepend=-1))
        order = schedule[firsts]
        stays = np.diff(firsts, append=len(schedule)).astype(float)
        first, last = np.sort(rng.integers(len(order) + 1, size=2))
        one = rng.choice(len(order))
        visits = np.arange(len(order))
        if kind == 0 and last - first > 1:
            visits[first:last] = visits[first:last][::-1]
        elif kind == 1:
            visits = np.insert(np.delete(visits, one), rng.integers(len(order)), one)
        elif kind == 2:
            order = np.append(order, rng.integers(self._problem.user_count))
            stays = np.append(stays, len(schedule) * rng.uniform(0.05, 0.25))
            visits = np.insert(visits, first, len(visits))
        elif kind == 3:
            stays[rng.choice(len(order), p=stays / stays.sum())] *= rng.choice([0.4, 2.0])
        else:
            stays *= rng.lognormal(0, 0.4, len(stays))
        return _spread(order[visits], stays[visits], len(schedule))


def _spread(order: Indices, stays: Array, steps: int) -> Indices:
    middles = (np.arange(steps) + 0.5) / steps
    return order[np.searchsorted(np.cumsum(stays) / stays.sum(), middles)]
