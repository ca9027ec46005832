"""The best whole flight at given prices, by dynamic programming over places and velocities.

Descent cannot leave a shadow, since there is no slope in one. This needs none.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np
import shapely

from solver.geometry.vectors import lengths
from solver.model.state import State, hovering
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.shadows.maps import Singles
from solver.optimize.shadows.tuning import TUNING
from solver.optimize.watch import checkpoint
from solver.scenario import Array, Indices, Mask

_FORBIDDEN = 1e4  # in merit; finite, so that some flight is always found
_LEG_SAMPLES = 6


class _Scale(NamedTuple):
    steps: int
    cell_m: float
    agility: int  # cells a step, by which each part of the velocity may change in one step


def _scale_of(relaxation: Relaxation) -> _Scale:
    """So that the fastest move is about the top speed, and the least turn about the hardest."""
    problem = relaxation.problem
    flight = problem.flight
    top = TUNING.top_speed_cells
    way_m = math.dist(*problem.direct_path_m[[0, -1]])
    radius_m = problem.roaming.radius_m
    touring_m_s = (2 * way_m + 4 * radius_m) / flight.duration_s
    brisk_m_s = max(1.5 * relaxation.loiter.cruise_m_s, touring_m_s)
    # One cell a step more on both axes at once is just the acceleration limit.
    gentle_m_s2 = flight.max_accel_m_s2 / math.sqrt(2)
    smallest_m = radius_m / TUNING.most_lattice_cells
    largest_m = radius_m / TUNING.fewest_lattice_cells
    top_m_s = min(flight.max_speed_m_s, brisk_m_s, top * math.sqrt(gentle_m_s2 * largest_m))
    wanted_s = max(top_m_s / top / gentle_m_s2, top * smallest_m / top_m_s)
    steps = max(round(flight.duration_s / wanted_s), 6)
    steps = min(steps, TUNING.most_lattice_steps, problem.steps)
    step_s = problem.on_grid(steps).step_s
    # The lower bound holds the memory. A lattice that is then too fast is slowed by the descent.
    cell_m = min(max(top_m_s * step_s / top, 0.7 * smallest_m), largest_m)
    agility = int(np.clip(gentle_m_s2 * step_s**2 / cell_m + 0.3, 1, 2 * top))
    return _Scale(steps=steps, cell_m=cell_m, agility=agility)


class Lattice:
    """A move is a velocity: a whole number of cells a step on each axis. A leg is a move from a point.

    `relaxation` is the problem on the lattice's steps.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        scale = _scale_of(relaxation)
        top = TUNING.top_speed_cells
        self.relaxation = relaxation.on_grid(scale.steps)
        self._cell_m = scale.cell_m
        self._agility = scale.agility
        self._moves = np.indices((2 * top + 1,) * 2).reshape(2, -1).T - top
        start_m, end_m = relaxation.problem.direct_path_m[[0, -1]]
        self._lay_out(start_m)
        self._price_legs()
        self._arrival = -lengths(self.points_m - end_m) / self._cell_m * _FORBIDDEN / 100
        self._arrival -= self._arrival.max()

    def _lay_out(self, start_m: Array) -> None:
        """The free points, and for each leg where it ends and whether it is allowed."""
        problem = self.relaxation.problem
        obstacles = self.relaxation.obstacles
        centre_m, radius_m = problem.roaming
        furthest_m = radius_m + lengths(start_m - centre_m)
        half = int(furthest_m / self._cell_m) + 1 + TUNING.top_speed_cells
        # Legs are tested on a raster of the free space, so fine that every sample is a node of it.
        nodes = np.moveaxis(np.indices((2 * half * _LEG_SAMPLES + 1,) * 2), 0, -1)
        nodes_m = start_m + self._cell_m * (nodes / _LEG_SAMPLES - half)
        free = lengths(nodes_m - problem.anchor_m) <= problem.reach_m
        free &= lengths(nodes_m - centre_m) <= radius_m
        if obstacles:
            free[free] = shapely.contains_xy(obstacles.free_space(0), nodes_m[free])
        free[half * _LEG_SAMPLES, half * _LEG_SAMPLES] = True

        is_point = free[::_LEG_SAMPLES, ::_LEG_SAMPLES]
        cells = np.argwhere(is_point)
        numbers = np.cumsum(is_point).reshape(is_point.shape) - 1
        self.points_m = start_m + self._cell_m * (cells - half)
        self._start = numbers[half, half]
        self._allowed = np.ones((len(self._moves), len(cells)), dtype=bool)
        for sample in range(1, _LEG_SAMPLES + 1):
            sampled = _LEG_SAMPLES * cells + sample * self._moves[:, None]
            self._allowed &= free[*np.moveaxis(sampled, -1, 0)]
        ends = numbers[*np.moveaxis(cells + self._moves[:, None], -1, 0)]
        self._ends = np.where(self._allowed, ends, np.arange(len(cells)))

    def _price_legs(self) -> None:
        """Each user's mean rate on each leg (users × moves × points), and the power."""
        problem = self.relaxation.problem
        vehicle = problem.vehicle
        velocities_m_s = self._moves * self._cell_m / problem.step_s
        most_airspeed_m_s = 1.07 * (problem.flight.max_airspeed_m_s or np.inf)
        usable = np.hypot(*self._moves.T) <= TUNING.top_speed_cells + 0.2
        usable &= lengths(vehicle.air_m_s(velocities_m_s)) <= most_airspeed_m_s
        self._allowed &= usable[:, None]
        self.rates_bps = np.zeros((problem.user_count, *self._allowed.shape), dtype=np.float32)
        self._power_w = np.zeros(self._allowed.shape)
        for move in np.flatnonzero(usable):
            checkpoint()
            legs = np.flatnonzero(self._allowed[move])
            for part in (0.25, 0.75):
                state = self._state(legs, velocities_m_s[move], part)
                rates_bps = problem.link.rates_bps(state)
                for need in self.relaxation.needs:
                    rates_bps = need.lattice_rates_bps(state, rates_bps)
                self.rates_bps[:, move, legs] += rates_bps / 2
            self._power_w[move, legs] = vehicle.power_w(state)
            if self.relaxation.strain:
                self._allowed[move, legs] = self.relaxation.strain(state) == 0

        at_start = hovering(self.points_m[[self._start]])
        self.hover_w = float(vehicle.power_w(at_start)[0])
        if self.relaxation.sketches_loops:
            saving_w = self.relaxation.loiter.saving_w(lengths(velocities_m_s))
            self._power_w -= saving_w[:, None]
            self.hover_w -= saving_w[len(self._moves) // 2]
        least_turn_m_s2 = self._cell_m / problem.step_s**2
        self._turn_w = vehicle.slopes(at_start).thrust[0] / 2 * least_turn_m_s2**2

    def _state(self, points: Indices, velocity_m_s: Array, part: float) -> State:
        """On the legs from these points, after this part of a step."""
        velocities_m_s = np.broadcast_to(velocity_m_s, (len(points), 2))
        flown_m = part * self.relaxation.problem.step_s * velocities_m_s
        return State(
            position_m=self.points_m[points] + flown_m,
            velocity_m_s=velocities_m_s,
            acceleration_m_s2=np.zeros(flown_m.shape),
        )

    def best_path_m(self, worth: Array, per_watt: float) -> Array:
        """`worth` is users × steps, for each bit/s, and each step goes to the highest bidder.

        `per_watt` is what a watt costs for one step. Both are in merit.
        """
        checkpoint()
        problem = self.relaxation.problem
        side = 2 * TUNING.top_speed_cells + 1
        count = len(self.points_m)
        cost = per_watt * (self._power_w - self.hover_w) + _FORBIDDEN * ~self._allowed
        cost = cost.astype(np.float32)
        worth = worth.astype(np.float32)
        turn_cost = float(per_watt * self._turn_w)
        landing = self._ends + count * np.arange(len(self._moves))[:, None]
        from_rest = np.ones(len(self._moves), dtype=bool)
        if problem.flight.at_rest:
            from_rest = np.abs(self._moves).max(axis=1) <= self._agility

        # The value of reaching each point by each move, and of leaving it by each.
        reached = (self._arrival - _FORBIDDEN * ~from_rest[:, None]).astype(np.float32)
        left = np.empty((problem.steps, *cost.shape), dtype=np.float32)
        turned_east, turned, spare = np.empty((3, side, side, count), dtype=np.float32)
        for step in reversed(range(problem.steps)):
            # A schedule mostly repeats itself from step to step.
            if step == problem.steps - 1 or (worth[:, step] != worth[:, step + 1]).any():
                bidders = np.flatnonzero(worth[:, step])
                offers = (self.rates_bps[user] * worth[user, step] for user in bidders)
                gain = reduce(np.maximum, offers, np.float32(0)) - cost
            np.add(reached.take(landing, mode="wrap"), gain, out=left[step])
            # The cost of a turn is a sum over the two axes.
            self._turn(left[step].reshape(side, side, count), turn_cost, turned_east, spare)
            self._turn(turned_east.swapaxes(0, 1), turn_cost, turned.swapaxes(0, 1), spare.swapaxes(0, 1))
            reached = turned
        return self._followed(left, turn_cost, from_rest)

    def _turn(self, values: Singles, turn_cost: float, best: Singles, spare: Singles) -> None:
        """Fill `best` with the most that a change of velocity along the first axis leads to."""
        best[...] = values
        for change in range(1, self._agility + 1):
            np.subtract(values, turn_cost * change**2, out=spare)
            np.maximum(best[change:], spare[:-change], out=best[change:])
            np.maximum(best[:-change], spare[change:], out=best[:-change])

    def _followed(self, left: Singles, turn_cost: float, from_rest: Mask) -> Array:
        changes = self._moves[:, None] - self._moves
        too_hard = np.abs(changes).max(axis=2) > self._agility
        turning = turn_cost * (changes**2).sum(axis=2) + 1e9 * too_hard
        points = [self._start]
        cost = _FORBIDDEN * ~from_rest
        for values in left:
            move = (values[:, points[-1]] - cost).argmax()
            points.append(self._ends[move, points[-1]])
            cost = turning[move]
        path_m = self.points_m[points]
        path_m[-1] = self.relaxation.problem.flight.end_m
        return path_m
