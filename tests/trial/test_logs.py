import struct
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pymavlink.DFReader import DFReader_binary
from pymavlink.dialects.v20 import common

from solver import cli
from solver.scenario.errors import InputError
from solver.trial.logs import scanning
from solver.trial.logs.flight_log import CUT_OFF, DAMAGED, Control, distance_m, energy_j
from solver.trial.logs.read import read_logs
from tests.support import logs

FLIGHT = logs.straight_flight()
FORMS = {
    "copter-4.bin": logs.dataflash,
    "copter-3.2.bin": logs.old_dataflash,
    "copter-3.1.bin": partial(logs.old_dataflash, clocked=False),
    "mavlink-2.tlog": logs.telemetry,
    "mavlink-1.tlog": partial(logs.telemetry, version=1),
    "px4.tlog": partial(logs.telemetry, px4=True),
    "fused.ulg": logs.ulog,
    "new-receiver.ulg": partial(logs.ulog, position="vehicle_gps_position"),
    "old-receiver.ulg": partial(logs.ulog, position="vehicle_gps_position", renamed=False),
}
MAIN_FORMS = ("copter-4.bin", "mavlink-2.tlog", "fused.ulg")


@pytest.fixture
def read(tmp_path):
    def read(content, name):
        (tmp_path / name).write_bytes(content)
        return read_logs(tmp_path / name)

    return read


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_flight(read, name):
    (log,) = read(FORMS[name](FLIGHT), name)
    start_s, end_s = log.span_s
    assert end_s - start_s == pytest.approx(60, abs=1e-3) and len(log.fixes) == 301
    assert distance_m(log.fixes) == pytest.approx(300, abs=0.05)
    assert energy_j(log.power) == pytest.approx(360 * 60, rel=3e-3)
    assert log.fixes.values[0] == pytest.approx([47, 8, 20, 420], abs=1e-6)
    slack_rad = 0.02 if "3.1" in name else 0.002  # with no clock, a record is placed only to within a fix
    assert log.attitude.at(np.array(start_s + 50)) == pytest.approx([0.1, -0.2, 5], abs=slack_rad)
    assert np.subtract(log.flights_s(), start_s) == pytest.approx(np.array([[5, 55]]), abs=0.21)
    assert f"{log.date(start_s + 0.5):%F %T}" == "2023-11-14 22:13:30"  # with the leap seconds taken off
    assert log.notes == ()
    if "copter-3" not in name:
        assert log.mission_steps_s == pytest.approx([30])
        assert list(log.control.held(np.array([12, 20, 50]), -1)) == [Control.OTHER, Control.MISSION, Control.GUIDED]


def test_pymavlink_reads_the_same_from_a_bin(read, tmp_path):
    (log,) = read(logs.dataflash(FLIGHT), "a.bin")
    with DFReader_binary(str(tmp_path / "a.bin")) as peer:
        rows = list(iter(lambda: peer.recv_match(type="POS"), None))
    assert log.fixes.values[:, :2] == pytest.approx(np.array([(row.Lat, row.Lng) for row in rows]), abs=1e-9)
    assert log.fixes.time_s + log.unix_offset_s == pytest.approx([row._timestamp for row in rows], abs=1e-3)


@pytest.mark.parametrize("name", MAIN_FORMS)
def test_a_log_cut_anywhere_keeps_what_came_before(read, name):
    content, counts = FORMS[name](FLIGHT), []
    for size in [*range(0, 1500, 37), *range(len(content) // 2, len(content) // 2 + 60, 2), len(content) - 1]:
        try:
            (log,) = read(content[:size], name)
        except InputError as error:
            assert size < 1000 and not any(counts) and name in str(error)
            continue
        counts.append(len(log.fixes))
        assert distance_m(log.fixes) == pytest.approx(max(len(log.fixes) - 1, 0), abs=0.05)
    assert counts == sorted(counts) and 147 <= counts[-2] <= 152 and counts[-1] >= 300
    assert log.notes == (CUT_OFF,)


@pytest.mark.parametrize("name", MAIN_FORMS[:2])
def test_records_across_the_edges_of_pieces(read, monkeypatch, name):
    (whole,) = read(FORMS[name](FLIGHT), name)
    monkeypatch.setattr(scanning, "PIECE_BYTES", 1013)
    (pieced,) = read(FORMS[name](FLIGHT), name)
    assert pieced.notes == ()
    for key in ("fixes", "attitude", "power", "armed"):
        assert np.array_equal(getattr(pieced, key).values, getattr(whole, key).values)


@pytest.mark.parametrize("name", MAIN_FORMS[:2])
def test_a_long_log_is_thinned_evenly_and_tells_its_progress(tmp_path, monkeypatch, name):
    monkeypatch.setattr(scanning, "PIECE_BYTES", 5000)
    monkeypatch.setattr(scanning, "MOST_ROWS", 100)
    size, told = (tmp_path / name).write_bytes(FORMS[name](FLIGHT)), []
    (log,) = read_logs(tmp_path / name, told.append)
    assert log.fixes.time_s == pytest.approx(FLIGHT.time_s[::4])
    assert energy_j(log.power) == pytest.approx(360 * 60)
    assert told == sorted(told) and len(told) > 5 and told[-1] == size


@pytest.mark.parametrize("name", MAIN_FORMS)
@pytest.mark.parametrize("seed", range(3))
def test_damage_costs_only_the_records_that_it_hits(read, name, seed):
    content, random = bytearray(FORMS[name](FLIGHT)), np.random.default_rng(seed)
    # A .ulg has no mark on its records, so pyulog may not find its way back: it keeps what came before.
    start = len(content) * 9 // 10 if name.endswith("ulg") else 2000
    for place in random.integers(start, len(content) - 2000, 12).tolist():
        content[place : place + 70] = random.bytes(70)
    (log,) = read(content, name)
    share = 0.89 if name.endswith("ulg") else 0.995
    assert 300 * share < distance_m(log.fixes) < 302
    assert 21_600 * share < energy_j(log.power) < 21_700


@pytest.mark.parametrize("name", MAIN_FORMS)
@pytest.mark.parametrize("blank", [b"\0", b"\xff"], ids=["zeros", "ones"])
def test_a_download_that_broke_off_and_left_the_rest_blank(read, name, blank):
    content = FORMS[name](FLIGHT)
    (log,) = read(content[: len(content) // 2 + 1] + blank * 3_000_000, name)
    assert distance_m(log.fixes) == pytest.approx(147, abs=3) and log.notes == (CUT_OFF,)


def test_the_duration_counts_the_time_before_a_late_fix(read):
    log = logs.Dataflash()
    log.define("ATT", "Qfff", "TimeUS,Roll,Pitch,Yaw")
    log.define("POS", "QLLff", "TimeUS,Lat,Lng,Alt,RelAlt")  # as Copter 3.4 has it
    for second in range(41):
        log.add(second, "ATT", second * 1e6, 0, 0, 0)
        log.add(second, "POS", second * 1e6, *((47, 8, 420, 20) if second >= 30 else (0, 0, 0, 0)))
    (found,) = read(log.content(), "a.bin")
    assert found.span_s == (0, 40) and found.fixes.values == pytest.approx(np.tile([47, 8, 20, 420], (11, 1)))


def test_the_text_form_of_a_bin_is_named(read):
    with pytest.raises(InputError, match="text form of an ArduPilot log"):
        read(b"FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns\r\n", "a.log")


def test_a_ulog_that_ends_in_rubbish_among_its_definitions_does_not_hang(read):
    content = logs.ulog(FLIGHT)
    head = content[: content.index(b"A\0\0\0vehicle_global") - 2]
    with pytest.raises(InputError, match=r"holds no position|cannot be read as a PX4"):  # by pyulog's release
        read(head + struct.pack("<HB", len(head) - 15, 0), "a.ulg")


def test_bytes_that_look_like_a_record_inside_another_are_not_one(read):
    log = logs.Dataflash()
    log.define("BAT", "Qff", "TimeUS,Volt,Curr")
    log.define("FILE", "Z", "Data")
    for second in range(10):
        log.add(second, "BAT", second * 1e6, 10, 1)
        log.add(second, "FILE", log.packed("BAT", (second + 0.5) * 1e6, 10, 99) + b"\xa3\x95")
    assert energy_j(read(log.content(), "a.bin")[0].power) == pytest.approx(90)
    assert read(log.head + bytes(2000) + log.content(), "a.bin")[0].notes == (DAMAGED,)


def test_positions_before_the_first_fix_are_left_out(read):
    lost = replace(FLIGHT, origin=(0, 0, 0))  # at 0, 0 exactly, and then drifting from it
    (log,) = read(logs.telemetry(FLIGHT.later(61), logs.packets(lost)), "a.tlog")
    assert len(log.fixes) == 301 and distance_m(log.fixes) == pytest.approx(300, abs=0.05)
    assert log.span_s == pytest.approx((10, 131))


def test_each_aircraft_on_a_link_has_its_own_log(read):
    other = replace(FLIGHT, place_m=FLIGHT.place_m * 2, power_w=FLIGHT.power_w / 2)
    found = read(logs.telemetry(FLIGHT, logs.packets(other, system=7)), "a.tlog")
    figures = {log.system: (round(distance_m(log.fixes)), round(energy_j(log.power))) for log in found}
    assert figures == {1: (300, 21_600), 7: (600, 10_800)}


@pytest.mark.parametrize("kind", [".tlog", ".bin"])
def test_a_restart_of_the_autopilot_starts_another_flight(read, kind):
    content = (
        logs.dataflash(FLIGHT) * 2 if kind == ".bin" else logs.telemetry(FLIGHT, logs.packets(FLIGHT, booted_s=500))
    )
    (log,) = read(content, f"a{kind}")
    first, second = log.flights_s()
    assert second == pytest.approx((15, 65)) and first[1] - first[0] == pytest.approx(50)
    assert energy_j(log.power) == pytest.approx(2 * 21_600, rel=0.03)
    assert kind == ".bin" or first == pytest.approx((-485, -435))


def restamped(records, change):
    """The packets in the order in which they came, with the recorder's stamps changed."""
    return b"".join(
        struct.pack(">Q", round(change(stamp_s) * 1e6)) + data[8:]
        for stamp_s, data in sorted(records, key=lambda record: record[0])
    )


def assert_is_the_straight_flight(log):
    start_s, end_s = log.span_s
    assert end_s - start_s == pytest.approx(60, abs=0.2) and len(log.fixes) == 301
    assert distance_m(log.fixes) == pytest.approx(300, abs=0.05)
    assert energy_j(log.power) == pytest.approx(360 * 60, rel=5e-3)
    assert np.subtract(log.flights_s(), start_s) == pytest.approx(np.array([[5, 55]]), abs=0.21)
    assert log.mission_steps_s == pytest.approx([30], abs=0.31)
    assert np.count_nonzero(np.diff(log.control.values[:, 0])) == 3
    assert f"{log.date(start_s + 0.5):%F %T}" == "2023-11-14 22:13:30"


@pytest.mark.parametrize("late_s", [0.9, 4.1, 4.0, 12.03, 40.1])
def test_a_second_link_that_is_late_adds_nothing(read, late_s):
    prompt = logs.packets(FLIGHT)
    late = [(stamp_s + late_s, data) for stamp_s, data in prompt]
    late = [(stamp_s, data) for stamp_s, data in late if stamp_s < logs.UNIX_AT_BOOT_S + 70]
    (log,) = read(restamped(prompt + late, float), "a.tlog")
    assert_is_the_straight_flight(log)
    assert "second link" in log.notes[0]


def test_a_late_link_fills_the_gap_of_a_prompt_one(read):
    records = logs.packets(FLIGHT)
    prompt = [record for record in records if not 41 < record[0] - logs.UNIX_AT_BOOT_S < 51]
    late = [(stamp_s + 4.1, data) for stamp_s, data in records if stamp_s < logs.UNIX_AT_BOOT_S + 60]
    assert_is_the_straight_flight(read(restamped(prompt + late, float), "a.tlog")[0])


@pytest.mark.parametrize("wrong_s", [-864_000, -3_600, 7_200, -logs.UNIX_AT_BOOT_S])
@pytest.mark.parametrize("set_at_s", [20.1, 55.1])
def test_a_recorder_whose_clock_is_set_in_flight(read, wrong_s, set_at_s):
    def clock(stamp_s):
        return stamp_s + wrong_s * (stamp_s < logs.UNIX_AT_BOOT_S + set_at_s)

    (log,) = read(restamped(logs.packets(FLIGHT), clock), "a.tlog")
    assert_is_the_straight_flight(log)
    assert "clock was set" in log.notes[0]


@pytest.mark.parametrize(
    ("amperes", "kinds", "watts"),
    [
        ([10, 9], [], 380),  # two packs
        ([10, 9, 10, 9], [], 760),
        ([19, 10, 9], [], 380),  # the first is the sum of the others
        ([10, 0.5], [], 200),  # a payload's own battery
        ([10, 9.5], [4, 9], 200),  # the ESCs measure the same current again
        ([3, 10], [4, 9], 200),  # only the ESCs measure the motors
    ],
)
def test_separate_packs_are_added_and_a_second_measure_of_one_is_not(read, amperes, kinds, watts):
    written = logs.Dataflash()
    written.define("BAT", "QBff", "TimeUS,Inst,Volt,Curr")
    written.define("PARM", "QNf", "TimeUS,Name,Value")
    for name, kind in zip((b"BATT_MONITOR", b"BATT2_MONITOR"), kinds, strict=False):
        written.add(0, "PARM", 0, name, kind)
    written.add(0, "PARM", 0, b"WPNAV_JERK", 9)
    for second in range(11):
        for instance, current in enumerate(amperes):
            written.add(second, "BAT", second * 1e6, instance, 20, current)
    (log,) = read(written.content(), "a.bin")
    assert energy_j(log.power) == pytest.approx(10 * watts)


@pytest.mark.parametrize("name", ["flight.csv", "DJIFlightRecord.txt", "FLY001.DAT", "track.gpx"])
def test_a_kind_of_log_that_is_not_read_is_refused_with_those_that_are(tmp_path, capsys, name):
    (tmp_path / name).write_text("time(millisecond),latitude,longitude\n0,52.01,4.36\n")
    assert cli.run(cli.parse(["check", str(tmp_path / name)])) == 2
    assert "ArduPilot's .bin, a ground station's .tlog and PX4's .ulg" in capsys.readouterr().err


def test_a_battery_of_over_65_volts_in_signed_packets(read):
    sender, content = common.MAVLink(None, 1, 1), b""
    sender.signing.secret_key, sender.signing.sign_outgoing = bytes(32), True
    for second in range(11):
        for message in (
            sender.heartbeat_encode(2, 3, 129, 0, 4),
            sender.sys_status_encode(0, 0, 0, 0, 65_535, 1000, 50, *[0] * 6),
            sender.battery_status_encode(0, 0, 0, 0, [65_534, 34_466, *[65_535] * 8], 1000, -1, -1, 50),
        ):
            content += struct.pack(">Q", (logs.UNIX_AT_BOOT_S + second) * 10**6) + message.pack(sender)
    (log,) = read(content, "a.tlog")
    assert energy_j(log.power) == pytest.approx(100 * 10 * 10) and log.notes == ()


@pytest.mark.parametrize("name", ["00000007.BIN", "renamed.json"])
def test_check_prints_duration_distance_and_energy(tmp_path, capsys, name):
    (tmp_path / name).write_bytes(logs.dataflash(FLIGHT.then(FLIGHT.later(60.2))))
    assert cli.run(cli.parse(["check", str(tmp_path / name)])) == 0
    said = capsys.readouterr().out
    for text in (
        "Duration: 120 s",
        "Distance flown: 600 m",
        "Battery energy: 12.0 Wh",
        "2. at 65 s: 50 s, 250 m, 5.0 Wh",
    ):
        assert text in said
    assert "Another battery monitor measured 0.4 Wh" in said


@pytest.mark.parametrize("suffix", logs.WRITERS)
@pytest.mark.parametrize(
    "content", [None, b"", b"not a log\n" * 99, np.random.default_rng(1).bytes(50_000)], ids="abcd"
)
def test_check_refuses_what_is_not_a_log(tmp_path, capsys, suffix, content):
    path = tmp_path / f"a{suffix}"
    if content is not None:
        path.write_bytes(content)
    assert cli.run(cli.parse(["check", str(path)])) == 2
    assert str(path) in capsys.readouterr().err
