"""Trading a little efficiency for a path that an autopilot flies better: one that turns where it would reverse."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from solver.geometry.vectors import lengths
from solver.optimize.attempt import Attempt, spanning
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.point import SearchPoint
from solver.optimize.engine.race import advance, race
from solver.optimize.engine.tuning import TUNING


def reversal_count(point: SearchPoint) -> int:
    """How often the aircraft all but stops between its start and its end."""
    moving = lengths(point.velocity) > point.relaxation.loiter.crawl_m_s / 2
    return max(int((moving[1:] & ~moving[:-1]).sum()) + int(moving[0]) - 1, 0)


def with_fewer_reversals(descent: Descent) -> Generator[Attempt, None, Descent]:
    """The line with its reversals opened into turns, if there are many and that costs little; else the line."""
    point, relaxation = descent.point, descent.point.relaxation
    problem, crawl_m_s, before = relaxation.problem, relaxation.loiter.crawl_m_s, reversal_count(point)
    if not (problem.at_rest and relaxation.loiter.speed_m_s and before > TUNING.harmless_reversals):
        return descent
    # Keeping to one side of the path, there and back, makes an oval of each shuttle.
    sideways = point.velocity[:, ::-1] * [1, -1] / np.maximum(lengths(point.velocity), crawl_m_s)[:, None]
    aside_m = np.zeros(point.path_m.shape)
    aside_m[problem.movable] = sideways[problem.movable] * crawl_m_s**2 / problem.flight.max_accel_m_s2
    brisk = replace(relaxation, shuns_crawling=True)
    descents = [
        descent.branch(brisk, point.path_m + side * aside_m, point.time_shares, descent.freedom) for side in (1, -1)
    ]
    [turning] = yield from spanning(0, 0.6, race("Opening reversals", descents, TUNING.turning[0]))
    yield from spanning(0.6, 1, advance("Opening reversals", turning, TUNING.turning[1]))
    unpenalised = turning.branch(relaxation, turning.point.path_m, turning.point.time_shares, descent.freedom)
    better = reversal_count(turning.point) < before and unpenalised.merit > descent.merit - TUNING.turning_cost
    return turning if better else descent
