"""Planning for a panel on an airframe that leans further than the model's."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import solver
from solver.files.documents import scenario_data
from solver.geometry.vectors import lengths
from solver.model.advice import plan_warnings
from solver.model.state import flying
from solver.optimize.engine import leaning
from solver.optimize.engine.conic import Programs
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.path_model import PathModel
from solver.optimize.engine.point import Prices, SearchPoint
from solver.optimize.engine.relaxation import Relaxation, needs_of
from solver.optimize.engine.step import FREE
from solver.optimize.problem import Problem
from solver.optimize.shadows import search
from tests.support import referee, refereed, world
from tests.support.towns import RADIO, open_field, town

MARGIN = "ris.lean_margin_deg_per_m_s"


@cache
def planned(margin, seed):
    return solver.solve(town(seed, 40, 3, duration_s=50).edited({"ris.mount": "body", MARGIN: margin}))


def shares_on_a_draggier_aircraft(plan):
    """By the referee's link, all along each leg, with 2° more lean for each m/s."""
    data, slots = scenario_data(plan.scenario), np.arange(len(plan.schedule))
    velocity, acceleration = referee.motion(data, plan.path_m)
    acceleration = (acceleration + np.vstack([[0, 0], acceleration[:-1]])) / 2
    normal = world.panel_axes(data, referee.lean(data, velocity, acceleration) + 9.8 * np.radians(2) * velocity)[2]
    flown = [referee.links(data, plan.path_m[:-1] + part * velocity)(normal) for part in (0.1, 0.3, 0.5, 0.7, 0.9)]
    rates_bps = np.mean(flown, axis=0), referee.rates(data, plan.path_m)
    return np.divide(*(np.bincount(plan.schedule, each[plan.schedule, slots]) for each in rates_bps))


def test_a_confidence_keeps_the_minimums_on_an_aircraft_that_leans_further():
    """Planned for the forecast's errors alone, the second user gets 91% of its minimum there."""
    grazing = {"ris.mount": "body", "server.height_m": 35, "users.*.min_offload_bits": 6e6}
    plan = solver.solve(town(6, 40, 3, duration_s=50).edited(grazing | {"uncertainty.confidence": 0.9}))
    assert plan.scenario.ris.lean_margin_deg_per_m_s is None
    assert (shares_on_a_draggier_aircraft(plan) * plan.offload_bits).min() > 0.97 * 6e6
    assert refereed(plan) > 72_000


def test_a_margin_keeps_every_users_bits_for_a_little_efficiency():
    plans = [[planned(margin, seed) for seed in (1, 6)] for margin in (0, None, 2)]
    trusting, automatic, firm = (min(shares_on_a_draggier_aircraft(plan).min() for plan in each) for each in plans)
    assert trusting < 0.8 and automatic > 0.85 and firm > 0.95
    trusting, automatic, firm = (sum(map(refereed, each)) for each in plans)
    assert automatic > 0.985 * trusting and firm > 0.96 * trusting
    assert not any("leans further" in text for plan in plans[2] for text in plan_warnings(plan))


def test_the_panel_is_not_nodded_from_slot_to_slot(monkeypatch):
    def jolts_m_s2(plan):
        return lengths(np.diff(flying(plan.scenario.flight, plan.path_m).acceleration_m_s2, axis=0)).mean()

    smooth = planned(2, 1)
    monkeypatch.setattr(leaning, "TUNING", leaning.TUNING._replace(jolt_price=0, required_jolt_price=0))
    assert jolts_m_s2(smooth) < 0.88 * jolts_m_s2(solver.solve(smooth.scenario))


@pytest.mark.parametrize("margin", [None, 2])
def test_the_history_never_falls_and_ends_at_the_plan(margin):
    plan = planned(margin, 1)
    assert np.diff(plan.history_bits_per_j).min() >= 0
    assert plan.history_bits_per_j[-1] == plan.efficiency_bits_per_j


def test_a_margin_changes_nothing_for_a_level_panel():
    scenario = open_field(flight__duration_s=12).edited(RADIO)
    assert solver.solve(scenario.edited({MARGIN: 5})).path_m.tolist() == solver.solve(scenario).path_m.tolist()


def test_the_minimums_come_before_the_margin(monkeypatch):
    afresh, scenario, trusting = search._Search.afresh, planned(2, 1).scenario, planned(0, 1)
    monkeypatch.setattr(search._Search, "afresh", lambda self: iter(()) if len(self._exact.needs) > 1 else afresh(self))
    assert refereed(solver.solve(scenario)) == pytest.approx(refereed(trusting), rel=0.02)


@cache
def line():
    users = [dict(user) | {"position_m": (-60, north_m)} for user in open_field().users for north_m in (-40, 0, 50)]
    changes = {"users": users, "ris.mount": "body", "server.position_m": (6000, 0), "ris.tilt_deg": 20, MARGIN: 2}
    scenario = open_field(flight__duration_s=20, ris__heading_deg=90, server__antenna_gain_dbi=50)
    problem = Problem.of(scenario.edited(changes | {"ris.model": "aperture"}), "refined", "total")
    line = Descent.from_path(replace(Relaxation.of(problem), needs=needs_of(problem)), problem.direct_path_m, FREE)
    for _ in range(3):
        line.step()
    return line


def test_the_convex_step_sees_how_a_move_changes_the_shares():
    point, rng = line().point, np.random.default_rng(0)
    stack, programs = SearchPoint.stacked([point]), Programs(1)
    model = PathModel(programs, stack, Prices(*(each[None] for each in line().prices)), np.array([0.01]))
    programs.values = rng.normal(0, 1e-7, point.path_m[point.relaxation.problem.movable].size)
    modelled = np.zeros(3)
    programs.add = lambda rows, columns, slopes: np.add.at(
        modelled, rows[:, 0], (slopes * np.where(columns >= 0, programs.values[columns], 0)).sum(axis=1)
    )
    model.add_sum(SimpleNamespace(of=lambda entries: entries.users), stack.standings[1])
    [path_m] = model.path_m()

    def above_level(path_m):
        moved = SearchPoint(point.relaxation, path_m, point.time_shares, point.share_hz, point.local_bits).standings[1]
        return (moved.value - point.standings[1].base) * moved.unit_bits / point.standings[1].unit_bits

    exact = (above_level(path_m) - above_level(2 * point.path_m - path_m)) / 2
    assert np.abs(exact).max() > 1e-8
    assert modelled == pytest.approx(exact, rel=5e-3, abs=2e-3 * np.abs(exact).max())


def test_the_rounding_knows_what_a_move_and_a_swap_gain():
    point, schedule, duals = line().point, np.arange(20) % 3, np.array([0.3, 0.1, 0.2])

    def under(schedule):
        return SearchPoint(
            point.relaxation, point.path_m, np.eye(3)[schedule].T, point.share_hz, point.local_bits
        ).standings[1]

    def gain(slots, users):
        changed = schedule.copy()
        changed[slots] = users
        return under(schedule).penalty(duals, None) - under(changed).penalty(duals, None)

    kept = under(schedule).exchange(duals)
    assert min(abs(gain(4, 2)), abs(gain([4, 9], [0, 1]))) > 1e-4
    assert kept.moves(schedule)[2, 4] == pytest.approx(gain(4, 2))
    assert kept.swaps(schedule, np.array([4, 9]))[0, 1] == pytest.approx(gain([4, 9], [0, 1]))
