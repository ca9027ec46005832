"""The link has one home: a factor that is added there reaches the audit, the optimiser and the heat map."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import solver
from solver.geometry.vectors import lengths
from solver.model.audit import broken
from solver.model.link import link
from solver.model.link.factors import Factor
from solver.model.rate_map import RateMap
from solver.model.state import flying
from solver.optimize.engine.conic import Programs
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.path_model import PathModel
from solver.optimize.engine.point import Prices, SearchPoint
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.step import FREE
from solver.optimize.problem import Problem
from tests.support import example, solved
from tests.support.states import moving


class Shaky(Factor):
    """Made up: worse to the east, at speed and in a manoeuvre."""

    name = "Shaking"

    def gain(self, state, users):
        position_m, velocity, acceleration = state.position_m, state.velocity_m_s, state.acceleration_m_s2
        return np.exp(-position_m[:, 0] / 40 - (lengths(velocity) / 4) ** 2 - lengths(acceleration) ** 2 / 8)


def add_factor(monkeypatch):
    usual = link.radio_paths

    def shaky_paths(*arguments):
        [path] = usual(*arguments)
        return [replace(path, factors=(*path.factors, Shaky()))]

    monkeypatch.setattr(link, "radio_paths", shaky_paths)


def test_the_audit_and_the_optimiser_follow_a_new_factor(monkeypatch):
    before = solved("field")
    add_factor(monkeypatch)
    assert "Offload deadlines" in [check.name for check in broken(before)]
    after = solver.solve(example("field"))
    assert not broken(after)
    speeds = [lengths(flying(plan.scenario.flight, plan.path_m).velocity_m_s).mean() for plan in (before, after)]
    assert speeds[1] < 0.7 * speeds[0]
    assert after.path_m[:, 0].mean() < before.path_m[:, 0].mean() - 20


def test_the_heat_map_follows_a_new_factor(monkeypatch):
    scenario, points_m = example("field"), np.array([[40.0, 10], [-80, 0]])

    def snr():
        return 2 ** (RateMap(scenario, "refined", 1).rates_bps(points_m) / scenario.radio.bandwidth_hz) - 1

    before = snr()
    add_factor(monkeypatch)
    assert snr() / before == pytest.approx(np.exp([-1, 2]))


def test_the_links_slopes_are_the_derivatives_of_its_rates(monkeypatch):
    add_factor(monkeypatch)
    radio, rng = link.Link.of(example("field")), np.random.default_rng(0)
    state, way = rng.normal(0, [[[30]], [[3]], [[1]]], (3, 40, 2)), rng.normal(0, 1e-5, (3, 40, 2))
    users = rng.integers(3, size=40)
    ahead, behind = (radio.rates_bps(moving(*(state + sign * way)), users) for sign in (1, -1))
    assert (radio.slopes(moving(*state), users)[:3] * way).sum(axis=(0, 2)) == pytest.approx(
        (ahead - behind) / 2, rel=1e-4
    )


@pytest.mark.parametrize(("name", "steps"), [("field", 90), ("field", 30), ("paper", 70)])
def test_the_convex_step_sees_how_a_move_changes_velocity_and_acceleration(monkeypatch, name, steps):
    add_factor(monkeypatch)
    space = Relaxation.of(Problem.of(example(name), "refined", "total")).on_grid(steps)
    problem, rng = space.problem, np.random.default_rng(0)
    line = Descent.from_path(space, problem.direct_path_m, FREE)
    for _ in range(3):
        line.step()
    point = line.point
    programs, prices = Programs(1), Prices(*(each[None] for each in line.prices))
    model = PathModel(programs, SearchPoint.stacked([point]), prices, np.array([0.01]))
    programs.values = rng.normal(0, 1e-7, point.path_m[problem.movable].size)
    modelled = np.zeros(problem.user_count)
    programs.add = lambda rows, columns, slopes: np.add.at(
        modelled, rows[:, 0], (slopes * np.where(columns >= 0, programs.values[columns], 0)).sum(axis=1)
    )
    model.add_carried(SimpleNamespace(of=lambda entries: entries.users))
    [path_m] = model.path_m()
    change_bps = problem.rates_bps(path_m) - problem.rates_bps(2 * point.path_m - path_m)
    exact = (change_bps / 2 * point.time_shares * point.airtime_s).sum(axis=1) / problem.bit_units
    assert modelled == pytest.approx(exact, rel=1e-3, abs=1e-3 * np.abs(exact).max())
