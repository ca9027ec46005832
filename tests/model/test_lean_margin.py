"""The second aircraft, against closed forms, and the warning that comes from it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from solver.model.advice import plan_warnings
from solver.model.lean_advice import kept_shares
from solver.model.lean_margin import LeanMargin, eased
from tests.support import example
from tests.support.missions import STATION, plan_along
from tests.support.states import moving

MARGIN = "ris.lean_margin_deg_per_m_s"
DOWN_RAD = math.radians(12)
# A user straight below, and the server due east and 12° down. So high a flight makes a metre's straying nothing,
# and at so low an SNR the rate goes as the SNR.
EDGE_ON = {
    "flight.altitude_m": 4812,
    "users.0.position_m": [25, -15],
    "server.position_m": [25 + 4800 / math.tan(DOWN_RAD), -15],
    "ris.model": "aperture",
    "ris.mount": "body",
}
EAST_WIND = {"wind_m_s": (-3, 0)}  # so that the aircraft leans towards the server, and the panel away from it


def hover(changes):
    return plan_along([STATION] * 4, EDGE_ON | changes)


def cosines(lean_m_s2):
    lean_rad = math.atan(lean_m_s2 / 9.8)
    return math.cos(lean_rad) * max(math.sin(DOWN_RAD - lean_rad), 0)


@pytest.mark.parametrize(
    ("wind_m_s", "asked", "used"), [(0, None, 2), (3, None, 2), (3, 0.5, 0.5), (-3, 3, 3), (5, 4, 4)]
)
def test_the_share_is_that_of_the_two_cosines(wind_m_s, asked, used):
    plan = hover({"wind_m_s": (-wind_m_s, 0), MARGIN: asked})
    drag_m_s2 = 1.2 * 0.162 / (2 * (3.68 + 0.5)) * wind_m_s * abs(wind_m_s)
    further_m_s2 = drag_m_s2 + 9.8 * math.radians(used) * wind_m_s
    rocked = 0.66 * cosines(further_m_s2 + 0.5) + 0.34 * cosines(further_m_s2 - 0.5)
    shares = kept_shares(plan, LeanMargin.of(plan.scenario))
    assert shares == pytest.approx([rocked / cosines(drag_m_s2), 1, 1, 1, 1], rel=1e-3)


def test_a_step_in_velocity_is_spread_over_the_slots_on_both_sides():
    assert eased(np.array([[2.0, 0], [0, 0], [0, -4], [0, 0]])).tolist() == [[1, 0], [1, 0], [0, -2], [0, -2]]


def test_the_slopes_are_the_derivatives_of_the_rates():
    changes = {"ris.model": "aperture", "ris.mount": "body", "ris.tilt_deg": 20, "server.position_m": (90, 9000)}
    margin, rng = LeanMargin.of(example("field").edited(changes | EAST_WIND)), np.random.default_rng(0)
    state, way = rng.normal(0, [[[30]], [[3]], [[1]]], (3, 60, 2)), rng.normal(0, 1e-5, (3, 60, 2))
    users = rng.integers(3, size=60)
    ahead, behind = (margin.rates_bps(moving(*(state + sign * way)), users) for sign in (1, -1))
    assert np.count_nonzero(ahead) > 40
    assert (margin.slopes(moving(*state), users)[:3] * way).sum(axis=(0, 2)) == pytest.approx(
        (ahead - behind) / 2, rel=2e-3
    )


def said(plan):
    return " ".join(text for text in plan_warnings(plan) if "leans further" in text)


def test_the_warning_names_the_user_its_loss_and_what_to_set():
    warning = said(hover(EAST_WIND))
    assert "“User 1” would lose up to 64% of" in warning
    assert "ris.heading_deg 90" in warning and "set uncertainty.confidence" in warning
    assert "another ris.tilt_deg" in said(hover(EAST_WIND | {"ris.tilt_deg": 12, "ris.heading_deg": 90}))


def test_under_a_confidence_only_a_lost_minimum_is_warned_of():
    plan = hover(EAST_WIND)
    for part, warned in ((0.3, False), (0.39, False), (0.41, True)):  # it keeps 36%, and nine tenths will do
        changes = {"uncertainty.confidence": 0.9, "users.0.min_offload_bits": part * plan.offload_bits[0]}
        warning = said(replace(plan, scenario=plan.scenario.edited(changes)))
        assert ("raise uncertainty.lean_deg" in warning) == warned


@pytest.mark.parametrize(
    "cure",
    [{"ris.tilt_deg": 20, "ris.heading_deg": 90}, {"ris.mount": "level"}, {"ris.model": "isotropic"}, {MARGIN: 0}],
)
def test_what_ends_the_warning(cure):
    assert said(hover({}))
    assert not said(hover(cure))
