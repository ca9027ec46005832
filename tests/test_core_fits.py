"""The core has one home for each effect. What is added there reaches all that use the model."""

from dataclasses import replace

import numpy as np
import pytest

import solver
from solver.geometry.vectors import lengths
from solver.model import vehicle
from solver.model.audit import broken
from solver.model.cable import Cable
from solver.model.link import link
from solver.model.link.factors import Factor
from solver.model.link.paths import RadioPath
from solver.model.rate_map import RateMap
from solver.model.score import score
from solver.trial.replay.run import replay
from tests.support import example, logs, solved
from tests.support.drawn import drawn_plan

GLINT_M = np.array([70.0, -40.0])


class Glint(Factor):
    name = "Glint"

    def gain(self, state, users):
        return 1 / (1 + (lengths(state.position_m - GLINT_M) / 30) ** 2)


def add_second_path(monkeypatch):
    """Made up: an echo with an SNR of 100 when the aircraft is over one spot."""
    usual = link.radio_paths

    def with_echo(scenario, *others):
        echo = RadioPath("Echo", {"Echo": np.full(len(scenario.users), 100.0)}, (Glint(),))
        return [*usual(scenario, *others), echo]

    monkeypatch.setattr(link, "radio_paths", with_echo)


class Spring(Cable):
    """Made up: it pulls west and down, the harder the further east the aircraft is."""

    pulls = True

    def pull_n(self, places_m):
        return (places_m[..., :1] + 100) * np.array([-0.05, 0, -0.2])


def replayed(plan, tmp_path):
    return replay(plan, logs.written(logs.flight_of(plan), tmp_path / "flight.bin"))


def verdict(scenario):
    with pytest.raises(solver.Infeasible) as refusal:
        solver.solve(scenario)
    return refusal.value


def test_all_follow_a_second_path(monkeypatch, tmp_path):
    field, before = example("field"), solved("field")
    greedy = field.edited({"users.0.min_offload_bits": 4e7})
    drawn = drawn_plan("field", {"flight.duration_s": 40})
    lone_bits = replayed(drawn, tmp_path).bits.sum()
    lone_snr = 2 ** (RateMap(field, "refined", 0).rates_bps(GLINT_M[None]) / 1e6) - 1
    assert verdict(greedy).proved

    add_second_path(monkeypatch)
    assert RateMap(field, "refined", 0).rates_bps(GLINT_M[None]) == pytest.approx(1e6 * np.log2(101 + lone_snr))
    after = solver.solve(field)
    assert np.median(lengths(after.path_m - GLINT_M)) < 0.5 * np.median(lengths(before.path_m - GLINT_M))
    assert solver.solve(greedy).offload_bits[0] >= 4e7
    assert verdict(field.edited({"users.0.min_offload_bits": 1.1 * 30e6 * np.log2(101)})).proved
    assert replayed(drawn, tmp_path).bits.sum() == pytest.approx(score(drawn).rate_bps.sum(), rel=0.01)
    assert score(drawn).rate_bps.sum() > 3 * lone_bits
    assert not broken(after)

    monkeypatch.undo()
    assert "Offload deadlines" in [check.name for check in broken(after)]


def test_all_follow_a_force_that_depends_on_position(monkeypatch, tmp_path):
    field, before = example("field"), solved("field")
    fixed = field.edited({"ris.mount": "body", "ris.model": "aperture", "ris.heading_deg": 90})
    # At 100 m east the spring pulls 10 N west and 40 N down, and the nose dips to the east.
    dipped = fixed.edited({"ris.tilt_deg": -np.degrees(np.arctan2(10, 4.18 * 9.8 + 40))})
    east_m = np.array([[100.0, 0]])
    dipped_bps = RateMap(dipped, "refined", 0).rates_bps(east_m)
    drawn = drawn_plan("field", {"flight.duration_s": 40})
    slack_wh = replayed(drawn, tmp_path).summary()["modelled_energy_wh"]
    limited = field.edited({"aircraft.max_takeoff_kg": 5})
    assert not broken(replace(before, scenario=limited))

    monkeypatch.setattr(vehicle, "cable_of", lambda scenario: Spring())
    assert {"Take-off mass", "Efficiency"} == {check.name for check in broken(replace(before, scenario=limited))}
    assert RateMap(fixed, "refined", 0).rates_bps(east_m) == pytest.approx(dipped_bps)
    after = solver.solve(field)
    assert after.path_m[:, 0].mean() < before.path_m[:, 0].mean() - 20
    assert after.efficiency_bits_per_j > 1.05 * score(before).efficiency_bits_per_j
    assert verdict(limited).proved
    pulled_wh = replayed(drawn, tmp_path).summary()["modelled_energy_wh"]
    assert pulled_wh == pytest.approx(score(drawn).flight_j / 3600, rel=0.005)
    assert pulled_wh > 1.5 * slack_wh
