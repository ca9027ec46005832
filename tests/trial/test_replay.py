import csv
import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import solver
from solver import cli
from solver.figures.replay_plots import flown_map
from solver.files.documents import scenario_data
from solver.forecast.chances import forecast
from solver.model.score import score
from solver.scenario.errors import InputError
from solver.trial.record import TELEMETRY, Recorder
from solver.trial.replay.run import replay
from solver.trial.replay.wording import against_forecast, facts
from tests.support import logs, referee, world
from tests.support.aircraft import Flown
from tests.support.drawn import drawn_plan
from tests.support.logs import HOLD_END_S, flight_of

NAME = '<b>Ann</b> & "$x$"'
PANEL = {"ris.mount": "body", "ris.model": "aperture", "ris.tilt_deg": 10, "ris.heading_deg": 35}


@cache
def plan(method="refined"):
    changes = {"flight.duration_s": 40, "flight.end_m": (-20, 30), "users.0.name": NAME, "radio.margin_db": -10}
    return drawn_plan("field", changes | PANEL, method)


@pytest.fixture
def played(tmp_path):
    def played(flown, suffix=".bin", against=None, **options):
        return replay(against or plan(), logs.written(flown, tmp_path / f"a{suffix}"), **options)

    return played


def pose(flight, boot_s):
    return (
        np.column_stack([np.interp(boot_s, flight.time_s, each) for each in values.T])
        for values in (flight.place_m, flight.angles_rad)
    )


def path_phases_rad(flight, boot_s, users):
    """Element by element, from the angles by rotation matrices: nothing of the product's."""
    from scipy.spatial.transform import Rotation

    data, (place_m, angles_rad) = scenario_data(plan().scenario), pose(flight, boot_s)
    body = Rotation.from_euler("ZYX", angles_rad[:, ::-1]).as_matrix()[:, [1, 0, 2]] * [[1], [1], [-1]]
    x, y, normal = world.mounted(body[:, :, 0], -body[:, :, 2], np.radians(10))
    i, j = (np.indices((16, 16)) - 7.5) * np.array([0.02, 0.013])[:, None, None]
    cells_m = place_m[:, None, None] + i[..., None] * x[:, None, None] + j[..., None] * y[:, None, None]
    sources_m = np.array([world.place(data, user) for user in data["users"]])[users, None, None]
    length_m = sum(np.linalg.norm(cells_m - end_m, axis=3) for end_m in (sources_m, world.place(data, data["server"])))
    return 2 * np.pi * length_m * data["radio"]["carrier_hz"] / world.LIGHT, place_m, normal


def carried_bps(flight, time_s, applied_rad=None):
    """By the referee, with these patterns; or else with the best one-bit pattern of each moment, found by trial."""
    users, data = plan().schedule[time_s.astype(int)], scenario_data(plan().scenario.edited({"ris.phase_bits": None}))
    needed_rad, place_m, normal = path_phases_rad(flight, HOLD_END_S + time_s, users)
    tries = (np.round(needed_rad / np.pi + shift) * np.pi for shift in np.arange(32) / 32)
    fields = [
        np.exp(1j * (each - needed_rad)).mean(axis=(1, 2)) for each in (tries if applied_rad is None else [applied_rad])
    ]
    ideal_bps = referee.links(data, place_m[:, :2])(normal)[users, np.arange(len(time_s))]
    return 1e6 * np.log2(1 + (2 ** (ideal_bps / 1e6) - 1) * np.abs(fields).max(axis=0) ** 2)


@cache
def perfect_share():
    return carried_bps(flight_of(plan()), np.arange(0.05, 40, 0.1)).mean() / score(plan()).rate_bps.mean()


def recorded(folder, flight, late_s=0.0, events=(), patterns=True, **about):
    """A trial's folder. Its patterns are aimed 10 times a second, from the pose of `late_s` before."""
    folder.mkdir(exist_ok=True)
    recorder = Recorder(folder, plan(), lambda: 0.0, system=1, **about)
    time_s = np.arange(400) / 10
    users = plan().schedule[time_s.astype(int)]
    applied_rad = np.round(path_phases_rad(flight, HOLD_END_S + time_s + 0.05 - late_s, users)[0] / np.pi) % 2 * np.pi
    for kind, at_s in (("time_zero", 0.0), *events):
        recorder.event(kind, "", HOLD_END_S + at_s)
    for row in range(400 * patterns):
        recorder.pattern(HOLD_END_S + time_s[row], users[row], applied_rad[row])
    recorder.close()
    (folder / TELEMETRY).write_bytes(logs.telemetry(flight))
    return applied_rad


@pytest.mark.parametrize("suffix", logs.WRITERS)
@pytest.mark.parametrize(("mode", "source"), [("mission", "mission"), ("guided", "fit")])
def test_a_perfect_flight_delivers_the_plan(played, suffix, mode, source):
    result = played(flight_of(plan(), mode), suffix)
    figures = result.summary()
    assert figures["time_zero_s"] == pytest.approx(HOLD_END_S, abs=0.005) and figures["time_zero_from"] == source
    assert figures["time_zero_utc"][:18] == "2023-11-14T22:14:2" or mode == "guided"
    assert (
        figures["max_error_m"] < 0.05
        and figures["max_height_error_m"] < 0.01
        and figures["max_heading_error_deg"] < 0.01
    )
    assert figures["bits_of_planned"] == pytest.approx(perfect_share(), abs=0.002) and figures["logged_of_plan"] == 1
    assert figures["energy_wh"] == pytest.approx(score(plan()).flight_j / 3600, rel=0.003)
    assert figures["modelled_energy_wh"] == pytest.approx(figures["energy_wh"], rel=0.003)
    assert np.median(np.abs(result.lean_deg - result.planned_lean_deg)) < 0.01
    assert (
        figures["aiming"] == "assumed live" and len(result.notes) == 1 and "live aiming is assumed" in result.notes[0]
    )
    assert figures["deadlines_met"] == 5


def test_a_hanging_cable_pulls_on_the_flown_track_and_not_on_the_planned_one(played):
    winch = {"tether.tension_n": 15, "tether.mass_kg_per_m": 0.01, "tether.cable_m": 150}
    hanging = drawn_plan("field", {"flight.duration_s": 40, "flight.end_m": (-20, 30)} | PANEL | winch)
    result = played(flight_of(hanging, shift_m=(4, 0)), against=hanging)
    assert np.median(np.abs(result.modelled_power_w / result.power_w - 1)) < 2e-4
    assert result.summary()["energy_wh"] > 1.2 * played(flight_of(plan())).summary()["energy_wh"]
    on_track = played(flight_of(hanging), against=hanging)
    assert np.median(np.abs(on_track.lean_deg - on_track.planned_lean_deg)) < 0.02


def test_each_user_is_set_beside_its_minimum_and_the_forecasts_range(tmp_path):
    flight = flight_of(plan())
    recorded(tmp_path / "whole", flight)
    recorded(tmp_path / "cut", flight, events=[("panel_lost", 0.0)])
    minimums = {f"users.{index}.min_offload_bits": 1_000 for index in range(5)}
    needy = replace(plan(), scenario=plan().scenario.edited(minimums))
    whole = replay(needy, tmp_path / "whole")
    found = forecast(needy)
    users = whole.summary()["users"]
    assert [user["forecast_p10_bits"] for user in users] == pytest.approx(np.percentile(found.bits, 10, axis=0))
    assert [user["forecast_p90_bits"] for user in users] == pytest.approx(np.percentile(found.bits, 90, axis=0))
    assert [user["could_offload_bits"] for user in users] == pytest.approx(found.bits_at(50), rel=0.2)
    assert facts(whole)["Users who got their minimum"] == "5 of 5" and "below" not in against_forecast(whole)
    cut = replay(needy, tmp_path / "cut")
    assert cut.summary()["minimums_met"] == 0 and "5 below" in facts(cut)["Beside the forecast"]


def test_heights_count_from_the_ground_beside_a_station(played):
    raised = replace(plan(), scenario=plan().scenario.edited({"tether.height_m": 1}))
    assert played(flight_of(plan()), against=raised).summary()["max_height_error_m"] < 0.01


def test_a_fixed_panel_that_leans_more_than_planned_is_pointed_out(played):
    flight = flight_of(plan())
    result = played(replace(flight, angles_rad=0 * flight.angles_rad + np.radians([0, -25, 35])))
    assert "leaned 25° on average" in result.notes[-1] and "calibrate" in result.notes[-1]


def test_the_error_is_against_the_plan_at_the_same_time(played):
    assert played(flight_of(plan(), shift_m=(3, -2))).summary()["max_error_m"] == pytest.approx(13**0.5, abs=0.03)
    late = played(flight_of(plan(), pace=0.8))
    assert late.match.zero_s == pytest.approx(HOLD_END_S) and "from the timed plan" in late.notes[-1]
    assert late.behind_s[late.time_s.searchsorted(20)] == pytest.approx(4, rel=0.25)


@pytest.mark.parametrize("late_s", [0.0, 3.0])
def test_recorded_patterns_carry_the_bits_that_exact_path_lengths_give(tmp_path, late_s):
    flight = flight_of(plan(), "guided", shift_m=(1, 1))
    applied_rad = recorded(tmp_path, flight, late_s)
    time_s = np.arange(0.01, 40, 0.02)
    rates_bps = carried_bps(flight, time_s, applied_rad[(10 * time_s).astype(int)])
    expected = np.bincount(plan().schedule[time_s.astype(int)], rates_bps * 0.02)
    result = replay(plan(), tmp_path)
    assert result.bits == pytest.approx(expected, rel=1e-3)
    assert (result.aiming, result.match.source, result.notes) == ("recorded", "record", ())
    assert (result.summary()["bits_of_planned"] < 0.8) == bool(late_s)


def test_what_fly_recorded_over_a_lossy_link_agrees_with_the_true_flight(tmp_path):
    flown = Flown(loss=0.2).run(tmp_path, guided=True)
    recorded, bare = (replay(flown.plan, log) for log in (tmp_path, tmp_path / TELEMETRY))
    true = flown.aircraft.pose_at(recorded.time_s)
    for result in (recorded, bare):
        assert result.match.zero_s == pytest.approx(flown.aircraft.zero_boot_s, abs=0.11)
        assert result.flown_m[:, :2] == pytest.approx(true[:, :2], abs=0.7)
        assert result.flown_m[:, 2] == pytest.approx(true[:, 2] + flown.plan.scenario.tether.height_m, abs=0.05)
    assert (recorded.aiming, bare.aiming) == ("recorded", "assumed live")
    assert recorded.bits.sum() == pytest.approx(bare.bits.sum(), rel=0.015)


def test_a_lost_panel_carries_nothing_and_deadlines_are_missed(tmp_path):
    recorded(tmp_path / "lost", flight_of(plan()), events=[("panel_lost", 10), ("panel_back", 30)], stand_in=True)
    result = replay(plan(), tmp_path / "lost")
    assert list(np.flatnonzero(result.rate_bps == 0)[[0, -1]]) == [500, 1499]
    assert "rehearsal" in result.notes[0] and result.notes[1] == "The panel was lost 1 time, first at 10.0 s."
    for name, panel, share in (("dead", "/dev/ttyUSB0", 0), ("none", None, 1)):
        recorded(tmp_path / name, flight_of(plan()), patterns=False, panel=panel)
        figures = replay(plan(), tmp_path / name).summary()
        assert figures["bits_of_planned"] == pytest.approx(share * perfect_share(), abs=0.002)
        assert figures["deadlines_met"] == 5 * share
        assert figures["offload_in_time_of_planned"] == share


@pytest.mark.parametrize("suffix", logs.WRITERS)
@pytest.mark.parametrize("mode", ["mission", "guided"])
def test_a_log_cut_in_flight_counts_only_what_it_shows(tmp_path, suffix, mode):
    flight, path = flight_of(plan(), mode), tmp_path / f"a{suffix}"
    content = logs.WRITERS[suffix](flight)
    path.write_bytes(content[: len(content) * 65 // 97])
    result = replay(plan(), path)
    figures = result.summary()
    assert figures["logged_of_plan"] == pytest.approx(0.5, abs=0.03) and figures["max_error_m"] < 0.1
    assert 0.3 < figures["bits_of_planned"] < 0.7 and figures["bits_of_planned_while_logged"] == pytest.approx(
        perfect_share(), abs=0.04
    )
    assert any("of the plan's time" in note for note in result.notes)


def test_a_flight_that_the_pilot_took_over_is_replayed_and_says_so(played):
    flight = flight_of(plan())
    flight.place_m[flight.time_s > HOLD_END_S + 15] = flight.place_m[flight.time_s.searchsorted(HOLD_END_S + 15)]
    flight.states.insert(3, (HOLD_END_S + 15, True, "manual"))
    result = played(flight)
    assert (
        result.notes[-1] == "The aircraft left the plan's flight mode at 15 s." and result.summary()["max_error_m"] > 30
    )


def test_the_plans_flight_is_found_among_others(played):
    other = flight_of(plan(), path=lambda path_m: -path_m)
    day = flight_of(plan(), shift_m=(1, 0)).then(flight_of(plan(), shift_m=(2, 0)).later(100)).then(other.later(200))
    last, first = played(day), played(day, flight=1)
    assert (last.match.flight, last.match.zero_s) == (2, pytest.approx(HOLD_END_S + 100))
    assert [each.summary()["max_error_m"] for each in (first, last)] == pytest.approx([1, 2], abs=0.03)
    assert "Flights 1, 2 of the log" in last.notes[1]
    with pytest.raises(InputError, match="no flight 4"):
        played(day, flight=4)
    assert played(day, flight=3).summary()["max_error_m"] > 20


def test_the_plans_aircraft_is_found_on_a_shared_link(tmp_path):
    other = logs.packets(flight_of(plan(), pace=0.5, path=lambda path_m: -path_m))
    (tmp_path / "a.tlog").write_bytes(logs.telemetry(flight_of(plan()), other, system=9))
    assert replay(plan(), tmp_path / "a.tlog").match.log.system == 9


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda: flight_of(plan(), shift_m=(5000, 0)), r"flown 5\.0 km from the plan's path, at -35\.36"),
        (lambda: flight_of(plan(), pace=0.5), "for only .* --flight 1"),
        (lambda: flight_of(plan(), shift_m=(0, -25)), "at this site"),
        (lambda: flight_of(plan(), path=lambda path_m: path_m[::-1]), "at this site"),
        (lambda: flight_of(plan(), path=lambda path_m: 0 * path_m + path_m[0]), "at this site"),
        (
            lambda: replace(it := flight_of(plan()), place_m=it.place_m * [1, 1, 0.5]),
            "up to 30 m, and the plan is at 60 m",
        ),
        (lambda: replace(it := flight_of(plan()), place_m=0 * it.place_m, origin=(0, 0, 0)), "no position fix"),
    ],
)
def test_another_flight_is_refused_with_the_reason(played, change, reason):
    with pytest.raises(InputError, match=reason):
        played(change())


def test_the_record_of_another_plan_is_refused(tmp_path):
    recorded(tmp_path, flight_of(plan()), patterns=False)
    with pytest.raises(InputError, match="a plan with another schedule"):
        replay(replace(plan(), schedule=plan().schedule[::-1]), tmp_path)
    with pytest.raises(InputError, match="Leave out --flight"):
        replay(plan(), tmp_path, flight=2)


def test_a_server_on_board_needs_no_aiming(played):
    figures = played(flight_of(plan()), against=plan("uav-server")).summary()
    assert (
        figures["aiming"] == "no panel"
        and figures["bits_of_planned"] == pytest.approx(1, abs=0.01)
        and not figures["notes"]
    )


def test_a_missed_deadline_is_never_rounded_up_to_the_whole_task(played):
    result = played(flight_of(plan()))
    planned = result.planned.trace.delivery
    tight = replace(result.plan, offload_bits=planned.in_time_bits(result.plan.server_hz))
    late = replace(result, plan=tight, delivery=replace(planned, rate_bps=0.9999 * planned.rate_bps))
    assert facts(late)["Deadlines met"] == "0 of 5; 99.9% of the planned offload in time"


def test_the_map_is_framed_on_the_flight(played):
    axes = flown_map(played(flight_of(plan(), shift_m=(3, 0)))).axes[0]
    low_m, high_m = np.transpose([axes.get_xlim(), axes.get_ylim()])
    assert (low_m < plan().path_m).all() and (plan().path_m + np.array([3, 0]) < high_m).all()
    assert max(np.ptp(plan().path_m, axis=0) / (high_m - low_m)) > 0.6


def test_the_command_writes_its_files_once(tmp_path, capsys):
    flight = flight_of(plan(), shift_m=(0, 2))
    log = logs.written(replace(flight, power_w=0 * flight.power_w), tmp_path / "a.tlog")
    solver.save_plan(plan(), tmp_path / "plan.json")
    request = cli.parse(["replay", str(tmp_path / "plan.json"), str(log), "-o", str(out := tmp_path / "out")])
    assert cli.run(request) == 0
    said, figures = capsys.readouterr().out, json.loads((out / "summary.json").read_text(encoding="utf-8"))
    assert "at most 2.0 m" in said and "live aiming is assumed" in said and "Battery energy: not known" in said
    assert figures["max_error_m"] == pytest.approx(2, abs=0.03) and figures["energy_wh"] is None
    assert sum(user["bits"] for user in figures["users"]) == pytest.approx(
        figures["bits_of_planned"] * figures["planned_bits"]
    )
    page = (out / "replay.html").read_text(encoding="utf-8")
    assert page.count("data:image/svg+xml") == 4 and "&lt;b&gt;Ann" in page and "<b>" not in page and "http" not in page
    rows = list(csv.DictReader((out / "flown.csv").read_text(encoding="utf-8").splitlines()))
    assert (
        sum(float(row["rate_bps"]) for row in rows) * 0.02 == pytest.approx(figures["bits"])
        and rows[0]["power_w"] == ""
    )
    assert cli.run(request) == 2 and "--overwrite" in capsys.readouterr().err
    request.plan, request.log = request.log, request.plan
    assert cli.run(request) == 2 and "Give the plan first" in capsys.readouterr().err
