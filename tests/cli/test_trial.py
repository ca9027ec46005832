"""`uris upload`, `fly` and `restore`, against a mock aircraft and panel on loopback."""

import io
import os
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from pymavlink import mavutil

from solver import cli, save_plan
from solver.trial.datalink import wire
from solver.trial.record import read_record
from tests.support.aircraft import (
    MISSION,
    OLD_ITEMS,
    Copter,
    Loopback,
    Px4,
    SerialPanel,
    boot_clock,
    focus,
    radio_to,
    serve,
    short_plan,
)

posix = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


@pytest.fixture
def uris(tmp_path, monkeypatch):
    """Runs a command on a new socket to the radio."""
    monkeypatch.chdir(tmp_path)
    save_plan(short_plan(), "plan.json")

    def run(words, radio, scheme="tcp"):
        run.wire = Loopback(radio, scheme)
        monkeypatch.setattr(wire, "open_wire", {run.wire.name: run.wire}.get)
        try:
            return cli.run(cli.parse([*words.split(), "--connect", run.wire.name]))
        finally:
            run.wire.close()

    return run


@posix
@pytest.mark.parametrize(("kind", "scheme", "option"), [(Copter, "tcp", ""), (Px4, "udpout", "--guided")])
def test_a_whole_trial_over_a_late_and_lossy_link(kind, scheme, option, uris, tmp_path, capsys):
    aircraft = kind(short_plan())
    aircraft.store.lists[MISSION] = list(OLD_ITEMS[:3])
    radio = radio_to(aircraft, loss=0.2, delay_s=0.03)
    panel = SerialPanel(tmp_path / "ris", lambda: boot_clock(radio)() - 0.01)
    assert uris("upload plan.json --yes", radio, scheme) == 0
    (backup,) = tmp_path.glob("aircraft-backup-*.json")
    aircraft.each_step.append(panel.serve)
    aircraft.when((tmp_path / "record" / "events.jsonl").exists, aircraft.take_off)
    if scheme == "tcp":
        aircraft.at(17, lambda: uris.wire.hang_up())  # without a new connection, it would never see the landing
    assert uris(f"fly plan.json --panel ris -o record --yes {option}", radio, scheme) == 0
    panel.unplug()
    record = read_record(tmp_path / "record")
    if option:  # if the news of time 0 was lost, a guided flight and its schedule begin a little later, together
        assert record.time_zero_boot_s == pytest.approx(aircraft.zero_boot_s, abs=1)
        aircraft.zero_boot_s = record.time_zero_boot_s
    assert focus(short_plan(), aircraft, panel.shown, 0.3) > 0.96
    assert len(record.pattern_user) == len(panel.shown)
    assert uris(f"restore {backup} --yes", radio, scheme) == 0
    assert [entry.x for entry in aircraft.store.lists[MISSION]] == [entry.x for entry in OLD_ITEMS[:3]]
    assert "Serving User 3." in capsys.readouterr().out
    assert uris("fly plan.json -o record", radio, scheme) == 2
    assert "already holds" in capsys.readouterr().err


@pytest.mark.parametrize(("typed", "status"), [("y\n", 0), ("\n", 2), ("", 2)])
def test_an_upload_shows_its_changes_and_asks(typed, status, uris, monkeypatch, capsys):
    aircraft = Copter(short_plan())
    monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
    assert uris("upload plan.json --backup old.json", radio_to(aircraft)) == status
    assert "WPNAV_JERK        1 -> 6" in capsys.readouterr().out
    assert bool(aircraft.store.lists[MISSION]) == Path("old.json").exists() == (status == 0)


def test_a_guided_flight_needs_consent(uris, monkeypatch):
    aircraft = Copter(short_plan())
    monkeypatch.setattr(sys, "stdin", io.StringIO("n\n"))
    assert uris("fly plan.json -o record --guided", radio_to(aircraft)) == 2 and not aircraft.heard


def test_a_cut_upload_says_so_and_fails(uris, capsys):
    aircraft = Copter(short_plan())
    radio = radio_to(aircraft)
    aircraft.when(lambda: len(aircraft.store.lists[MISSION]) == 3, lambda: setattr(radio, "loss_down", 1))
    assert uris("upload plan.json --yes", radio) == 1
    assert "THE AIRCRAFT MUST NOT FLY" in capsys.readouterr().err


def test_a_killed_process_leaves_a_readable_record_and_had_loaded_neither_qt_nor_an_optimiser(tmp_path):
    save_plan(short_plan(), tmp_path / "plan.json")
    aircraft, record = Copter(short_plan()), tmp_path / "record"
    aircraft.hold_plan()
    radio = radio_to(aircraft, loss=0.05)
    radio.pace = 5
    aircraft.patience_s = 5_000
    aircraft.when(lambda: record.joinpath("events.jsonl").exists() and aircraft.got("TIMESYNC"), aircraft.take_off)
    with socket.socket(type=socket.SOCK_DGRAM) as door, socket.socket(type=socket.SOCK_DGRAM) as panel:
        for each in (door, panel):
            each.bind(("127.0.0.1", 0))
            each.setblocking(False)
        words = f"fly plan.json -o record --connect udpout:127.0.0.1:{door.getsockname()[1]} --panel"
        command = [sys.executable, "-X", "importtime", Path(cli.__file__).parents[2] / "main.py", *words.split()]
        end, patterns = SimpleNamespace(door=door, radio=radio, peer=None), record / "patterns.csv"
        with (tmp_path / "said").open("w") as said:
            process = subprocess.Popen(
                [*command, f"udp:127.0.0.1:{panel.getsockname()[1]}"], cwd=tmp_path, stdout=said, stderr=said
            )
        try:
            while process.poll() is None and not (patterns.exists() and patterns.stat().st_size > 1000):
                serve(end, 0.02)
        finally:
            process.kill()
            process.wait()
    said = (tmp_path / "said").read_text()
    loaded = {line.split("|")[-1].strip() for line in said.splitlines() if line.startswith("import time")}
    assert "solver.trial.flight.aim" in loaded
    assert not loaded & {"PySide6", "pyqtgraph", "uris_gui.shell", "solver.optimize", "cvxpy", "clarabel", "matplotlib"}
    kept = read_record(record)
    assert len(kept.pattern_user) >= 10 and kept.time_zero_boot_s and kept.events[-1]["kind"] != "end"
    log = mavutil.mavlogfile(str(kept.telemetry))
    heights_mm = [each.relative_alt for each in iter(log.recv_msg, None) if each.get_type() == "GLOBAL_POSITION_INT"]
    log.close()
    assert (heights_mm[0], heights_mm[-1]) == pytest.approx((0, 18_000), abs=2_000)
