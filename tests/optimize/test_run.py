"""A run as its watcher sees it: its steps, stopping it, and a solver that fails."""

from itertools import count, pairwise
from types import SimpleNamespace

import clarabel
import numpy as np
import pytest

import solver
from benchmarks.generate import crowd
from solver import cli
from solver.figures.report import write_report
from solver.model.plan import METHODS, caveats
from solver.optimize.engine.tuning import TUNING
from solver.optimize.paper import schedule
from solver.optimize.problem import Problem
from tests.support import example, refereed, solved


def first_plan(name):
    return next(step.plan for step in solver.iterate(example(name)) if step.plan)


@pytest.mark.parametrize("name", ["paper-50s", "no-fly", "town-20"])
def test_a_good_plan_comes_before_the_race_is_decided(name):
    steps = list(solver.iterate(example(name)))
    early = steps[len(steps) // 3]
    assert refereed(early.plan) > 0.9 * steps[-1].plan.efficiency_bits_per_j
    assert all(step.plan.stopped_early for step in steps[:-1] if step.plan) and not steps[-1].plan.stopped_early
    assert all(one.progress <= other.progress for one, other in pairwise(steps)) and steps[-1].progress == 1
    assert len({step.line[0] for step in steps if step.line}) >= 10
    assert max(len(step.leaders_m) for step in steps) == 3


@pytest.mark.parametrize("method", METHODS)
def test_a_stop_takes_effect_inside_a_step(method, monkeypatch):
    made, real = [], clarabel.DefaultSolver
    monkeypatch.setattr(clarabel, "DefaultSolver", lambda *program: made.append(program) or real(*program))
    steps = list(solver.iterate(example("paper"), method, stop=lambda: bool(made)))
    assert not steps and len(made) == 1


def test_a_stopped_plan_says_so_in_its_file_its_export_and_its_report(tmp_path, capsys):
    solver.save_plan(first_plan("paper-50s"), tmp_path / "plan.json")
    plan = solver.load_plan(tmp_path / "plan.json")
    solver.export(plan, tmp_path / "flight")
    write_report(plan, tmp_path / "report.html")
    assert cli.run(cli.parse(["check", str(tmp_path / "plan.json")])) == 0
    assert "stopped early" in capsys.readouterr().out
    assert solver.load_plan(tmp_path / "flight" / "exported-plan.json").stopped_early
    for name in ("flight/README.txt", "report.html"):
        assert "stopped early" in " ".join((tmp_path / name).read_text(encoding="utf-8").split())


def test_a_run_from_a_stopped_plan_searches_in_full():
    rough = first_plan("paper")
    steps = list(solver.iterate(rough.scenario, start=rough))
    assert "Searching" in {step.stage for step in steps}
    assert refereed(steps[-1].plan) >= solved("paper").efficiency_bits_per_j * (1 - 1e-9)


def fail_from(monkeypatch, first):
    """Clarabel reports a numerical error for every program from this one on."""
    numbers, real = count(), clarabel.DefaultSolver
    failed = SimpleNamespace(status=clarabel.SolverStatus.NumericalError)
    failing = SimpleNamespace(solve=lambda: failed, set_termination_callback=lambda _: None)
    monkeypatch.setattr(clarabel, "DefaultSolver", lambda *all: real(*all) if next(numbers) < first else failing)


def test_a_failing_solver_is_not_taken_for_convergence(monkeypatch, tmp_path):
    assert not caveats(solved("paper"))
    fail_from(monkeypatch, 30)
    solver.save_plan(solver.solve(example("paper")), tmp_path / "plan.json")
    [caveat] = caveats(plan := solver.load_plan(tmp_path / "plan.json"))
    assert f"failed in {plan.solver_failures} steps" in caveat and refereed(plan) > 0


def test_a_solver_that_always_fails_is_named_as_the_cause(monkeypatch):
    fail_from(monkeypatch, 0)
    with pytest.raises(solver.Infeasible, match="numerical solver failed") as raised:
        solver.solve(example("paper"))
    assert not raised.value.proved


@pytest.mark.parametrize(("objective", "worth"), [("total", np.sum), ("min", np.min)])
def test_a_large_schedule_lp_reaches_the_optimum_of_the_whole(objective, worth, monkeypatch):
    problem, keep_bps = Problem.of(crowd(20, 180), "paper", objective), np.full(20, 2000.0)
    rates_bps = problem.rates_bps(problem.direct_path_m)
    whole = schedule.relaxed_schedule(problem, rates_bps, keep_bps)
    monkeypatch.setattr(schedule, "_MOST_AT_ONCE", 300)
    turns = schedule.relaxed_schedule(problem, rates_bps, keep_bps)
    mean_bps = (turns * rates_bps).mean(axis=1)
    assert worth(mean_bps) == pytest.approx(worth((whole * rates_bps).mean(axis=1)), rel=1e-3)
    assert mean_bps.min() > 1999 and turns.sum(axis=0) == pytest.approx(1)
    assert schedule.relaxed_schedule(problem, rates_bps, 1000 * keep_bps) is None


def test_rows_that_are_summed_in_parts_give_the_same_plan(monkeypatch):
    whole = solved("paper")
    monkeypatch.setattr(
        "solver.optimize.engine.conic.TUNING", TUNING._replace(longest_whole_sum=10, partial_sum_steps=6)
    )
    assert refereed(solver.solve(whole.scenario)) == pytest.approx(whole.efficiency_bits_per_j, rel=1e-4)


def test_a_crowd_is_served_as_well_as_by_the_first_release():
    assert refereed(solver.solve(crowd(70, 90, minimum_bits=0))) > 0.999 * 414_685
