"""The path's part of a convex step: its moves, the flight limits and the obstacles."""

from collections.abc import Sequence

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.state import Slopes
from solver.optimize.engine.conic import Cone, Programs, UserRows
from solver.optimize.engine.curvature import quadratic_model
from solver.optimize.engine.needs import SlotSum
from solver.optimize.engine.point import Prices, SearchPoint
from solver.optimize.engine.stacks import rows_at
from solver.optimize.engine.tuning import TUNING
from solver.scenario import Array, Indices, Mask

_DIAGONALS = np.arange(5)[:, None, None]


class PathModel:
    """The variables are the moves of the path's points, in length units. The cost is merit lost."""

    def __init__(self, programs: Programs, point: SearchPoint, prices: Prices, damping: Array) -> None:
        problem = point.problem
        self._programs = programs
        self._point = point
        self._problem = problem
        self._unit_m = problem.length_unit_m
        model = quadratic_model(point, prices, damping)
        self._served = model.served
        self._carried_slopes = model.carried_slopes
        moves = programs.variables(model.gradient[:, problem.movable] * self._unit_m)
        # Past its end the path stays put, which gives the last acceleration when it ends at rest.
        self._columns = np.full((len(moves), problem.steps + 2, 2), -1)
        self._columns[:, problem.movable] = moves
        flat = moves.reshape(len(moves), -1)
        above = flat - _DIAGONALS
        curvature = model.band[:, :, problem.movable].reshape(above.shape) * self._unit_m**2
        programs.add_quadratic(above, flat, curvature * (above >= flat[:, :1]))

    def add_carried(self, rows: UserRows) -> None:
        """Count in each user's row how the bits that its slots carry change with the moves."""
        served = self._served
        scale = (self._unit_m / self._problem.bit_units)[served.users, None]
        self._add_slopes(rows.of(served), served.points, served.steps, self._carried_slopes, scale)

    def add_sum(self, rows: UserRows, total: SlotSum) -> None:
        """Count in each user's row how a sum over its slots changes with the moves."""
        points, _, steps = self._served
        own_rows = rows.of(self._served)
        own, before = total.slopes(self._served)
        self._add_slopes(own_rows, points, steps, own, self._unit_m)
        per_move = self._unit_m / self._problem.step_s**2
        for later, weight in enumerate((1, -2, 1), start=-1):
            slope = weight * per_move * before * (steps[:, None] > 0)
            self._programs.add(own_rows[:, None], self._columns[points, steps + later], slope)

    def price_jolts(self, jolts: Array, price: float) -> None:
        programs = self._programs
        sizes = programs.variables(np.zeros(jolts.shape))
        programs.add_quadratic(sizes, sizes, np.full(jolts.shape, 2 * price))
        rows = programs.rows(Cone.ZERO, jolts)
        programs.add(rows, sizes, -1.0)
        per_move = self._unit_m / self._problem.step_s**2
        weights = np.array([-1, 3, -3, 1]) * per_move / self._problem.flight.max_accel_m_s2
        for later, weight in enumerate(weights):
            programs.add(rows, self._columns[:, later : later + jolts.shape[1]], weight)

    def _add_slopes(
        self,
        rows: Indices,
        points: Indices,
        steps: Indices,
        slopes: Slopes,
        scale: Array | float,
    ) -> None:
        """Slopes in the state of these steps, as slopes in the moves that make that state."""
        problem = self._problem
        by_move = [slopes.by_position]
        if not problem.exact:  # the state is in the middle of the step
            by_move = [slopes.by_position / 2] * 2
        if slopes.by_velocity.any() or slopes.by_acceleration.any():
            here = by_move[0]
            ahead = slopes.by_position - here
            speeding = slopes.by_velocity / problem.step_s
            # In the last step there is no acceleration, unless the flight ends at rest.
            accelerates = problem.at_rest | (steps[:, None] < problem.steps - 1)
            turning = slopes.by_acceleration / problem.step_s**2 * accelerates
            by_move = [here - speeding + turning, ahead + speeding - 2 * turning, turning]
        for later, slope in enumerate(by_move):
            self._programs.add(rows[:, None], self._columns[points, steps + later], scale * slope)

    def require_limits(self, speed: Mask, acceleration: Mask, reach: Mask) -> None:
        """On the steps and points that are marked."""
        problem = self._problem
        flight = problem.flight
        point = self._point
        first_difference = (-1 / problem.step_s, 1 / problem.step_s)
        second_difference = np.array([1, -2, 1]) / problem.step_s**2
        self._within(speed, point.velocity, problem.speed_limits_m_s, first_difference)
        if flight.max_airspeed_m_s:
            air_m_s = problem.vehicle.air_m_s(point.velocity)
            self._within(speed, air_m_s, flight.max_airspeed_m_s, first_difference)
        self._within(acceleration, point.acceleration, flight.max_accel_m_s2, second_difference)
        self._within(reach, point.path_m - problem.anchor_m, problem.reach_m, (1.0,))

    def _within(
        self,
        marked: Mask,
        vectors: Array,
        limit: Array | float,
        stencil: Sequence[float] | Array,
    ) -> None:
        """‖vector‖ ≤ limit. `stencil` is its change for each metre that its point and the next move."""
        points, steps = marked.nonzero()
        if not len(points):
            return
        if isinstance(limit, np.ndarray):
            limit = limit[steps, None]
        per_limit = 1 / limit
        constants = np.ones((len(points), 3))
        constants[:, 1:] = vectors[points, steps] * per_limit
        rows = self._programs.rows(Cone.DISC, constants, points)[:, 1:]
        columns = self._columns[points, steps + np.arange(len(stencil))[:, None]]
        weights = np.array(stencil)[:, None, None]
        self._programs.add(rows, columns, weights * (self._unit_m * per_limit))

    def avoid_obstacles(self, stiffness: Array) -> None:
        """Keep both ends of a leg behind the line that parts it from an obstacle, or pay for the depth."""
        programs = self._programs
        contacts = self._point.contacts
        if contacts is None or not len(contacts.legs):
            return
        points, legs = np.divmod(contacts.legs, self._problem.steps + 1)
        depths = programs.slacks(stiffness[points] * self._point.relaxation.zone_price, points)
        for ends in (legs, legs + 1):
            ends_m = self._point.path_m[points, ends]
            gap_m = (contacts.normals * ends_m).sum(axis=1) - contacts.offsets_m
            rows = programs.rows(Cone.NONNEGATIVE, gap_m / self._unit_m, points)
            programs.add(rows[:, None], self._columns[points, ends], contacts.normals)
            programs.add(rows, depths)

    def avoid_strain(self, stiffness: Array) -> None:
        """Keep the tilt and the load within their limits where they are near them, or pay."""
        strain = self._point.relaxation.strain
        if strain is None:
            return
        programs = self._programs
        state = self._point.state
        price = stiffness * TUNING.strain_price / self._problem.steps
        if strain.most_lean_m_s2:
            lean = strain.lean(state)
            near = np.flatnonzero(lengths(lean) > TUNING.watched_lean)
            points, steps = np.divmod(near, self._problem.steps)
            rows = programs.rows(Cone.DISC, np.column_stack([np.ones(len(near)), lean[near]]), points)
            programs.add(rows[:, 0], programs.slacks(price[points], points))
            for axis in (0, 1):
                slopes = strain.lean_slopes(rows_at(state, near), axis)
                self._add_slopes(rows[:, 1 + axis], points, steps, slopes, self._unit_m)
        if strain.most_load_kg:
            overload = strain.overload(state)
            near = np.flatnonzero(overload > TUNING.watched_overload)
            points, steps = np.divmod(near, self._problem.steps)
            rows = programs.rows(Cone.NONNEGATIVE, -overload[near], points)
            programs.add(rows, programs.slacks(price[points], points))
            slopes = strain.overload_slopes(rows_at(state, near))
            self._add_slopes(rows, points, steps, slopes, -self._unit_m)

    def path_m(self) -> Array:
        """As last solved."""
        movable = self._problem.movable
        path_m = self._point.path_m.copy()
        path_m[:, movable] += self._programs.values[self._columns[:, movable]] * self._unit_m
        return path_m
