"""Result leads with the answer, and each plan is forecast by itself."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import solver
from solver.forecast import answer
from solver.forecast.chances import forecast
from solver.forecast.direct import aircraft_rates_bps, direct_service
from tests.gui.driving import LEFT, RUN_MS, drag, press, settle
from tests.support import solved
from tests.support.towns import box, open_field
from uris_gui.features.forecast import forecaster as forecaster_module
from uris_gui.features.forecast.cards import AnswerCard, ChancesCard, NeedsCard
from uris_gui.features.forecast.forecaster import Forecaster
from uris_gui.state.scene import Item


@pytest.fixture(scope="module")
def plan():
    """One user behind a wall of doubtful height, and one in the server's sight."""
    user = dict(open_field().users[0]) | {"min_offload_bits": 4e6}
    users = [user | {"name": "Hidden"}, user | {"name": "Seen", "position_m": (40, 30)}]
    wall = box(-45, -20, -40, 20, 30, "Wall") | {"height_sd_m": 6}
    return solver.solve(open_field(users=users, buildings=[wall], flight__duration_s=30))


def forecasted(window, qtbot):
    settle(window, qtbot)
    forecaster = window.findChild(Forecaster)
    qtbot.waitUntil(lambda: forecaster.idle, timeout=RUN_MS)
    qtbot.wait(5)
    return forecaster.current


def cells(table):
    model = table.model()
    return [[model.index(row, column).data() for column in range(4)] for row in range(model.rowCount())]


def test_the_answer_stands_above_the_efficiency(window, qtbot, plan):
    window.document.show_plan(plan)
    forecasted(window, qtbot)
    card = window.findChild(AnswerCard)
    found = forecast(plan)
    assert card.verdict.text() == "By our estimate, 1 of 2 users needs the aircraft: “Hidden”."
    assert card.chance.text().startswith(f"All users get their minimum in {answer.percent(found.chance_of_all)}")
    assert card.bits.text().startswith(f"{answer.amount(plan.offload_bits.sum(), 'bit')} is offloaded through")
    assert "limits the result" in card.bits.text()
    results = window.results
    order = (card.verdict, card.chance, card.bits, results.headline)
    tops = [label.mapTo(results, label.rect().topLeft()).y() for label in order]
    assert tops == sorted(tops) and results.headline.text().endswith("kbit/J of weighted energy")
    assert not results.table.isVisible()

    chances = window.findChild(ChancesCard).table
    assert chances.mapTo(results, chances.rect().bottomLeft()).y() < results.parentWidget().height()
    for user, row in enumerate(cells(chances)):
        assert float(row[1].strip("<>%")) == pytest.approx(100 * found.chance[user], abs=1.01)
        low, high = map(float, row[3].split("–"))
        assert (low, high) == pytest.approx((found.bits_at(10)[user] / 1e6, found.bits_at(90)[user] / 1e6), abs=0.05)

    needs = window.findChild(NeedsCard)
    QTest.mouseClick(needs.section.heading, LEFT)
    rows = cells(needs.table)
    assert [row[3] for row in rows] == ["yes", "no"]
    assert float(rows[1][1].removeprefix("~")) == pytest.approx(
        direct_service(plan.scenario).rate_bps[1] / 1e6, abs=0.05
    )
    assert float(rows[1][2]) == pytest.approx(aircraft_rates_bps(plan)[1] / 1e6, abs=0.05)


def test_a_click_selects_the_building_to_measure_and_another_plans_for_a_confidence(window, qtbot, plan):
    # From above the station, the line to “Hidden” passes just over a wall of 12 m.
    scenario = plan.scenario.edited({"buildings.0.height_m": 12, "users.*.min_offload_bits": 2e6})
    plan = solver.evaluate(scenario, np.zeros((31, 2))).plan
    window.document.show_plan(plan)
    assert forecasted(window, qtbot).forecast.least_chance < 0.8
    chances = window.findChild(ChancesCard)
    assert "What costs most is doubt about the buildings’ heights" in chances.advice.text()
    (button,) = [button for button in chances.buildings if button.isVisible()]
    assert button.text() == "Measure Wall: 12 ± 6 m"
    QTest.mouseClick(button, LEFT)
    assert window.document.selection == (Item("building", 0),)

    card = window.findChild(AnswerCard)
    QTest.mouseClick(card.confidence, LEFT)
    assert forecasted(window, qtbot).forecast.least_chance >= 0.9
    assert "Each user has the 90% asked for" in card.chance.text() and not card.confidence.isVisible()
    press(window, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert window.document.scenario == plan.scenario


def test_an_edit_ends_the_forecast_and_its_chances_are_never_shown_as_current(window, qtbot, plan, monkeypatch):
    began = []

    def endless(plan):
        began.append(plan)
        while True:
            yield 0.0

    with monkeypatch.context() as patch:
        patch.setattr(forecaster_module, "forecasting", endless)
        window.document.show_plan(plan)
        window.canvas.fit()
        qtbot.waitUntil(lambda: began == [plan], timeout=RUN_MS)
        drag(window, (40, 30), (45, 40))
        assert forecasted(window, qtbot) is None
    card = window.findChild(AnswerCard)
    assert "%" not in card.chance.text()
    window.document.undo_stack.undo()
    assert forecasted(window, qtbot).forecast.plan is plan
    window.document.undo_stack.redo()
    forecasted(window, qtbot)
    assert "%" not in card.chance.text() and not window.findChild(ChancesCard).table.isEnabled()


def test_a_forecast_that_fails_says_so_once(window, qtbot, plan, monkeypatch):
    def refused(plan):
        raise solver.InputError("It is too large.")

    monkeypatch.setattr(forecaster_module, "forecasting", refused)
    window.document.show_plan(plan)
    forecasted(window, qtbot)
    assert window.findChild(AnswerCard).chance.text() == "There is no forecast. It is too large."


def test_the_papers_world_keeps_its_headline_and_a_note_its_size(window, qtbot):
    window.resize(1366, 1200)
    window.document.show_plan(solved("paper"))
    assert forecasted(window, qtbot) is None
    results = window.results
    assert not any(window.findChild(card).isVisible() for card in (AnswerCard, NeedsCard, ChancesCard))
    assert results.headline.text().endswith("kbit/J") and results.table.isVisible()
    note = results.lateness
    assert note.isVisible() and note.height() == note.heightForWidth(note.width())
