"""What release 1.1.0 wrote in a trial still opens, and the stream keeps its layout."""

import json
import math
import socket
import struct
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from solver import InputError, cli, load_plan
from solver.trial.datalink.connection import Datalink
from solver.trial.panels import open_panel
from solver.trial.panels.driver import Frame
from solver.trial.record import PLAN, read_record
from solver.trial.upload.backup import load_backup
from solver.trial.upload.transfer import plan_restore
from tests.support.aircraft import FENCE, MISSION, OLD_ITEMS, RALLY, Copter, Flown, Px4, quiet, radio_to, short_plan

RELEASED = Path(__file__).parents[1] / "fixtures" / "release-1.1.0" / "trial"
RECORD = RELEASED / "record"


def test_a_record_replays_to_the_figures_of_its_release(tmp_path):
    assert cli.run(cli.parse(["replay", str(RECORD / PLAN), str(RECORD), "-o", str(tmp_path)])) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    then = {
        "bits_of_planned": 0.514476,
        "offload_in_time_of_planned": 0.451674,
        "energy_wh": 0.988760,
        "modelled_energy_wh": 1.004022,
        "time_zero_s": 52.68,
    }
    assert {key: summary[key] for key in then} == pytest.approx(then, rel=1e-5)
    assert summary["max_error_m"] == pytest.approx(0.525, abs=0.02)  # from the track, which is smoothed otherwise now
    assert (summary["aiming"], summary["deadlines_met"]) == ("recorded", 1)


def test_a_backup_restores_the_aircraft(tmp_path):
    aircraft = Copter(short_plan())
    aircraft.hold_plan()
    backup = load_backup(RELEASED / "aircraft-backup.json")
    plan_restore(Datalink(radio_to(aircraft)), backup, quiet).carry_out(tmp_path / "newer.json", quiet)
    held = aircraft.store.lists
    assert [entry.x for entry in held[MISSION]] == [entry.x for entry in OLD_ITEMS[:4]]
    assert math.isnan(held[MISSION][1].param4) and held[RALLY][0].z == 50
    assert (aircraft.store.parameters["WPNAV_JERK"], aircraft.store.parameters["RTL_ALT"]) == (1, 1500)


def as_uploaded_then(kind):
    flown = Flown(kind)
    aircraft = flown.aircraft
    then = load_backup(RELEASED / f"uploaded-{aircraft.firmware.key}.json").contents()
    aircraft.store.lists |= {MISSION: list(then.lists["mission"]), FENCE: list(then.lists["fence"])}
    for name, (value, _) in then.parameters.items():
        aircraft.store.parameters[name] = type(aircraft.store.parameters[name])(value)
    return flown


@pytest.mark.parametrize(("kind", "start_hold", "way_home"), [(Copter, 4, 12), (Px4, 2, 21)])
def test_a_mission_that_the_release_uploaded_is_flown(kind, start_hold, way_home, tmp_path):
    flown = as_uploaded_then(kind)
    aircraft = flown.aircraft
    aircraft._load = replace(aircraft.load, start_hold=start_hold, way_home=way_home)
    flown.run(tmp_path, guided=True)
    assert read_record(tmp_path).time_zero_boot_s == pytest.approx(aircraft.zero_boot_s, abs=0.01)
    assert {message.seq for _, message in aircraft.got("MISSION_SET_CURRENT")} == {way_home}
    assert "guided_end" in flown.kinds and "keep time" not in flown.said("warning")


@pytest.mark.parametrize(
    ("kind", "number", "change", "cause"),
    [
        (Copter, 8, {"x": -353631419}, r"would fly up to \d+\.\d m from it"),
        (Copter, 5, {"param1": 2.0}, r"would fly up to \d+\.\d m from it"),
        (Copter, 7, {"z": 25.0}, "item 7 differs in its altitude"),
        (Copter, 3, {"param1": 90.0}, "another heading"),
        (Copter, 10, {"x": -353631619}, "does not end where the plan does"),
        (Copter, 11, {"command": 21}, "item 11 differs in its command"),
        (Copter, 11, {"command": 16, "frame": 3, "x": -353600000, "y": 1491656221, "z": 18.0}, "way home leaves"),
        (Px4, 6, {"param1": 3.0}, r"would fly up to \d+\.\d m from it"),
        (Px4, 9, {"param4": math.nan}, "another heading"),
    ],
)
def test_such_a_mission_is_refused_once_it_is_changed(kind, number, change, cause, tmp_path):
    flown = as_uploaded_then(kind)
    items = flown.aircraft.store.lists[MISSION]
    items[number] = items[number]._replace(**change)
    with pytest.raises(InputError, match=cause):
        flown.run(tmp_path)


def test_the_stream_has_the_same_bytes_for_the_same_patterns():
    released = (RELEASED / "stream.bin").read_bytes()
    record = read_record(RECORD)
    size = 32 + 2 * 16 * 16
    with socket.socket(type=socket.SOCK_DGRAM) as door:
        door.bind(("127.0.0.1", 0))
        door.settimeout(5)
        ris = load_plan(RECORD / PLAN).scenario.ris
        with closing(open_panel(f"udp:127.0.0.1:{door.getsockname()[1]}", ris)) as panel:
            for number in range(3):
                datagram = released[number * size : (number + 1) * size]
                (time_s,) = struct.unpack_from("<d", datagram, 12)
                assert time_s == pytest.approx(record.pattern_boot_s[number] - 52.68, abs=1e-3)
                phases_rad = record.phases_rad([number])[0]
                assert set(np.unique(phases_rad)) == {0, np.pi}
                panel.show(Frame(time_s, int(record.pattern_user[number]), phases_rad))
                assert door.recv(2000) == datagram
