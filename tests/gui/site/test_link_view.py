import math

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from solver.model.score import score
from tests.gui.driving import LEFT, click, drag, pixel, press, settle
from tests.gui.looking import pixels_of
from tests.support import solved
from tests.support.towns import box
from uris_gui.canvas.surroundings.ground import roof_colour
from uris_gui.features.link_view.dock import LinkDock
from uris_gui.state.scene import Item
from uris_gui.widgets.units import quantity


@pytest.fixture
def link(window, qtbot):
    """Gives the open link view, once it is up to date."""
    press(window, Qt.Key.Key_L)

    def up_to_date():
        settle(window, qtbot)
        return window.findChild(LinkDock)

    return up_to_date


def levels_db(dock):
    texts = {name: label.text() for name, label in dock.budget.values.items() if name != "Rate"}
    return {name: float(text.split()[0].replace("−", "-").replace("∞", "inf")) for name, text in texts.items()}


def roof_pixels(dock, height_m):
    return (pixels_of(dock.profile.grab().toImage()) == [*bytes.fromhex(roof_colour(height_m)[1:])]).all(axis=2).sum()


def test_the_budget_adds_up_and_names_the_roof_that_costs_most_also_during_a_drag(window, site, link):
    site(buildings=[box(-45, -10, -30, 10, 32, "<b>Mill</b>")])
    # The near wall is a quarter of the way along a ray that rises 50 m in 60 m.
    depth = (32 - 12.5) * math.sqrt(2 / (299792458 / 5.53e9 * math.hypot(60, 50) * 0.25 * 0.75))
    loss_db = 6.9 + 20 * math.log10(math.hypot(depth - 0.1, 1) + depth - 0.1)
    dock = link()
    levels = levels_db(dock)
    assert levels["Blockage, user's hop"] == pytest.approx(-loss_db, abs=0.06)
    assert levels.pop("SNR") == pytest.approx(sum(levels.values()), abs=0.3)
    titles = f"User 1: {loss_db:.1f} dB lost at <b>Mill</b>. Server: clear. Cable: 50 of 130 m"
    assert dock.profile.accessibleDescription() == titles and roof_pixels(dock, 32) > 1000
    assert dock.direct.text().endswith("lost at <b>Mill</b>)")
    drag(window, (-60, 0), (-60, 60), release=False)
    assert levels_db(link())["Blockage, user's hop"] == 0 and roof_pixels(dock, 32) < 100


def test_it_shows_both_paths_and_the_cable_as_it_hangs(window, site, link):
    site(radio__direct_link="power", users__0__direct_loss_db=130, flight__start_m=(60, 0))
    dock = link()
    levels = levels_db(dock)
    assert levels["SNR of the direct path"] == pytest.approx(20 - 130 + 168 - 60)
    powers = (10 ** (levels[f"SNR {which}"] / 10) for which in ("through the panel", "of the direct path"))
    assert levels["SNR"] == pytest.approx(10 * math.log10(sum(powers)), abs=0.1)
    assert dock.direct.text() == "With no aircraft: 706 kbit/s (a loss of 130.0 dB)"
    assert dock.profile.accessibleDescription().endswith("Cable: 78 of 130 m")
    site(flight__start_m=(60, 0), tether__tension_n=8, tether__mass_kg_per_m=0.01)
    assert link().profile.accessibleDescription().endswith("Cable: 79 of 130 m")


def test_it_follows_the_playhead_and_shows_any_user(window, link):
    window.document.show_plan(plan := solved("small-town"))
    rates_bps = score(plan).rate_bps
    for slot in range(1, 42):
        press(window, Qt.Key.Key_Period)
        if slot % 20 == 1:
            dock = link()
            assert dock.profile.shown.user == plan.schedule[slot] and dock.when.text() == f"at {slot} s"
            assert dock.budget.values["Rate"].text() == quantity(rates_bps[slot], "bit/s")
    other = (plan.schedule[41] + 1) % 4
    click(window, plan.scenario.users[other].position_m)
    assert link().user.currentText() == plan.scenario.users[other].name
    assert dock.when.text() == "at 41 s, if it were served"
    QTest.keyClick(dock.user, Qt.Key.Key_Up)
    assert window.document.selection == ((Item("user", other - 1),) if other else ())


def test_the_pointer_tries_any_place(window, site, link):
    site(buildings=[box(-10, 30, 10, 40, 40, "Tower")], ris__model="aperture", ris__tilt_deg=60, ris__heading_deg=90)
    dock = link()
    QTest.mouseClick(dock.at_pointer, LEFT, pos=QPoint(6, dock.at_pointer.height() // 2))
    for place_m, words in {(0, 80): "the cable comes too near 'Tower'", (140, 0): "out of the tether’s range"}.items():
        QTest.mouseMove(window.canvas.viewport(), pixel(window, place_m))
        assert link().when.text().endswith(words)
    assert dock.profile.accessibleDescription().startswith("User 1: behind the panel. Server: behind the panel")
    assert levels_db(dock)["SNR"] == -math.inf


def test_with_the_server_on_board_there_is_one_hop_even_straight_up(window, site, link):
    site(users__0__position_m=(0, 0)).choose("uav-server", "total")
    dock = link()
    assert dock.profile.accessibleDescription() == "User 1: clear. Cable: 50 of 130 m" and dock.profile.grab()
    assert levels_db(dock)["SNR"] == pytest.approx(20 - 47.3 - 20 * math.log10(50) + 168 - 60, abs=0.06)
