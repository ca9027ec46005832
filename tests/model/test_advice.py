import pytest

from solver.model.advice import warnings
from tests.support import example


def test_a_sound_field_trial_has_none():
    assert warnings(example("field")) == []


@pytest.mark.parametrize(
    ("fine", "doubtful", "words"),
    [
        ({"radio.noise_dbm_per_hz": -174}, {"radio.noise_dbm_per_hz": -175}, "below thermal noise"),
        ({"flight.max_speed_m_s": 10}, {"flight.max_speed_m_s": 11}, "speed limit of 11 m/s is beyond ArduPilot"),
        ({"flight.max_accel_m_s2": 2.5}, {"flight.max_accel_m_s2": 4}, "acceleration limit of 4 m/s² is beyond auto"),
        ({"flight.altitude_m": 120, "tether.range_m": 9}, {"flight.altitude_m": 121}, "over 120 m"),
        ({"flight.altitude_m": 75, "tether.range_m": 100}, {"tether.range_m": 180}, "must be 195 m long"),
        ({}, {"ris.elements": (100, 100)}, "2.0 m × 1.3 m"),
        ({}, {"radio.carrier_hz": 2.4e9}, "Use -40.1 dB"),
        ({}, {"flight.clearance_m": 0}, "no clearance"),
        ({}, {"users.1.name": "User 1"}, "share a name (“User 1”)"),
        (
            {"users.0.release_s": 5, "deadline_model": "timeline"},
            {"deadline_model": "average"},
            "ignores release times",
        ),
        ({"deadline_model": "timeline"}, {"users.*.release_s": 90}, "“User 3” and 2 more"),
        ({"flight.duration_s": 5}, {"flight.duration_s": 4}, "only 4 slots"),
    ],
)
def test_each_warning_starts_at_its_limit(fine, doubtful, words):
    scenario = example("field").edited(fine)
    assert warnings(scenario) == []
    (warning,) = warnings(scenario.edited(doubtful))
    assert words in warning
