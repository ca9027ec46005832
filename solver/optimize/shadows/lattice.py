"""The best whole flight at given prices, by dynamic programming over a coarse lattice of places and velocities.

Descent cannot leave a shadow, since there is no slope in one. This needs none.
"""

import math
from functools import reduce

import numpy as np
import shapely

from solver.geometry.vectors import lengths
from solver.model.state import State
from solver.optimize.engine.point import Relaxation
from solver.optimize.shadows.maps import Singles
from solver.optimize.shadows.tuning import TUNING
from solver.optimize.watch import checkpoint
from solver.scenario import Array, Indices

_FORBIDDEN = 1e4  # in relative efficiency; finite, so that some flight is always found
_LEG_SAMPLES = 6


class Lattice:
    """A velocity is a whole number of cells a step on each axis. `space` is the problem on the lattice's steps."""

    def __init__(self, relaxation: Relaxation) -> None:
        problem, flight, top = relaxation.problem, relaxation.problem.flight, TUNING.top_speed_cells
        start_m, end_m = problem.direct_path_m[[0, -1]]
        touring_m_s = (2 * math.dist(start_m, end_m) + 4 * problem.reach_m) / flight.duration_s
        brisk_m_s = max(1.5 * relaxation.loiter.cruise_m_s, touring_m_s)
        # One cell a step more on both axes at once is just the acceleration limit.
        gentle_m_s2 = flight.max_accel_m_s2 / math.sqrt(2)
        least_m, most_m = (problem.reach_m / count for count in TUNING.lattice_cells[::-1])
        top_m_s = min(flight.max_speed_m_s, brisk_m_s, top * math.sqrt(gentle_m_s2 * most_m))
        step_s = max(top_m_s / top / gentle_m_s2, top * least_m / top_m_s)
        steps = min(max(round(flight.duration_s / step_s), 6), TUNING.lattice_steps, problem.steps)
        self.relaxation = relaxation.on_grid(steps)
        step_s = self.relaxation.problem.step_s
        self._cell_m = min(top_m_s * step_s / top, most_m)
        self._agility = int(np.clip(gentle_m_s2 * step_s**2 / self._cell_m + 0.3, 1, 2 * top))
        self._moves = np.indices((2 * top + 1,) * 2).reshape(2, -1).T - top
        self._lay_out(start_m)
        self._price_legs()
        self._arrival = -lengths(self.points_m - end_m) / self._cell_m * _FORBIDDEN / 100
        self._arrival -= self._arrival.max()

    def _lay_out(self, start_m: Array) -> None:
        """The free places, and for each move from each, where it ends and whether it is allowed."""
        problem, obstacles, cell_m = self.relaxation.problem, self.relaxation.obstacles, self._cell_m
        half = int((problem.reach_m + lengths(start_m - problem.anchor_m)) / cell_m) + 1 + TUNING.top_speed_cells
        # Legs are tested on a raster of the free space, so fine that every sample falls on a node of it.
        fine = np.moveaxis(np.indices((2 * half * _LEG_SAMPLES + 1,) * 2), 0, -1) / _LEG_SAMPLES - half
        fine_m = start_m + cell_m * fine
        free = lengths(fine_m - problem.anchor_m) <= problem.reach_m
        if obstacles:
            free[free] = shapely.contains_xy(obstacles.free_space(0), fine_m[free])
        free[half * _LEG_SAMPLES, half * _LEG_SAMPLES] = True
        places = free[::_LEG_SAMPLES, ::_LEG_SAMPLES]
        cells, numbers = np.argwhere(places), np.cumsum(places).reshape(places.shape) - 1
        self.points_m, self._start = start_m + cell_m * (cells - half), numbers[half, half]
        self._allowed = np.ones((len(self._moves), len(cells)), dtype=bool)
        for sample in range(1, _LEG_SAMPLES + 1):
            self._allowed &= free[*np.moveaxis(_LEG_SAMPLES * cells + sample * self._moves[:, None], -1, 0)]
        self._ends = np.where(
            self._allowed, numbers[*np.moveaxis(cells + self._moves[:, None], -1, 0)], np.arange(len(cells))
        )

    def _price_legs(self) -> None:
        """Each user's mean rate on each leg, and the power."""
        problem, flight = self.relaxation.problem, self.relaxation.problem.flight
        velocities = self._moves * self._cell_m / problem.step_s
        usable = np.hypot(*self._moves.T) <= TUNING.top_speed_cells + 0.2
        usable &= lengths(problem.rotor.air_m_s(velocities)) <= 1.07 * (flight.max_airspeed_m_s or np.inf)
        self._allowed &= usable[:, None]
        self.rates_bps = np.zeros((problem.user_count, *self._allowed.shape), dtype=np.float32)
        for move in np.flatnonzero(usable):
            checkpoint()
            legs = np.flatnonzero(self._allowed[move])
            velocity = np.broadcast_to(velocities[move], (len(legs), 2))
            for part in (0.25, 0.75):
                state = State(self.points_m[legs] + part * problem.step_s * velocity, velocity, 0 * velocity)
                rates_bps = problem.link.rates_bps(state)
                if margin := self.relaxation.lean_margin:
                    change_bps = TUNING.cautions[margin.firm] * (margin.rates_bps(state) - rates_bps)
                    rates_bps += np.maximum(change_bps, -TUNING.most_discount * rates_bps)
                self.rates_bps[:, move, legs] += rates_bps / 2
        self._power_w = problem.rotor.power_w(velocities, 0 * velocities)
        if self.relaxation.sketches_loops:
            self._power_w -= self.relaxation.loiter.saving_w(lengths(velocities))
        thrust = problem.rotor.slopes(np.zeros((1, 2)), np.zeros((1, 2))).thrust[0]
        self._turn_w = thrust / 2 * (self._cell_m / problem.step_s**2) ** 2  # for a change of one cell a step
        self.hover_w = float(self._power_w[len(self._moves) // 2])

    def best_path_m(self, worth: Array, per_watt: float) -> Array:
        """`worth` is users × steps, per bit/s, and each step goes to the highest bidder. `per_watt` is for one step."""
        checkpoint()
        problem, side, count = self.relaxation.problem, 2 * TUNING.top_speed_cells + 1, len(self.points_m)
        cost = (per_watt * (self._power_w - self.hover_w)[:, None] + _FORBIDDEN * ~self._allowed).astype(np.float32)
        landing = self._ends + count * np.arange(len(self._moves))[:, None]
        turn, worth = float(per_watt * self._turn_w), worth.astype(np.float32)
        stopping = np.abs(self._moves).max(axis=1) <= (self._agility if problem.flight.at_rest else side)
        # The value of reaching each place by each move, and of leaving it by each.
        reached = (self._arrival - _FORBIDDEN * ~stopping[:, None]).astype(np.float32)
        left = np.empty((problem.steps, *cost.shape), dtype=np.float32)
        bids: dict[bytes, Singles] = {}
        spare = np.empty((3, side, side, count), dtype=np.float32)
        for step in reversed(range(problem.steps)):
            if (key := worth[:, step].tobytes()) not in bids:  # a rota repeats itself from step to step
                offers = (self.rates_bps[user] * worth[user, step] for user in np.flatnonzero(worth[:, step]))
                bids = {key: reduce(np.maximum, offers, np.float32(0)) - cost}
            np.add(reached.take(landing, mode="wrap"), bids[key], out=left[step])
            # The cost of a turn is a sum over the two axes.
            self._turn(left[step].reshape(side, side, count), turn, spare[0], spare[2])
            self._turn(spare[0].swapaxes(0, 1), turn, spare[1].swapaxes(0, 1), spare[2].swapaxes(0, 1))
            reached = spare[1]
        return self._followed(left, turn, stopping)

    def _turn(self, values: Singles, turn: float, best: Singles, spare: Singles) -> None:
        """Fill `best` with the most that a change of velocity along the first axis leads to."""
        best[...] = values
        for change in range(1, self._agility + 1):
            np.subtract(values, turn * change**2, out=spare)
            np.maximum(best[change:], spare[:-change], out=best[change:])
            np.maximum(best[:-change], spare[change:], out=best[:-change])

    def _followed(self, left: Singles, turn: float, stopping: Indices) -> Array:
        changes = self._moves[:, None] - self._moves
        turning = turn * (changes**2).sum(axis=2) + 1e9 * (np.abs(changes).max(axis=2) > self._agility)
        places, cost = [self._start], _FORBIDDEN * ~stopping
        for values in left:
            move = (values[:, places[-1]] - cost).argmax()
            places.append(self._ends[move, places[-1]])
            cost = turning[move]
        path_m = self.points_m[places]
        path_m[-1] = self.relaxation.problem.flight.end_m
        return path_m
