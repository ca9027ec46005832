import json
import re
from dataclasses import replace

import numpy as np
import pytest

import solver
from solver import cli
from solver.files.documents import scenario_data
from solver.files.presets import own_presets_folder, read_presets
from solver.scenario.errors import InputError
from solver.scenario.messages import labelled
from solver.trial.calibration.account import account_lines, calibrate_from
from solver.trial.record import TELEMETRY, Recorder
from tests.support import EXAMPLES, example, logs, referee
from tests.support.drawn import drawn_plan

TRUTH = {"blade_power_w": 150, "induced_correction": 0.3, "drag_ratio": 5, "flat_plate_area_m2": 0.25}


def true_data(**changes):
    return scenario_data(example("field").edited({f"aircraft.{key}": value for key, value in TRUTH.items()} | changes))


def flown(top_m_s=12.0, wind_m_s=(0, 0), noise=0.0, seconds=240, tether=None):
    """Circles that swell from a hover to the top speed and shrink again, with the referee's power and lean."""
    time_s = np.arange(0, seconds, 0.2)
    speed_m_s = top_m_s * np.sin(np.pi * time_s / seconds) ** 2
    velocity = speed_m_s[:, None] * np.column_stack([np.cos(time_s / 8), np.sin(time_s / 8)])
    acceleration, data = np.gradient(velocity, 0.2, axis=0), true_data(wind_m_s=wind_m_s, **tether or {})
    place_m = np.column_stack([(np.cumsum(velocity, axis=0) - velocity / 2) * 0.2, 30 + 0 * time_s])
    pull_n = referee.cable_pull(data, place_m[:, :2] + data["tether"]["position_m"])
    power_w = referee.flight_power(data, velocity, acceleration, pull=pull_n)
    power_w *= 1 + noise * np.random.default_rng(0).normal(size=len(time_s))
    angles_rad = logs.leaning(referee.lean(data, velocity, acceleration, pull=pull_n), 0.7)
    return logs.Flight(time_s + 10, place_m, angles_rad, power_w, states=[(10, True, "manual")])


def constants(scenario):
    return {key: getattr(scenario.aircraft, key) for key in TRUTH}


@pytest.mark.parametrize("suffix", logs.WRITERS)
def test_the_constants_and_the_wind_are_recovered(tmp_path, suffix):
    path = logs.written(flown(wind_m_s=(3, -1)), tmp_path / f"a{suffix}")
    planned_in_wind = example("field").edited({"wind_m_s": (-5, 0)})
    result, warnings = calibrate_from([path], planned_in_wind)
    assert constants(result.after) == pytest.approx(TRUTH, rel=0.02)
    assert ["measured 0.8 Wh, which is left out" in each for each in warnings] == [True] * (suffix == ".bin")
    assert result.winds_m_s == pytest.approx(np.array([[3, -1]]), abs=0.05)
    assert result.power.before > 0.1 and result.power.after < 0.002 and result.lean_deg.after < 0.1
    assert result.after.edited({"aircraft": planned_in_wind.aircraft}) == planned_in_wind
    assert not set(result.fitted.stretch) & set(result.held_back.stretch)


def test_a_hanging_cables_pull_is_not_taken_for_the_aircrafts_own_power_or_drag(tmp_path):
    winch = {"tether.tension_n": 12, "tether.mass_kg_per_m": 0.01, "tether.cable_m": 150, "flight.altitude_m": 30}
    flight = flown(top_m_s=8, wind_m_s=(3, -1), tether=winch)
    flight.place_m[:2, 2] = 0  # the take-off, which shows where the station is
    path = logs.written(flight, tmp_path / "a.bin")
    result, _ = calibrate_from([path], example("field").edited(winch))
    assert constants(result.after) == pytest.approx(TRUTH, rel=0.03)
    assert result.winds_m_s == pytest.approx(np.array([[3, -1]]), abs=0.1)
    straight, _ = calibrate_from([path], example("field"))
    assert straight.power.after > 5 * result.power.after


def test_noise_and_time_on_the_ground_do_not_mislead(tmp_path):
    flight = flown(noise=0.05)
    idle = replace(flight, place_m=0 * flight.place_m, power_w=0 * flight.power_w + 200, states=[]).later(300)
    climb = replace(idle, place_m=np.outer(flight.time_s, [0, 0, 2]), power_w=4 * idle.power_w).later(300)
    result, _ = calibrate_from([logs.written(flight.then(idle).then(climb), tmp_path / "a.bin")], example("field"))
    velocity, still = np.outer(np.arange(9), [1, 0]), np.zeros((9, 2))
    curves_w = [referee.flight_power(data, velocity, still) for data in (scenario_data(result.after), true_data())]
    assert curves_w[0] == pytest.approx(curves_w[1], rel=0.01)
    assert 0.005 < result.power.after < 0.03


def test_a_top_speed_far_above_the_flights_spoils_no_constant_and_is_named(tmp_path):
    fast = example("field").edited({"flight.max_speed_m_s": 40})
    result, _ = calibrate_from([logs.written(flown(noise=0.03), tmp_path / "a.bin")], fast)
    assert result.after.aircraft.drag_ratio == pytest.approx(TRUTH["drag_ratio"], rel=0.1)
    assert "The scenario allows 40 m/s. Above 12.0 m/s, the power is untested." in account_lines(result)


def test_a_rehearsal_is_not_taken_silently_for_the_aircraft(tmp_path):
    Recorder(tmp_path, drawn_plan(), lambda: 0.0, system=1, stand_in=True).close()
    logs.written(flown(0, seconds=60), tmp_path / TELEMETRY)
    (warning,) = calibrate_from([tmp_path], example("field"))[1]
    assert "is a rehearsal" in warning


def test_a_hover_gives_the_level_and_says_what_it_cannot_give(tmp_path):
    result, _ = calibrate_from([logs.written(flown(0, seconds=60), tmp_path / "a.bin")], example("field"))
    said, still = "\n".join(account_lines(result)), np.zeros((1, 2))
    assert set(result.doubts) == {"induced_correction"} and result.power.after < 0.001
    assert referee.flight_power(scenario_data(result.after), still, still) == pytest.approx(
        referee.flight_power(true_data(), still, still), rel=1e-3
    )
    for key in ("blade_power_w", "drag_ratio", "flat_plate_area_m2"):
        assert f"{key}: cannot be determined" in said and constants(result.after)[key] == constants(result.before)[key]


def test_an_attitude_that_does_not_go_with_the_motion_is_not_used(tmp_path):
    flight = flown()
    path = logs.written(replace(flight, angles_rad=0 * flight.angles_rad), tmp_path / "a.bin")
    result, _ = calibrate_from([path], example("field"))
    assert "flat_plate_area_m2" not in result.doubts and result.power.after < 0.01


def test_less_power_than_ideal_rotors_need_is_fitted_with_a_warning(tmp_path):
    flight = flown(6)
    path = logs.written(replace(flight, power_w=0.45 * flight.power_w), tmp_path / "a.bin")
    result, _ = calibrate_from([path], example("field"))
    assert result.power.after < 0.02 and result.after.aircraft.disc_area_m2 > 1
    assert "Even ideal rotors of the stated area" in "".join(account_lines(result))


def steady_table():
    lines = ["flight,Ground speed (m/s),payload_g,power_w,tilt_deg"]
    for payload_g in (0, 250, 500):
        data, velocity = true_data(**{"ris.mass_kg": payload_g / 1e3}), np.outer(np.arange(0, 13, 2), [1.0, 0])
        power_w, lean = referee.flight_power(data, velocity, 0 * velocity), referee.lean(data, velocity, 0 * velocity)
        for speed, watts, tilt in zip(velocity[:, 0], power_w, np.degrees(np.arctan(lean[:, 0] / 9.8)), strict=True):
            lines.append(f"{len(lines)},{speed},{payload_g},{watts:.2f},{tilt:.2f}")
    return "\n".join(lines)


@pytest.fixture
def uris_calibrate(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: tmp_path / "data")

    def run(*words, into=EXAMPLES / "field.json"):
        arguments = ["calibrate", "--into", into, "-o", tmp_path / "new.json", *words]
        return cli.run(cli.parse([str(word) for word in arguments])), *capsys.readouterr()

    return run


@pytest.mark.parametrize("continental", [False, True])
def test_a_table_of_steady_flights_into_a_scenario_and_a_preset(uris_calibrate, tmp_path, continental):
    text = "Flights of May\n\n" + steady_table().replace(",", ";").replace(".", ",") if continental else steady_table()
    (tmp_path / "flights.csv").write_text(text, "utf-16" if continental else "utf-8")
    status, said, _ = uris_calibrate(tmp_path / "flights.csv", "--preset", "Our quad")
    new = solver.load_scenario(tmp_path / "new.json")
    assert status == 0 and constants(new) == pytest.approx(TRUTH, rel=0.005) and new.ris.mass_kg == 0.5
    assert re.search(r"not fitted: \d\d\.\d% before, 0\.0% after", said)
    (preset,) = read_presets(own_presets_folder())[0].values()
    assert (
        preset.name == "Our quad" and "flights.csv" in preset.source and example("field").edited(preset.values) == new
    )


def test_the_payload_that_was_flown_may_differ_from_the_scenario(uris_calibrate, tmp_path):
    heavy = tmp_path / "heavy.json"
    solver.save_scenario(example("field").edited({"ris.mass_kg": 2}), heavy)
    useless = logs.written(replace(flown(seconds=20), power_w=np.zeros(100)), tmp_path / "b.ulg")
    status, _, warned = uris_calibrate(
        logs.written(flown(), tmp_path / "a.bin"), useless, "--payload-kg", 0.5, into=heavy
    )
    assert status == 0 and constants(solver.load_scenario(tmp_path / "new.json")) == pytest.approx(TRUTH, rel=0.02)
    assert "b.ulg: has no battery current" in warned


def test_constants_that_are_right_stay(tmp_path):
    (tmp_path / "right.json").write_text(json.dumps(true_data()))
    right = solver.load_scenario(tmp_path / "right.json")
    result, _ = calibrate_from([logs.written(flown(noise=0.05), tmp_path / "a.ulg")], right)
    assert result.after == right and result.power.after == result.power.before
    assert "  drag_ratio: stays 5, since a fitted value does hardly better." in account_lines(result)
    shown = " ".join(map(labelled, account_lines(result)))
    assert "“Drag ratio”: stays 5" in shown and "determine “Mass”" in shown and "_" not in shown


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda flight: replace(flight, power_w=flight.power_w / 10), "ideal rotors"),
        (lambda flight: replace(flight, place_m=0 * flight.place_m), "no level flight"),
        (lambda _: flown(0, seconds=12), "too little level flight"),
    ],
)
def test_logs_that_cannot_calibrate_write_nothing(uris_calibrate, tmp_path, change, cause):
    status, _, error = uris_calibrate(logs.written(change(flown(4, seconds=60)), tmp_path / "a.bin"))
    assert status == 2 and cause in error and not (tmp_path / "new.json").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2", "needs speed_m_s and power_w"),
        ("speed_m_s,power_w\n", "no rows"),
        ("speed_m_s,power_w\n4,400\n5,n/a", "line 3: power_w 'n/a' is not a number"),
        ("speed_m_s,power_w\n4,-400", "line 2: power_w '-400' is not from 1"),
        ("speed_m_s,power_w\n4 km/h,400", "has a unit"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(tmp_path, text, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        calibrate_from([tmp_path / "a.csv"], example("field"))
