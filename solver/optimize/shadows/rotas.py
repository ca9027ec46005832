"""Rotas: who is to be served when. The lattice turns each into a flight.

Pricing every user all the time would send the whole flight to one, and then to another. A rota holds the order.
"""

from collections.abc import Iterator

import numpy as np

from solver.geometry.tour import shortest_order
from solver.geometry.vectors import lengths
from solver.optimize.engine.starts import neediness
from solver.optimize.shadows.lattice import Lattice
from solver.scenario import Array, Indices


class Rotas:
    """Seeded, so that a run repeats. A rota is the user of each step."""

    def __init__(self, lattice: Lattice) -> None:
        self._problem, self._rng = lattice.relaxation.problem, np.random.default_rng(0)
        self._points_m, self._rates_bps = lattice.points_m, lattice.rates_bps.max(axis=1).astype(float) + 1e-9
        self.peak_bps = self._rates_bps.max(axis=1)

    def fresh(self, count: int) -> Iterator[Indices]:
        """Tours through places from which each user is well seen: its best at first, and then also others."""
        problem, rng, users = self._problem, self._rng, np.arange(self._problem.user_count)
        appeal = problem.tasks.deadline_s * self.peak_bps
        ranked, (start_m, end_m) = np.argsort(-appeal), problem.direct_path_m[[0, -1]]
        for number in range(count):
            luck = rng.gumbel(size=self._rates_bps.shape) * (0.25 if number > 1 else 0)
            spots_m = self._points_m[(np.log(self._rates_bps) + luck).argmax(axis=1)]
            stays = 1.7 * np.minimum(neediness(problem, self.peak_bps), 1)
            if problem.objective == "min":
                extra = (appeal.min() / appeal) ** rng.uniform(0.3, 1)
            elif number < count // 2:
                extra = 1.0 * (users == ranked[number // 2 % len(users)])
            else:
                extra = rng.dirichlet(np.ones(len(users))) * appeal / appeal.max()
            extra *= max(1 - stays.sum(), 0.05) / extra.sum()
            visited = np.flatnonzero((stays > 0) | (extra >= min(extra.max(), 0.5 / problem.steps)))
            order = visited[shortest_order(start_m, spots_m[visited], end_m)][:: -1 if number % 2 else 1]
            # A user is also given the way to its spot, or there would be no time to get there.
            ways = np.zeros(len(users))
            ways[order] = lengths(np.diff(np.vstack([start_m, spots_m[order]]), axis=0)) / problem.furthest_m[-1]
            stays += (stays > 0) * ways / 2
            stays += max(1 - stays.sum(), 0.05) * extra / extra.sum()
            if problem.tasks.timeline:
                haste = rng.uniform(0.6, 1, len(users))
                if number % 3 < 2:  # among equal deadlines, the tour sets the order
                    haste[order] = np.linspace(0.6, 1, len(order))
                yield self._timed(stays, haste)
            else:
                yield self._spread(order, stays[order])

    def _spread(self, order: Indices, stays: Array) -> Indices:
        steps = self._problem.steps
        return order[np.searchsorted(np.cumsum(stays) / stays.sum(), (np.arange(steps) + 0.5) / steps)]

    def _timed(self, stays: Array, haste: Array) -> Indices:
        """Each step goes to a user whose window is open: by urgency, until it has had its stay."""
        problem, tasks = self._problem, self._problem.tasks
        due_s = tasks.release_s + tasks.deadline_s * haste
        owed, rota = stays * problem.steps, np.zeros(problem.steps, dtype=np.intp)
        for step, time_s in enumerate(problem.step_s * (np.arange(problem.steps) + 0.5)):
            shut = (time_s < tasks.release_s) | (time_s > tasks.release_s + tasks.deadline_s)
            rota[step] = np.lexsort((due_s, owed <= 0, shut))[0]
            owed[rota[step]] -= 1
        return rota

    def varied(self, rota: Indices) -> Indices:
        """With a stretch reversed, moved or given to one user, or with one visit made longer or shorter."""
        rng, kind = self._rng, self._rng.integers(5)
        firsts = np.flatnonzero(np.diff(rota, prepend=-1))
        order, stays = rota[firsts], np.diff(firsts, append=len(rota)).astype(float)
        first, last = np.sort(rng.integers(len(order) + 1, size=2))
        one = rng.choice(len(order))
        visits = np.arange(len(order))
        if kind == 0 and last - first > 1:
            visits[first:last] = visits[first:last][::-1]
        elif kind == 1:
            visits = np.insert(np.delete(visits, one), rng.integers(len(order)), one)
        elif kind == 2:
            order = np.append(order, rng.integers(self._problem.user_count))
            stays = np.append(stays, len(rota) * rng.uniform(0.05, 0.25))
            visits = np.insert(visits, first, len(visits))
        elif kind == 3:
            stays[rng.choice(len(order), p=stays / stays.sum())] *= rng.choice([0.4, 2.0])
        else:
            stays *= rng.lognormal(0, 0.4, len(stays))
        return self._spread(order[visits], stays[visits])
