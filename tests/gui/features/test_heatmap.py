import math

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from solver.geometry.strikes import strikes
from solver.model.rate_map import RateMap
from tests.gui.driving import click, drag, pixel, press, settle
from tests.gui.looking import colour_at
from tests.support import example
from tests.support.towns import HANGING, open_field
from uris_gui.canvas.colour_key import OPACITY, colour_scale
from uris_gui.features.heatmap.legend import Legend
from uris_gui.features.heatmap.rates import HeatMap
from uris_gui.widgets.units import quantity

USER_3_M, SERVER_M = (-150, 300), (0, 800)


def rate_bps(at_m, user_m, airborne=False):
    """The paper's scenario: 0.1 W, −40 dB at 1 m, 1,000 elements, 100 m up, and −160 dBm/Hz over 1 MHz."""
    first, second = (1e-4 / (math.dist(at_m, node_m) ** 2 + 100**2) for node_m in (user_m, SERVER_M))
    return 1e6 * math.log2(1 + 0.1 * (first if airborne else first * second * 1000**2) / 1e-13)


def item(window, kind):
    return next(each for each in window.canvas.view_box.childGroup.childItems() if isinstance(each, kind))


def assert_shows(window, user_m, airborne=False):
    field = item(window, HeatMap).rate_map
    for at_m in [(-260, 380), (90, 560), (330, -250), (-350, -420)]:
        share = math.log(rate_bps(at_m, user_m, airborne) / field.low_bps, field.high_bps / field.low_bps)
        expected = OPACITY * colour_scale()[round(255 * share), :3] + (1 - OPACITY) * 255
        assert colour_at(window, at_m) == pytest.approx(tuple(expected), abs=10)


def test_the_colours_are_the_selected_users_rates_also_during_a_drag(window):
    plain = colour_at(window, (330, -250))
    click(window, USER_3_M)
    press(window, Qt.Key.Key_H)
    assert_shows(window, USER_3_M)
    drag(window, USER_3_M, (250, -150), release=False)
    assert window.document.dragging
    assert_shows(window, window.document.scenario.users[2].position_m)
    press(window, Qt.Key.Key_Escape)
    window.document.choose("uav-server", "total")
    assert_shows(window, USER_3_M, airborne=True)
    press(window, Qt.Key.Key_H)
    assert colour_at(window, (330, -250)) == plain


def test_the_legend_names_the_user_the_extremes_and_the_rate_at_the_pointer(window):
    window.action("view.heat_map").trigger()
    legend = item(window, Legend)
    click(window, USER_3_M)
    click(window, (900, 0))
    assert not window.document.selection and legend.key().title == "Rate of User 3"
    places_m = [(x, y) for x in range(-700, 701, 10) for y in range(-700, 701, 10) if math.hypot(x, y) <= 700]
    rates_bps = [rate_bps(at_m, USER_3_M) for at_m in places_m]
    field = item(window, HeatMap).rate_map
    assert (field.low_bps, field.high_bps) == pytest.approx((min(rates_bps), max(rates_bps)), rel=0.01)
    assert (legend.key().low, legend.key().high) == (
        quantity(field.low_bps, "bit/s"),
        quantity(field.high_bps, "bit/s"),
    )
    QTest.mouseMove(window.canvas.viewport(), pixel(window, (200, 100)))
    number, rest = legend.key().note.split(" ", 1)
    assert (float(number), rest) == (
        pytest.approx(rate_bps((200, 100), USER_3_M) / 1e3, rel=0.03),
        "kbit/s at the pointer",
    )

    window.document.edit(window.document.scenario.edited({"users": window.document.scenario.users[:1]}), "delete")
    assert legend.key().title == "Rate of User 1"


@pytest.mark.parametrize(
    "changes", [{"tether.range_m": 1e-6}, {"radio.gain_at_1m_db": -200, "radio.path_loss_exponent": 8}]
)
def test_extreme_scenarios_stay_on_the_scale(changes):
    rate_map = RateMap(example("paper").edited(changes), "refined", 0)
    shares = rate_map.on_scale(rate_map.grid_bps(np.array([0, 1e7]), np.zeros(1)))
    assert ((shares >= 0) & (shares <= 1)).all()


def test_the_map_ends_where_a_hanging_cable_would_touch_the_ground(window, qtbot):
    window.document.replace(open_field().edited(HANGING | {"tether.tension_n": 5}))
    settle(window, qtbot)
    near_m, far_m = (10, -25), (10, -100)
    assert strikes(window.document.scenario, np.array([far_m]))
    plain = [colour_at(window, at_m) for at_m in (near_m, far_m)]
    window.action("view.heat_map").trigger()
    settle(window, qtbot)
    assert colour_at(window, near_m) != plain[0]
    assert colour_at(window, far_m) == plain[1]


def test_the_direct_path_adds_to_every_place():
    alone = open_field()
    both = alone.edited({"radio.direct_link": "power", "users.0.direct_loss_db": 120})
    points_m = np.array([(0, 0), (50, 50)])
    snrs = [2 ** (RateMap(each, "refined", 0).rates_bps(points_m) / 1e6) - 1 for each in (alone, both)]
    direct_db = 10 * math.log10(1e3 * alone.users[0].tx_power_w) - 120 - (alone.radio.noise_dbm_per_hz + 60)
    assert snrs[1] - snrs[0] == pytest.approx([10 ** (direct_db / 10)] * 2)
