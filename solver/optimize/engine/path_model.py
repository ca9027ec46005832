"""The path's part of a convex step: its variables, a quadratic model of its cost, and the flight limits.

Arrays have a first axis over the stack of points that step together.
"""

from collections.abc import Callable, Sequence

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.link.factors import Slopes
from solver.optimize.engine.conic import Cone, Mask, Programs
from solver.optimize.engine.leaning import Leaning
from solver.optimize.engine.point import Prices, SearchPoint
from solver.optimize.engine.stacks import pairs, rows_at
from solver.scenario import Array, Indices

RowsOf = Callable[[Indices, Indices, Indices], Indices]  # the row that counts each of these lines, users and steps
_BAND = np.arange(5)[:, None, None]


class PathModel:
    """The variables are the moves of the path's points, in `length_unit_m`; the cost is relative efficiency lost."""

    def __init__(self, programs: Programs, point: SearchPoint, prices: Prices, damping: Array) -> None:
        problem = point.relaxation.problem
        self._programs, self._point, self._problem = programs, point, problem
        self._unit_m = problem.length_unit_m
        gradient, band, self._rate_slopes = quadratic_model(point, prices, damping)
        moves = programs.variables(gradient[:, problem.movable] * self._unit_m)
        # Past its end the path stays put, which gives the last step's acceleration when it ends at rest.
        self._columns = np.full((len(moves), problem.steps + 2, 2), -1)
        self._columns[:, problem.movable] = moves
        flat = moves.reshape(len(moves), -1)
        above = flat - _BAND
        curvature = band[:, :, problem.movable].reshape(above.shape) * self._unit_m**2
        programs.add_quadratic(above, flat, curvature * (above >= flat[:, :1]))

    def carry(self, rows_of: RowsOf) -> None:
        """Add to each user's row how the bits that its slots carry, in its `bit_units`, change with the moves."""
        served, slopes = self._rate_slopes
        self._add(rows_of(*served), slopes, (self._unit_m / self._problem.bit_units)[served[1], None])

    def lean(self, rows_of: RowsOf, leaning: Leaning) -> None:
        """Add to each user's row how the share that it keeps under the lean margin changes with the moves."""
        programs, problem, served = self._programs, self._problem, self._rate_slopes[0]
        rows, (descents, _, steps), (own, before) = rows_of(*served), served, leaning.slopes(served)
        self._add(rows, own, self._unit_m)
        per_move = self._unit_m / problem.step_s**2
        for later, weight in enumerate((1, -2, 1), -1):
            slope = weight * per_move * before * (steps[:, None] > 0)
            programs.add(rows[:, None], self._columns[descents, steps + later], slope)
        if leaning.jolt_price and (jolts := leaning.jolts).size:
            sizes, rows = programs.variables(0 * jolts), programs.rows(Cone.ZERO, jolts)
            programs.add_quadratic(sizes, sizes, np.full(jolts.shape, 2 * leaning.jolt_price))
            programs.add(rows, sizes, -1.0)
            for later, weight in enumerate(np.array([-1, 3, -3, 1]) * per_move / problem.flight.max_accel_m_s2):
                programs.add(rows, self._columns[:, later : later + jolts.shape[1]], weight)

    def _add(self, rows: Indices, slopes: Slopes, scale: Array | float) -> None:
        """Slopes in the state of each served step, as slopes in the moves of the points that make that state."""
        problem, (descents, _, steps) = self._problem, self._rate_slopes[0]
        position = slopes.by_position
        by_point = [position] if problem.exact else [position / 2] * 2
        if slopes.by_velocity.any() or slopes.by_acceleration.any():
            velocity, ahead = slopes.by_velocity / problem.step_s, position - by_point[0]
            # In the last step there is no acceleration, unless the flight ends at rest.
            time_shares = problem.at_rest | (steps[:, None] < problem.steps - 1)
            turning = slopes.by_acceleration / problem.step_s**2 * time_shares
            by_point = [by_point[0] - velocity + turning, ahead + velocity - 2 * turning, turning]
        for later, slope in enumerate(by_point):
            self._programs.add(rows[:, None], self._columns[descents, steps + later], scale * slope)

    def require_limits(self, watched: Sequence[Mask]) -> None:
        """Speed, airspeed, acceleration and tether range, on the steps and points that are watched."""
        problem, point = self._problem, self._point
        step_s, speeding, turning, straying = problem.step_s, *watched
        self._within(speeding, point.velocity, problem.speed_limits_m_s, (-1 / step_s, 1 / step_s))
        if most_m_s := problem.flight.max_airspeed_m_s:
            self._within(speeding, problem.rotor.air_m_s(point.velocity), most_m_s, (-1 / step_s, 1 / step_s))
        self._within(turning, point.acceleration, problem.flight.max_accel_m_s2, np.array([1, -2, 1]) / step_s**2)
        self._within(straying, point.path_m - problem.anchor_m, problem.reach_m, (1.0,))

    def _within(self, watched: Mask, vectors: Array, limit: Array | float, stencil: Sequence[float] | Array) -> None:
        """‖vector‖ ≤ limit. `stencil` is how a vector changes with each metre that its own and the next points move."""
        descents, steps = watched.nonzero()
        if len(descents):
            per_limit = 1 / (limit[steps, None] if isinstance(limit, np.ndarray) else limit)
            constants = np.ones((len(descents), 3))
            constants[:, 1:] = vectors[descents, steps] * per_limit
            rows = self._programs.rows(Cone.DISC, constants, descents)[:, 1:]
            columns = self._columns[descents, steps + np.arange(len(stencil))[:, None]]
            self._programs.add(rows, columns, np.array(stencil)[:, None, None] * (self._unit_m * per_limit))

    def avoid_zones(self, stiffness: Array) -> None:
        """Keep both ends of each leg behind the line that separates it from a zone, or pay for the depth."""
        programs, contacts = self._programs, self._point.contacts
        if contacts is None or not len(contacts.legs):
            return
        descents, legs = np.divmod(contacts.legs, self._problem.steps + 1)
        depths = programs.variables(stiffness[descents] * self._point.relaxation.zone_price, descents)
        programs.add(programs.rows(Cone.NONNEGATIVE, np.zeros(len(descents)), descents), depths)
        for ends in (legs, legs + 1):
            gap_m = (contacts.normals * self._point.path_m[descents, ends]).sum(axis=1) - contacts.offsets_m
            rows = programs.rows(Cone.NONNEGATIVE, gap_m / self._unit_m, descents)
            programs.add(rows[:, None], self._columns[descents, ends], contacts.normals)
            programs.add(rows, depths)

    def path_m(self) -> Array:
        """As last solved."""
        path_m, movable = self._point.path_m.copy(), self._problem.movable
        path_m[:, movable] += self._programs.values[self._columns[:, movable]] * self._unit_m
        return path_m


def quadratic_model(
    point: SearchPoint, prices: Prices, damping: Array
) -> tuple[Array, Array, tuple[tuple[Indices, Indices, Indices], Slopes]]:
    """Per metre moved: the gradient of the energy, a positive definite curvature, and the slopes of the carried bits.

    The curvature is an upper band: its row d couples each coordinate with the one d before it, in the order east,
    north, east, …
    """
    relaxation, problem, state = point.relaxation, point.relaxation.problem, point.state
    step_s, steps, shape = problem.step_s, problem.steps, point.velocity.shape
    per_watt = (problem.scenario.flight_energy_weight * step_s / point.energy_j)[:, None]
    power = problem.rotor.slopes(state.velocity_m_s, state.acceleration_m_s2)
    by_velocity, heading = power.by_velocity.reshape(shape), power.heading.reshape(shape)
    along, across = power.along.reshape(shape[:2]), power.across.reshape(shape[:2])
    if relaxation.sketches_loops:
        speed = lengths(point.velocity)
        by_velocity = by_velocity - relaxation.loiter.saving_slope(speed)[..., None] * heading
        along = np.where(speed < relaxation.loiter.cruise_m_s, 0.5 * along, along)
    if relaxation.shuns_crawling:
        _, slope, curvature = relaxation.crawling_w(lengths(point.velocity))
        by_velocity, along = by_velocity + slope[..., None] * heading, along + curvature
    by_acceleration = power.by_acceleration.reshape(shape) / step_s
    thrust = power.thrust.reshape(shape[:2]) * (per_watt / step_s**4)
    if not problem.at_rest:
        by_acceleration[:, -1] = thrust[:, -1] = 0
    by_velocity = by_velocity - by_acceleration
    by_velocity[:, 1:] += by_acceleration[:, :-1]
    gradient = np.zeros(point.path_m.shape)
    gradient[:, 1:] = by_velocity
    gradient[:, :-1] -= by_velocity
    gradient *= per_watt[..., None] / step_s

    seconds = point.time_shares * point.airtime_s
    descents, users, slots = served = pairs(seconds > 0)
    seconds, rows = seconds[served], descents * steps + slots
    *gradients, curvature = problem.link.slopes(rows_at(point.state, rows), users)
    slopes = Slopes(*(seconds[:, None] * each for each in gradients))
    pull = np.bincount(rows, prices.carried[descents, users] * seconds * curvature, along.size)

    speed_unit = max(relaxation.loiter.cruise_m_s, problem.rotor.induced_speed_m_s)
    floor = damping[:, None] / (steps * (speed_unit * step_s) ** 2)
    along, across = (np.maximum(part, 0) * (per_watt / step_s**2) + floor for part in (along, across))
    return (
        gradient,
        _band(problem.exact, heading, along, across, thrust, pull.astype(float).reshape(along.shape)),
        (served, slopes),
    )


def _band(exact: bool, heading: Array, along: Array, across: Array, thrust: Array, pull: Array) -> Array:
    """Sum the curvatures of first differences (along, across), second differences (thrust) and link points (pull)."""
    count, steps, _ = heading.shape
    turned = (along - across)[..., None] * heading
    straight, mixed = across[..., None] + turned * heading, turned[..., 0] * heading[..., 1]
    thrust, pull = thrust[..., None], pull[..., None]
    here, ahead = (pull, 0) if exact else (pull / 4,) * 2
    band = np.zeros((5, count, steps + 2, 2))
    band[0, :, :steps] = straight + (thrust + here)
    band[0, :, 1:-1] += straight + (4 * thrust + ahead)
    band[0, :, 2:] += thrust
    band[1, :, :steps, 1] = mixed
    band[1, :, 1:-1, 1] += mixed
    band[1, :, 1:-1, 0] = band[3, :, 1:-1, 1] = -mixed
    band[2, :, 1:-1] = (ahead - 2 * thrust) - straight
    band[2, :, 2:] -= 2 * thrust
    band[4, :, 2:] = thrust
    return band
