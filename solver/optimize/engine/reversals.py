"""Trading a little efficiency for a path that an autopilot flies better: turns for reversals."""

from dataclasses import replace

import numpy as np

from solver.geometry.vectors import lengths
from solver.optimize.attempt import Attempts, spanning
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.point import SearchPoint
from solver.optimize.engine.race import advance, race
from solver.optimize.engine.tuning import TUNING

_STAGE = "Opening reversals"


def reversal_count(point: SearchPoint) -> int:
    """How often the aircraft all but stops between its start and its end."""
    moving = lengths(point.velocity) > point.relaxation.loiter.crawl_m_s / 2
    departures = int((moving[1:] & ~moving[:-1]).sum()) + int(moving[0])
    return max(departures - 1, 0)


def with_fewer_reversals(descent: Descent) -> Attempts[Descent]:
    """With its reversals opened into turns, if there are many and that costs little; else as it is."""
    point = descent.point
    problem = point.problem
    loiter = point.relaxation.loiter
    reversals = reversal_count(point)
    if not (problem.at_rest and loiter.speed_m_s and reversals > TUNING.harmless_reversals):
        return descent

    # Keeping to one side of the path, there and back, makes an oval of each shuttle.
    speed_m_s = np.maximum(lengths(point.velocity), loiter.crawl_m_s)
    sideways = point.velocity[:, ::-1] * [1, -1] / speed_m_s[:, None]
    aside_m = np.zeros(point.path_m.shape)
    aside_m[problem.movable] = sideways[problem.movable] * loiter.crawl_m_s**2 / problem.flight.max_accel_m_s2
    brisk = replace(point.relaxation, shuns_crawling=True)
    ovals_m = (point.path_m + aside_m, point.path_m - aside_m)
    ovals = [descent.branch(brisk, each, point.time_shares, descent.freedom) for each in ovals_m]
    [turning] = yield from spanning(0, 0.6, race(_STAGE, ovals, TUNING.opening_race))
    yield from spanning(0.6, 1, advance(_STAGE, turning, TUNING.opening))

    found = turning.point
    unpenalised = turning.branch(point.relaxation, found.path_m, found.time_shares, descent.freedom)
    if reversal_count(found) < reversals and unpenalised.merit > descent.merit - TUNING.opening_cost:
        return turning
    return descent
