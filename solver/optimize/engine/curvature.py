"""A quadratic model of the merit that a stack of points loses as their paths move."""

from typing import NamedTuple

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.state import Slopes
from solver.optimize.engine.point import Prices, SearchPoint
from solver.optimize.engine.stacks import Entries, rows_at
from solver.scenario import Array


class QuadraticModel(NamedTuple):
    """For each metre moved.

    The curvature is positive definite, and given as an upper band: its row d couples each
    coordinate with the one d before it, in the order east, north, east, …
    """

    gradient: Array  # points × (steps + 1) × 2: of the energy alone
    band: Array  # 5 × points × (steps + 2) × 2
    served: Entries
    carried_slopes: Slopes  # of the bits that each of those carries


def quadratic_model(point: SearchPoint, prices: Prices, damping: Array) -> QuadraticModel:
    relaxation = point.relaxation
    problem = point.problem
    step_s = problem.step_s
    vectors = point.velocity.shape
    numbers = vectors[:2]
    per_watt = (problem.joules_per_w / point.energy_j)[:, None]

    power = problem.vehicle.slopes(point.state)
    by_velocity = power.by_velocity.reshape(vectors)
    heading = power.heading.reshape(vectors)
    along = power.along.reshape(numbers)
    if relaxation.sketches_loops:
        speed_m_s = lengths(point.velocity)
        by_velocity = by_velocity - relaxation.loiter.saving_slope(speed_m_s)[..., None] * heading
        along = np.where(speed_m_s < relaxation.loiter.cruise_m_s, 0.5 * along, along)
    if relaxation.shuns_crawling:
        crawling = relaxation.crawling(lengths(point.velocity))
        by_velocity = by_velocity + crawling.slope[..., None] * heading
        along = along + crawling.curvature
    by_change = power.by_acceleration.reshape(vectors) / step_s  # of velocity, to the next step
    thrust = power.thrust.reshape(numbers) * (per_watt / step_s**4)
    if not problem.at_rest:
        by_change[:, -1] = 0
        thrust[:, -1] = 0
    by_velocity = by_velocity - by_change
    by_velocity[:, 1:] += by_change[:, :-1]

    gradient = np.zeros(point.path_m.shape)
    gradient[:, 1:] = by_velocity
    gradient[:, :-1] -= by_velocity
    by_position = step_s * power.by_position.reshape(vectors)
    if problem.exact:
        gradient[:, :-1] += by_position
    else:  # the state is in the middle of the step
        gradient[:, :-1] += by_position / 2
        gradient[:, 1:] += by_position / 2
    gradient *= per_watt[..., None] / step_s

    served_s = point.time_shares * point.airtime_s
    served = Entries.of(served_s > 0)
    rows = served.rows(problem.steps)
    slopes = problem.link.slopes(rows_at(point.state, rows), served.users).times(served_s[served])
    priced_curvature = prices.carried[served.points, served.users] * slopes.position_curvature
    link = np.bincount(rows, priced_curvature, along.size).astype(float).reshape(numbers)

    speed_unit_m_s = max(relaxation.loiter.cruise_m_s, problem.vehicle.rotors.induced_speed_m_s)
    least = damping[:, None] / (problem.steps * (speed_unit_m_s * step_s) ** 2)
    band = _band(
        heading=heading,
        along=np.maximum(along, 0) * (per_watt / step_s**2) + least,
        across=np.maximum(power.across.reshape(numbers), 0) * (per_watt / step_s**2) + least,
        thrust=thrust[..., None],
        link=link[..., None],
        exact=problem.exact,
    )
    return QuadraticModel(gradient=gradient, band=band, served=served, carried_slopes=slopes)


def _band(*, heading: Array, along: Array, across: Array, thrust: Array, link: Array, exact: bool) -> Array:
    """Sums the curvatures in first differences (along, across), second ones (thrust) and place (link)."""
    count, steps, _ = heading.shape
    turned = (along - across)[..., None] * heading
    straight = across[..., None] + turned * heading
    mixed = turned[..., 0] * heading[..., 1]
    here = link
    ahead: Array | float = 0
    if not exact:
        here = link / 4
        ahead = here
    band = np.zeros((5, count, steps + 2, 2))
    band[0, :, :steps] = straight + (thrust + here)
    band[0, :, 1:-1] += straight + (4 * thrust + ahead)
    band[0, :, 2:] += thrust
    band[1, :, :steps, 1] = mixed
    band[1, :, 1:-1, 1] += mixed
    band[1, :, 1:-1, 0] = -mixed
    band[2, :, 1:-1] = (ahead - 2 * thrust) - straight
    band[2, :, 2:] -= 2 * thrust
    band[3, :, 1:-1, 1] = -mixed
    band[4, :, 2:] = thrust
    return band
