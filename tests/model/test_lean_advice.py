import math

import pytest

from solver.model.advice import plan_warnings
from solver.model.lean_advice import shares_when_leaning
from tests.support.missions import STATION, plan_along

# A user straight below, and the server due east and 12° down. At so low an SNR, the rate goes as the SNR.
EDGE_ON = {
    "users.0.position_m": [25, -15],
    "server.position_m": [25 + 48 / math.tan(math.radians(12)), -15],
    "ris.model": "aperture",
    "ris.mount": "body",
    "radio.margin_db": 40,
}


def test_the_share_is_that_of_the_two_cosines():
    down, off = math.radians(12), math.radians(5)
    shares = shares_when_leaning(plan_along([STATION] * 4, EDGE_ON), 5)
    assert shares == pytest.approx([math.cos(off) * math.sin(down - off) / math.sin(down), 1, 1, 1, 1], rel=1e-3)


@pytest.mark.parametrize("cure", [{"ris.tilt_deg": 20, "ris.heading_deg": 90}, {"ris.mount": "level"}])
def test_the_warning_names_the_user_and_a_heading_that_cures_it(cure):
    def said(changes):
        return " ".join(text for text in plan_warnings(plan_along([STATION] * 4, changes)) if "edge-on" in text)

    assert "42% of the bits of “User 1” are" in said(EDGE_ON) and "ris.heading_deg 90" in said(EDGE_ON)
    assert not said(EDGE_ON | cure)
