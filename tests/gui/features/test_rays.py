"""The tracer as a command of the window. It runs for real."""

import importlib.util

import psutil
import pytest
from PySide6.QtTest import QTest

from tests.gui.driving import LEFT, RUN_MS, drag, shown_box
from tests.rays.test_tracer import QUICK, ridge_site
from uris_gui.features.forecast.cards import AnswerCard
from uris_gui.features.rays import bar as bar_module
from uris_gui.features.rays.bar import TraceBar
from uris_gui.features.rays.paths import TracedPaths


@pytest.fixture
def bar(window, monkeypatch):
    monkeypatch.setattr(bar_module, "THOROUGH", QUICK)
    window.document.replace(ridge_site())
    return window.findChild(TraceBar)


def test_a_trace_sets_the_losses_and_a_move_puts_one_out_of_date(window, qtbot, bar):
    document = window.document
    window.action("scene.trace").trigger()
    assert bar.progress.isVisible() and not window.action("scene.trace").isEnabled()
    newcomer = dict(document.scenario.users[0]) | {"name": "New", "position_m": (150, 60)}
    document.edit(document.scenario.edited({"users": [newcomer, *document.scenario.users]}), "add a user")
    qtbot.waitUntil(lambda: not bar.running, timeout=RUN_MS)

    losses_db = [user.direct_loss_db for user in document.scenario.users]
    assert losses_db == [None, pytest.approx(87.7, abs=0.3), pytest.approx(106.8, abs=1), None]
    assert "of 2 users" in bar.label.text() and "“Indoors”" in bar.label.text() and "for 1 user" in bar.label.text()
    (paths,) = [item for item in window.canvas.scene().items() if isinstance(item, TracedPaths)]
    assert [user for user, rays in paths.shown.items() if rays] == [1, 2]
    drawn = window.canvas.grab().toImage()
    window.action("view.rays").trigger()
    assert window.canvas.grab().toImage() != drawn

    note = window.findChild(AnswerCard).outdated
    assert not note.isVisible()
    window.canvas.fit()
    drag(window, (200, 0), (190, 20))
    qtbot.waitUntil(note.isVisible)
    assert "“Open” is out of date" in note.text() and 1 not in paths.shown
    document.undo_stack.undo()
    document.undo_stack.undo()
    assert [user.direct_loss_db for user in document.scenario.users] == [None] * 4


def test_cancel_ends_the_child_and_changes_nothing(window, qtbot, bar):
    before = set(psutil.Process().children())
    window.action("scene.trace").trigger()
    qtbot.waitUntil(lambda: set(psutil.Process().children()) > before, timeout=RUN_MS)
    QTest.mouseClick(bar.remedy, LEFT)
    qtbot.waitUntil(lambda: not bar.running, timeout=RUN_MS)
    assert set(psutil.Process().children()) <= before
    assert window.document.scenario == ridge_site() and not bar.isVisible()


def test_without_the_extra_the_window_says_what_to_install(window, qtbot, bar, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    window.action("scene.trace").trigger()
    qtbot.waitUntil(lambda: not bar.running, timeout=RUN_MS)
    assert "uris-planner[rays]" in shown_box(window).text()
