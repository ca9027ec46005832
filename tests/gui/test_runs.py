import itertools
import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QThread
from PySide6.QtTest import QTest

import solver
from solver.model.plan import Step
from solver.model.score import score
from tests.gui.driving import CTRL, LEFT, RUN_MS, drag, pixel, press, settle
from tests.support import example, refereed, solved
from tests.support.drawn import drawn_plan
from uris_gui.state.scene import START, Item
from uris_gui.widgets import theme


@pytest.fixture
def hold_first_run(monkeypatch):
    """The first run does not get on until it is stopped, however fast the machine. Gives each run's `start`."""
    starts, iterate = [], solver.iterate

    def noting(*arguments, start, stop):
        starts.append(start)
        while len(starts) == 1 and not stop():
            QThread.msleep(1)
        return iterate(*arguments, start=start, stop=stop)

    monkeypatch.setattr(solver, "iterate", noting)
    return starts


def test_stop_keeps_the_best_plan_so_far(window, qtbot):
    document = window.document
    document.replace(example("town-20"))
    with qtbot.waitSignal(document.plan_changed, timeout=RUN_MS):
        document.plan_changed.connect(lambda: press(window, Qt.Key.Key_Escape), Qt.ConnectionType.SingleShotConnection)
        window.runner.start()
    assert window.runner.was_stopped
    assert not window.runner.running
    kept = document.fresh_plan
    qtbot.waitUntil(lambda: not window.runner.findChildren(QThread), timeout=RUN_MS)
    assert document.plan is kept
    assert refereed(kept) > 0


def stop_at_first_plan(window, qtbot):
    document = window.document
    with qtbot.waitSignal(window.runner.finished, timeout=RUN_MS):
        document.plan_changed.connect(window.runner.stop, Qt.ConnectionType.SingleShotConnection)
        window.runner.start()
    settle(window, qtbot)


def test_stopping_a_second_run_does_not_lose_the_better_plan(window, qtbot):
    window.document.show_plan(best := solved("paper"))
    stop_at_first_plan(window, qtbot)
    assert window.document.fresh_plan is best
    assert "stopped early" not in window.results.subtitle.text()


def test_a_stopped_plan_says_so_and_live_finishes_it(window, qtbot):
    stop_at_first_plan(window, qtbot)
    early = window.document.fresh_plan
    assert "stopped early" in window.results.subtitle.text()
    press(window, Qt.Key.Key_L, CTRL)
    settle(window, qtbot)
    assert window.document.fresh_plan.efficiency_bits_per_j > early.efficiency_bits_per_j
    assert "stopped early" not in window.results.subtitle.text()
    assert "Every constraint holds" in window.status.currentMessage()
    press(window, Qt.Key.Key_L, CTRL)
    drag(window, (100, -400), (150, -400))
    assert not window.status.currentMessage()


def test_escape_cancels_a_drag_while_live_is_running(window, qtbot, hold_first_run):
    window.document.show_plan(plan := drawn_plan("paper"))
    press(window, Qt.Key.Key_L, CTRL)
    with qtbot.waitSignal(window.runner.started, timeout=RUN_MS):
        drag(window, (100, -400), (300, -400), release=False)
    press(window, Qt.Key.Key_Escape)
    assert not window.document.dragging and window.document.fresh_plan is plan
    QTest.mouseRelease(window.canvas.viewport(), LEFT)


def test_a_diagnosis_goes_when_its_cause_does(window, qtbot):
    document = window.document
    zone = {"name": "Mast", "centre_m": (0, -600), "radius_m": 20}
    document.show_plan(plan := drawn_plan("paper", {"no_fly_zones": [zone]}))
    for spoil, mend in (
        (lambda: document.edit(plan.scenario.edited({"flight.start_m": (-900, 0)}), "move"), document.undo_stack.undo),
        (window.action("method.heuristic").trigger, window.action("method.refined").trigger),
    ):
        spoil()
        window.runner.start()
        settle(window, qtbot)
        assert window.results.diagnosis.isVisible() and window.status.currentMessage()
        mend()
        settle(window, qtbot)
        assert document.fresh_plan is plan and not window.results.diagnosis.isVisible()
        assert not window.status.currentMessage() and not window.canvas.banner.message()[0]


def test_the_curve_stays_with_its_plan(window, qtbot):
    document, curve = window.document, window.plots.convergence.curve
    document.show_plan(plan := solved("paper"))
    document.edit(plan.scenario.edited({"flight.start_m": (-900, 0)}), "move")
    window.runner.start()
    settle(window, qtbot)
    assert curve.opacity() < 1
    document.undo_stack.undo()
    settle(window, qtbot)
    assert curve.opacity() == 1 and curve.yData[:-1:2] * 1e3 == pytest.approx(plan.history_bits_per_j)


def test_closing_during_a_run_awaits_the_thread(window, hold_first_run):
    window.runner.start()
    (thread,) = [thread for thread in window.runner.findChildren(QThread) if thread.isRunning()]
    assert window.close()
    assert thread.isFinished()


def test_a_run_does_not_outlive_its_scenario(window, qtbot, hold_first_run):
    window.runner.start()
    window.action("example.scatter-6").trigger()
    qtbot.waitUntil(lambda: not window.runner.findChildren(QThread), timeout=RUN_MS)
    assert window.document.plan is None


def test_an_edit_outdates_the_plan_and_undo_restores_it(window, qtbot):
    window.document.show_plan(plan := drawn_plan("paper"))
    drag(window, (100, -400), (200, -300))
    settle(window, qtbot)
    assert window.results.staleness.isVisible()
    assert "out of date" in window.canvas.banner.message()[0]
    assert not window.action("file.save_plan").isEnabled()
    press(window, Qt.Key.Key_Z, CTRL)
    settle(window, qtbot)
    assert window.document.fresh_plan is plan
    assert not window.results.staleness.isVisible()


def test_method_and_objective_reach_the_solver_and_late_tasks_are_flagged(window, qtbot):
    window.action("method.heuristic").trigger()
    window.toolbar.objective.setFocus()
    press(window, Qt.Key.Key_Down)
    assert window.toolbar.method.currentText() == "Shortest tour"
    assert window.action("objective.min").isChecked()
    window.runner.start()
    settle(window, qtbot)
    plan, table = window.document.plan, window.results.table.model()
    assert (plan.method, plan.objective) == ("heuristic", "min")
    flagged = [row for row in range(4) if table.index(row, 3).data().startswith("late")]
    assert flagged
    assert flagged == [user for user, finish_s in enumerate(score(plan).finish_s) if finish_s > 30.001]
    assert window.results.lateness.isVisible()
    assert "beyond autopilot defaults" in window.results.warnings.text()


def test_live_restarts_from_the_last_plan_and_drops_superseded_runs(window, qtbot, hold_first_run):
    document, starts = window.document, hold_first_run
    document.show_plan(first := solved("paper"))
    press(window, Qt.Key.Key_L, CTRL)
    assert not window.runner.running
    drag(window, (100, -400), (150, -400))
    qtbot.waitUntil(lambda: bool(starts), timeout=RUN_MS)
    drag(window, (400, 250), (400, 200))
    qtbot.waitUntil(lambda: document.fresh_plan is not None, timeout=RUN_MS)
    settle(window, qtbot)
    assert starts[0] is first or starts[0].stopped_early
    assert len(starts) > 1 and not document.plan.stopped_early
    assert document.plan.scenario == document.scenario
    assert refereed(document.plan) > 0


def test_an_impossible_scenario_is_explained_and_its_culprit_marked(window, qtbot):
    document = window.document
    for changes, culprit, remedy in (
        ({"flight.start_m": (-900, 0)}, START, "“Range” to 900"),
        ({"users.1.min_offload_bits": 1e10}, Item("user", 1), "User 2 can offload about"),
    ):
        document.edit(example("paper").edited(changes), "break")
        window.runner.start()
        settle(window, qtbot)
        assert document.plan is None
        assert window.results.diagnosis.text().startswith("Proved impossible")
        assert remedy in window.results.diagnosis.text()
        assert culprit in window.canvas.banner.culprits()
    document.undo_stack.undo()
    assert not window.canvas.banner.culprits()


def test_a_failing_optimiser_is_reported(window, qtbot, monkeypatch, caplog):
    monkeypatch.setattr(solver, "iterate", lambda *arguments, **named: 1 / 0)
    window.runner.start()
    settle(window, qtbot)
    assert "The optimiser failed" in window.results.diagnosis.text()
    assert "ZeroDivisionError" in caplog.text


def test_the_plot_the_map_and_the_bar_follow_a_race(window, qtbot):
    document, plot, leaders, percents = window.document, window.plots.convergence, set(), []

    def note():
        window.status.refresh()
        leaders.add(len(document.history.leaders_m))
        if document.step and window.status.progress.isVisible():
            percents.append(window.status.progress.value())

    document.progress_changed.connect(note)
    window.runner.start()
    settle(window, qtbot)
    assert max(leaders) == 3 and not document.history.leaders_m
    assert percents == sorted(percents) and len(set(percents)) > 10 and not window.status.progress.isVisible()
    assert {"Searching", "Shaping", "Refining", "Polishing"} <= {name.toPlainText() for name in plot.names}
    assert (~plot.others.opts["connect"]).sum() >= 10  # a break after each start's curve
    assert plot.curve.yData[-1] * 1e3 == pytest.approx(document.plan.efficiency_bits_per_j)
    assert plot.leader.yData[-1] == pytest.approx(plot.curve.yData[-1], rel=1e-3)


def test_live_searches_in_full_after_a_replan_that_kept_to_its_route(window, qtbot):
    document = window.document
    document.show_plan(solved("paper"))
    drag(window, (100, -400), (140, -400))
    with qtbot.waitSignal(window.runner.finished, timeout=RUN_MS):
        press(window, Qt.Key.Key_L, CTRL)
    settle(window, qtbot)
    assert window.runner.was_in_background and "A full search found" in window.status.currentMessage()
    cold = solver.solve(document.scenario)
    assert document.fresh_plan.efficiency_bits_per_j >= 0.999 * cold.efficiency_bits_per_j


def test_idle_slots_are_pale(window, qtbot):
    window.document.show_plan(plan := solved("timeline"))
    settle(window, qtbot)
    bars = window.plots.schedule.bars.opts
    pale = [brush.color().alphaF() < 1 for brush in bars["brushes"]]
    idle_s = score(plan).idle_slots.sum() * plan.scenario.flight.slot_s
    assert (bars["x1"] - bars["x0"])[pale].sum() == pytest.approx(idle_s) and idle_s > 0


def test_the_window_follows_a_run_whose_best_plan_becomes_a_less_efficient_one(window, monkeypatch):
    """As under a firm lean margin, where a safer plan displaces a riskier one."""
    monkeypatch.setattr("uris_gui.state.document._PLAN_INTERVAL_S", -1)
    document, safer = window.document, solved("paper")
    document.begin_run()
    for line, plan in enumerate((replace(safer, efficiency_bits_per_j=2e5), safer, safer)):
        document.take_step(Step("Polishing", plan.path_m, plan.schedule, plan, line=(line,)))
    assert [mark.bits_per_j for mark in document.history.audited] == [2e5, safer.efficiency_bits_per_j]
    assert document.plan is safer and document.history.leader == (1,)


def test_a_step_that_a_superseded_run_has_already_sent_is_dropped(window, qtbot, monkeypatch):
    document = window.document
    late = drawn_plan("paper")
    sent = threading.Event()

    def iterate(*arguments, **options):
        if not sent.is_set():
            yield Step("Polishing", late.path_m, late.schedule, late)
            sent.set()

    monkeypatch.setattr(solver, "iterate", iterate)
    window.runner.start()
    assert sent.wait(RUN_MS / 1000)  # The step now waits for the window's thread.
    window.runner.start()
    settle(window, qtbot)
    assert document.plan is None and not document.history.audited


@pytest.mark.parametrize("name", ["paper", "small-town"])
def test_the_path_follows_a_drag_that_never_pauses_and_undo_brings_the_first_plan_back(
    window, qtbot, monkeypatch, name
):
    document = window.document
    document.replace(example(name))
    document.show_plan(first := solved(name))
    monkeypatch.setattr(
        window.live._hand, "start", partial(window.live._hand.start, RUN_MS)
    )  # however slow the machine
    window.action("plan.live").trigger()
    viewport = window.canvas.viewport()
    start = pixel(window, first.scenario.users[0].position_m)
    QTest.mousePress(viewport, LEFT, pos=start)
    moves = itertools.cycle(np.repeat([*range(6, 16), *range(16, 6, -1)], 2).tolist())
    paths = {first.path_m.tobytes()}

    def move():
        QTest.mouseMove(viewport, start + QPoint(next(moves), 0))
        assert window.runner.is_quick or not window.runner.running
        assert "F5" not in window.canvas.banner.message()[0]
        paths.add(document.plan.path_m.tobytes())
        return len(paths) > 2

    qtbot.waitUntil(move, timeout=RUN_MS)
    assert refereed(document.plan) > 0
    QTest.mouseRelease(viewport, LEFT, pos=start + QPoint(10, 0))
    press(window, Qt.Key.Key_Z, CTRL)
    assert document.fresh_plan is first and not window.runner.running
    qtbot.wait(20)
    assert document.fresh_plan is first and not window.runner.running


def test_undo_and_redo_bring_back_each_scenarios_own_plan(window):
    document = window.document
    plans = [drawn_plan("paper", {"users.0.cpu_hz": hertz}) for hertz in (1e8, 2e8, 3e8)]
    for plan in plans:
        document.show_plan(plan)
    for go, expected in (("edit.undo", 1), ("edit.undo", 0), ("edit.redo", 1), ("edit.redo", 2)):
        window.action(go).trigger()
        assert document.fresh_plan is plans[expected]


def test_press_f5_goes_as_the_run_starts(window, hold_first_run):
    window.document.show_plan(drawn_plan("paper"))
    drag(window, (100, -400), (200, -300))
    assert "Press F5" in window.canvas.banner.message()[0]
    press(window, Qt.Key.Key_F5)
    assert window.document.step is None and not window.canvas.banner.message()[0]


@pytest.mark.parametrize("idle", [True, False])
def test_only_served_slots_have_a_users_colour_on_the_map(window, qtbot, idle):
    window.document.show_plan(plan := drawn_plan("paper", {"deadline_model": "timeline"}))
    slot = np.flatnonzero(score(plan).idle_slots == idle)[2]
    middle_m = plan.path_m[slot : slot + 2].mean(axis=0)
    window.canvas.zoom(20)
    window.canvas.centre_on(tuple(middle_m))
    settle(window, qtbot)
    colour = window.canvas.viewport().grab().toImage().pixelColor(pixel(window, middle_m))
    assert (colour.name() == theme.user_colour(plan.schedule[slot]).lower()) != idle
