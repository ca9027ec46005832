import math

import numpy as np
import pytest

from solver import Plan
from solver.files.export.playback import Timeline
from tests.support import example
from tests.support.beam import exported_frames
from tests.support.drawn import SLOPE, drawn_plan


def test_bits_arrive_at_the_rate_of_the_slot_until_all_are_in():
    scenario = example("paper").edited({"flight.duration_s": 70, "users.1.release_s": 20})
    path_m = np.linspace(scenario.flight.start_m, scenario.flight.end_m, 71)
    timeline = Timeline(Plan(scenario, "refined", "total", 1.0, path_m, np.arange(70) * 4 // 70, *np.full((3, 4), 3e5)))
    gains = [1e-4 / (math.dist((-600, 50), node_m) ** 2 + 100**2) for node_m in ((-500, -200), (0, 800))]
    rate_bps = 1e6 * math.log2(1 + 0.1 * math.prod(gains) * 1e6 / 1e-13)
    assert timeline.at(0.25).delivered_bits == pytest.approx([rate_bps / 4, 0, 0, 0])
    assert timeline.at(0.25).position_m == pytest.approx([-600 + 1200 / 280, 50])
    assert (timeline.at(19.5).user, timeline.at(19.5).delivered_bits[1]) == (1, 0), "not released yet"
    assert timeline.at(70).position_m == pytest.approx([600, 50])
    assert timeline.at(70).delivered_bits == pytest.approx([3e5] * 4)


@pytest.mark.parametrize(("elements", "bits"), [([16, 16], 1), ([48, 48], None)], ids=["far field", "near field"])
def test_playback_shows_the_very_pattern_that_is_exported(tmp_path, elements, bits):
    panel = {"ris.elements": elements, "ris.phase_bits": bits, "ris.tilt_deg": 25, "ris.mount": "body"}
    plan = drawn_plan("field", panel | {"flight.duration_s": 30, "wind_m_s": [4, -6], "terrain": SLOPE})
    frames = exported_frames(plan, tmp_path)
    timeline = Timeline(plan)
    assert len(frames["time_s"]) > len(plan.schedule), "some slots have several frames"
    for time_s in [0, 7, 15.6, 30, *np.random.default_rng(1).uniform(0, 30, 40)]:
        exported_rad = frames["phase_rad"][np.searchsorted(frames["time_s"], time_s, side="right") - 1]
        assert np.abs(np.exp(1j * timeline.phases_rad(time_s)) - np.exp(1j * exported_rad)).max() < 1e-5
