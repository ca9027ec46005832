"""Planning on a site from the window: the first example, Live, the warnings, no plan, and the searches."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import solver
from solver.files.export.flight_set import FlightSet
from solver.files.export.targets import TARGETS
from solver.forecast.chances import forecast
from solver.forecast.direct import direct_service
from solver.model.advice import warnings
from solver.model.link.direct import outdated_losses
from tests.gui.driving import LEFT, click, drag, editor, press, settle, type_into
from tests.gui.features.test_study import finish
from tests.support import example, refereed, solved
from tests.support.towns import box, town
from uris_gui.features.study.dock import StudyDock
from uris_gui.state import examples
from uris_gui.state.scene import Item


def test_the_window_opens_on_the_town_whose_plan_holds_and_raises_no_warning(open_window, qtbot):
    window = open_window(examples.FIRST)
    assert window.document.scenario == example("small-town") and next(iter(examples.titles())) == "small-town"
    window.document.show_plan(plan := solved("small-town"))
    settle(window, qtbot)
    assert refereed(plan) == pytest.approx(plan.efficiency_bits_per_j)
    assert window.results.warnings.text() == ""
    # The beam is so narrow that a mission's metre or two off the track can cost 1 dB, which is rightly warned of.
    warned = FlightSet(plan).warnings([*TARGETS.keys() - {"px4"}])
    assert [text for text in warned if not text.startswith("On the track that ArduPilot is predicted to fly")] == []


def test_most_users_of_the_town_need_the_aircraft_and_each_is_served_nine_times_in_ten():
    town = example("small-town")
    service = direct_service(town)
    assert service.needs_aircraft.tolist() == [True, True, False, True]
    assert not service.estimated.any() and not len(outdated_losses(town))
    assert forecast(solved("small-town")).least_chance >= town.uncertainty.confidence == 0.9


def test_a_new_scenario_is_a_real_set_up_that_raises_no_warning():
    new = examples.blank()
    assert (new.deadline_model, new.ris.model, new.tether.tension_n) == ("timeline", "aperture", 10)
    plan = solver.solve(new)
    assert refereed(plan) > 0 and warnings(new, plan) == []


def test_live_plans_again_when_a_drag_pauses_and_round_a_new_building(window, qtbot):
    document = window.document
    document.replace(example("small-town"))
    document.show_plan(solved("small-town"))
    window.action("plan.live").trigger()
    drag(window, document.scenario.users[3].position_m, (70, -75), release=False)
    settle(window, qtbot)
    assert document.dragging and document.fresh_plan.scenario.users[3].position_m == pytest.approx((70, -75), abs=1)
    press(window, Qt.Key.Key_Escape)
    east_m, north_m = max(solved("small-town").path_m, key=np.linalg.norm)
    mast = box(east_m - 2, north_m - 2, east_m + 2, north_m + 2, 70)
    document.edit(document.scenario.edited({"buildings": [*document.scenario.buildings, mast]}), "build")
    settle(window, qtbot)
    assert refereed(document.fresh_plan) > 0


def test_the_sites_warnings_unfold_in_the_windows_words(window, site, qtbot):
    zones = [{"name": "Pond", "centre_m": (0, -15), "radius_m": 3}]
    ends = {"flight__start_m": (-20, -40), "flight__end_m": (20, -40), "flight__duration_s": 12}
    site(buildings=[box(-90, 30, -50, 70, 12, "Hall")], no_fly_zones=zones, **ends)
    listed = window.results.warnings
    assert listed.isVisible() and "In direct sight of the server: “User 1”" in listed.text()
    assert "panel is isotropic" in listed.text() and "ris.model" not in listed.text()
    drag(window, (-60, 0), (-70, 50))
    press(window, Qt.Key.Key_F5)
    settle(window, qtbot)
    assert "Inside a building, below its roof: “User 1” (in “Hall”)" in listed.text()
    assert "The cable passes over a no-fly zone (“Pond”)" in listed.text()
    assert "direct sight" not in listed.text()


def test_one_click_plans_for_the_lean_that_was_warned_of(window, qtbot):
    document, warnings = window.document, window.results.warnings
    document.edit(town(2, 40, 3, duration_s=50).edited({"ris.mount": "body", "wind_m_s": (3, 0)}), "build")
    press(window, Qt.Key.Key_F5)
    settle(window, qtbot)
    assert "leans further" in warnings.text() and "set “Confidence”" in warnings.text()
    (button,) = [button for button in warnings.buttons if button.text() == "Plan for 90% confidence"]
    QTest.mouseClick(button, LEFT)
    settle(window, qtbot)
    assert document.fresh_plan.scenario.uncertainty.confidence == 0.9
    assert "leans further" not in warnings.text()


def test_with_no_plan_the_building_at_fault_is_named_and_marked(window, site, qtbot):
    changes = {"users__0__position_m": (-140, 0), "users__0__min_offload_bits": 2e6, "flight__duration_s": 40}
    document = site(buildings=[box(-135, -60, -125, 60, 30, "Wall")], **changes)
    press(window, Qt.Key.Key_F5)
    settle(window, qtbot)
    assert "Wall" in window.results.diagnosis.text() and "hides User 1" in window.results.diagnosis.text()
    assert Item("building", 0) in document.diagnosis.culprits
    click(window, (-130, 30))
    type_into(editor(window, "Height"), "1")
    press(window, Qt.Key.Key_F5)
    settle(window, qtbot)
    assert document.fresh_plan is not None


@pytest.mark.parametrize(("what", "best"), [("heading", 90), ("tilt", 35)])
def test_the_best_facing_is_one_action(window, site, qtbot, what, best):
    """Both nodes are to the east, about 35° from straight down."""
    nodes = {"users__0__position_m": (35, 0), "server__position_m": (35, 0), "flight__duration_s": 4}
    facing = {"ris__tilt_deg": 30, "ris__heading_deg": 200} if what == "heading" else {"ris__heading_deg": 90}
    document = site(ris__model="aperture", flight__max_accel_m_s2=0.01, **nodes, **facing)
    document.choose("heuristic", "total")
    window.action(f"study.{what}").trigger()
    finish(qtbot, window.findChild(StudyDock))
    assert getattr(document.fresh_plan.scenario.ris, f"{what}_deg") == pytest.approx(best, abs=2)


def test_the_best_altitude_just_clears_the_roofs(window, site, qtbot):
    """The ray over a 20 m wall, half-way from the user to the station, is 40 m high there."""
    document = site(buildings=[box(-30, -50, -25, 50, 20)], flight__duration_s=4, flight__max_accel_m_s2=0.01)
    document.choose("heuristic", "total")
    window.action("study.altitude").trigger()
    finish(qtbot, window.findChild(StudyDock))
    assert 40 < document.fresh_plan.scenario.flight.altitude_m < 45
