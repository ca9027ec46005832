"""The path's part of a convex step: its variables, a quadratic model of its cost, and the flight limits."""

import numpy as np
from numpy.typing import NDArray

from solver.geometry.vectors import lengths
from solver.model.link.factors import Slopes
from solver.optimize.refined.conic import Program, Term
from solver.optimize.refined.point import Prices, SearchPoint
from solver.optimize.refined.tuning import TUNING
from solver.scenario import Array, Indices

Mask = NDArray[np.bool_]
_AXES = np.arange(2)


class PathModel:
    """The variables are the moves of the path's points, in `length_unit_m`; the cost is relative efficiency lost."""

    def __init__(self, program: Program, point: SearchPoint, prices: Prices, damping: float) -> None:
        problem = point.space.problem
        self._program, self._point, self._problem = program, point, problem
        self._unit_m = problem.length_unit_m
        gradient, band, self._rate_slopes = quadratic_model(point, prices, damping)
        movable = problem.movable
        self.columns = np.full((problem.steps + 1, 2), -1)
        self.columns[movable] = program.variables(gradient[movable].ravel() * self._unit_m).reshape(-1, 2)
        flat = self.columns.ravel()
        above = np.arange(len(flat)) - np.arange(len(band))[:, None]
        rows = np.where(above >= 0, flat[above], -1)
        program.add_quadratic((rows, np.where(rows >= 0, flat, -1), band * self._unit_m**2))

    def carried_terms(self) -> list[Term]:
        """How the bits that each user's slots carry, in its `bit_units`, change with the moves."""
        problem, (users, steps, slopes) = self._problem, self._rate_slopes
        position, velocity = slopes.by_position, slopes.by_velocity / problem.step_s
        # In the last step there is no acceleration, unless the flight ends at rest.
        turning = slopes.by_acceleration / problem.step_s**2 * (problem.at_rest | (steps[:, None] < problem.steps - 1))
        ahead = 0.0 if problem.exact else position / 2
        scale = (self._unit_m / problem.bit_units[users])[:, None]
        return [
            (users[:, None], self.columns[np.minimum(steps + later, problem.steps)], scale * slope)
            for later, slope in enumerate(
                (position - ahead - velocity + turning, ahead + velocity - 2 * turning, turning)
            )
            if slope.any()
        ]

    def require_limits(self, watched: tuple[Mask, ...]) -> None:
        """Speed, acceleration and tether range, on the steps and points that are watched."""
        problem, point = self._problem, self._point
        steps, turns, points = (np.flatnonzero(mask) for mask in watched)
        limit = problem.speed_limits_m_s[steps, None]
        per_move = self._unit_m / problem.step_s / limit
        self._within_disc(point.velocity[steps] / limit, (steps + 1, per_move), (steps, -per_move))
        if most_m_s := problem.flight.max_airspeed_m_s:
            air, gain = problem.rotor.air_m_s(point.velocity[steps]), self._unit_m / problem.step_s / most_m_s
            self._within_disc(air / most_m_s, (steps + 1, gain), (steps, -gain))
        most_m_s2 = problem.flight.max_accel_m_s2
        gain = self._unit_m / problem.step_s**2 / most_m_s2
        # Past its end the path stays put, which gives the last step's acceleration when it ends at rest.
        after = np.minimum(turns + 2, problem.steps)
        self._within_disc(point.acceleration[turns] / most_m_s2, (turns, gain), (turns + 1, -2 * gain), (after, gain))
        offset = (point.path_m[points] - problem.anchor_m) / problem.reach_m
        self._within_disc(offset, (points, self._unit_m / problem.reach_m))

    def _within_disc(self, vectors: Array, *moves: tuple[Indices, Array | float]) -> None:
        if len(vectors):
            constants = np.ones((len(vectors), 3))
            constants[:, 1:] = vectors
            rows = 3 * np.arange(len(vectors))[:, None] + 1 + _AXES
            self._program.require("disc", constants.ravel(), *((rows, self.columns[at], gain) for at, gain in moves))

    def avoid_zones(self, stiffness: float) -> None:
        """Keep both ends of each leg behind the line that separates it from a zone, or pay for the depth."""
        contacts = self._point.contacts
        if contacts is None or not len(contacts.legs):
            return
        rows = np.arange(len(contacts.legs))
        depths = self._program.variables(np.full(len(rows), stiffness * TUNING.zone_price))
        self._program.require("nonnegative", np.zeros(len(rows)), (rows, depths, 1.0))
        for ends in (contacts.legs, contacts.legs + 1):
            gap_m = (contacts.normals * self._point.path_m[ends]).sum(axis=1) - contacts.offsets_m
            terms = (rows[:, None], self.columns[ends], contacts.normals), (rows, depths, 1.0)
            self._program.require("nonnegative", gap_m / self._unit_m, *terms)

    def path_m(self, values: Array) -> Array:
        return self._point.path_m + np.where(self.columns >= 0, values[self.columns], 0) * self._unit_m


def quadratic_model(
    point: SearchPoint, prices: Prices, damping: float
) -> tuple[Array, Array, tuple[Indices, Indices, Slopes]]:
    """Per metre moved: the gradient of the energy, a positive definite curvature, and the slopes of the carried bits.

    The curvature is an upper band: entry [d, j] couples coordinate j with j − d, for coordinates east, north, east, …
    """
    space, problem = point.space, point.space.problem
    step_s, steps = problem.step_s, problem.steps
    per_watt = problem.scenario.flight_energy_weight * step_s / point.energy_j
    power = problem.rotor.slopes(point.velocity, point.acceleration)
    by_velocity, along, across = power.by_velocity, power.along, power.across
    if space.sketches_loops:
        speed = lengths(point.velocity)
        by_velocity = by_velocity - space.loiter.saving_slope(speed)[:, None] * power.heading
        along = np.where(speed < space.loiter.cruise_m_s, 0.5 * along, along)
    if space.shuns_crawling:
        _, slope, curvature = space.crawling_w(lengths(point.velocity))
        by_velocity, along = by_velocity + slope[:, None] * power.heading, along + curvature
    by_acceleration, thrust = power.by_acceleration / step_s, power.thrust * (per_watt / step_s**4)
    if not problem.at_rest:
        by_acceleration[-1] = thrust[-1] = 0
    by_velocity = by_velocity - by_acceleration
    by_velocity[1:] += by_acceleration[:-1]
    gradient = np.zeros((steps + 1, 2))
    gradient[1:] += by_velocity
    gradient[:-1] -= by_velocity
    gradient *= per_watt / step_s

    users, slots = np.nonzero(point.turns * point.airtime_s)
    seconds = point.turns[users, slots] * point.airtime_s[users, slots]
    *gradients, curvature = problem.link.slopes(point.state.at(slots), users)
    slopes = Slopes(*(seconds[:, None] * each for each in gradients))
    pull = np.bincount(slots, prices.carried[users] * seconds * curvature, steps).astype(float)

    speed_unit = max(space.loiter.cruise_m_s, problem.rotor.induced_speed_m_s)
    floor = damping / (steps * (speed_unit * step_s) ** 2)
    along, across = (np.maximum(part, 0) * (per_watt / step_s**2) + floor for part in (along, across))
    return gradient, _band(problem.exact, power.heading, along, across, thrust, pull), (users, slots, slopes)


def _band(exact: bool, heading: Array, along: Array, across: Array, thrust: Array, pull: Array) -> Array:
    """Sum the curvatures of first differences (along, across), second differences (thrust) and link points (pull)."""
    steps = len(heading)
    straight = across[:, None] + (along - across)[:, None] * heading**2
    mixed = (along - across) * heading[:, 0] * heading[:, 1]
    thrust, pull = thrust[:, None], pull[:, None]
    band = np.zeros((5, steps + 2, 2))
    band[0, :steps] += straight + thrust + (pull if exact else pull / 4)
    band[0, 1:-1] += straight + 4 * thrust + (0 if exact else pull / 4)
    band[0, 2:] += thrust
    band[1, :steps, 1] += mixed
    band[1, 1:-1, 1] += mixed
    band[1, 1:-1, 0] = band[3, 1:-1, 1] = -mixed
    band[2, 1:-1] -= straight + 2 * thrust - (0 if exact else pull / 4)
    band[2, 2:] -= 2 * thrust
    band[4, 2:] = thrust
    return band[:, :-1].reshape(5, -1)
