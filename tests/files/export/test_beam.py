import csv
import shutil
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solver
from solver.autopilot import smooth_track
from solver.files.export import export
from solver.files.export.flight_set import FlightSet
from solver.files.export.patterns import open_ris_lines
from tests.support.beam import exported_frames, mean_loss_db
from tests.support.drawn import drawn_plan

OFF_AXIS = {"server.position_m": (310, 470), "ris.heading_deg": 37}
SHORT = {"flight.duration_s": 4, "flight.start_m": (-40, 50), "flight.end_m": (40, 50), "tether.range_m": 100}


@pytest.mark.parametrize(("bits", "limit_db"), [(None, 0.2), (1, 4.1), (2, 1.1)])
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("paper", OFF_AXIS),
        ("paper", {"flight.altitude_m": 25, "flight.duration_s": 40, "flight.slot_s": 10, "ris.heading_deg": -100}),
        ("field", {"ris.heading_deg": 215}),
        ("paper", SHORT | OFF_AXIS | {"ris.elements": (96, 64), "users.*.position_m": (10, 20)}),
    ],
    ids=["paper", "low with long slots", "field", "near field"],
)
def test_the_beam_stays_on_target(name, changes, bits, limit_db, tmp_path):
    plan = drawn_plan(name, changes | {"ris.phase_bits": bits})
    loss_db = mean_loss_db(plan, exported_frames(plan, tmp_path))
    assert loss_db < limit_db
    assert FlightSet(plan).beam_loss_db == pytest.approx(loss_db, abs=0.1)


@settings(max_examples=20)
@given(
    elements=st.tuples(st.integers(1, 40), st.integers(1, 40)),
    pitch_m=st.tuples(st.floats(0.002, 0.1), st.floats(0.002, 0.1)),
    carrier_hz=st.floats(0.7e9, 12e9),
    altitude_m=st.floats(20, 300),
    heading_deg=st.floats(-360, 360),
    node_m=st.tuples(st.floats(-80, 80), st.floats(-80, 80)),
    bits=st.sampled_from([None, 1]),
)
def test_any_geometry(tmp_path_factory, elements, pitch_m, carrier_hz, altitude_m, heading_deg, node_m, bits):
    ris = {"ris.elements": elements, "ris.pitch_m": pitch_m, "ris.heading_deg": heading_deg, "ris.phase_bits": bits}
    place = {"flight.altitude_m": altitude_m, "users.0.position_m": node_m, "server.position_m": node_m[::-1]}
    plan = drawn_plan("paper", SHORT | ris | place | {"radio.carrier_hz": carrier_hz, "users.*.deadline_s": 1e6})
    frames = exported_frames(plan, folder := tmp_path_factory.mktemp("beam"))
    shutil.rmtree(folder)
    assert mean_loss_db(plan, frames, 60) < (4.5 if bits else 0.3)


def test_frames_change_at_each_slot_boundary_and_match_beam_csv(tmp_path):
    plan = drawn_plan("paper", OFF_AXIS | {"flight.slot_s": 0.7})
    frames = exported_frames(plan, tmp_path)
    time_s, count = frames["time_s"], len(frames["time_s"])
    assert {key: array.shape for key, array in frames.items()} == {
        "time_s": (count,), "user": (count,), "position_m": (count, 2), "phase_rad": (count, 40, 25),
    }  # fmt: skip
    assert count > 100 and (np.diff(time_s) > 0).all() and time_s[-1] < 70
    assert np.isin(np.arange(100) * 0.7, time_s).all()
    assert (frames["user"] == plan.schedule[(time_s / 0.7 + 1e-9).astype(int)]).all()
    assert frames["position_m"] == pytest.approx(smooth_track(plan)((time_s + np.r_[time_s[1:], 70]) / 2))
    assert frames["phase_rad"].min() >= 0 and frames["phase_rad"].astype(float).max() < 2 * np.pi

    with (tmp_path / "beam.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [float(row["time_s"]) for row in rows] == pytest.approx(time_s)
    assert [row["user"] for row in rows] == [plan.scenario.users[user].name for user in frames["user"]]
    i, j = np.indices((40, 25))
    rebuilt = np.array([i * float(row["step_x_rad"]) + j * float(row["step_y_rad"]) for row in rows])
    assert np.abs(np.exp(1j * rebuilt) - np.exp(1j * frames["phase_rad"])).max() < 1e-5


def test_open_ris_bit_order():
    """Seen from below with the heading up, east is on the left: the panel's last column along x."""
    top_left, left_half = np.zeros((2, 1, 16, 16))
    top_left[0, 15, 15] = left_half[0, 8:] = np.pi
    assert open_ris_lines(top_left) == "!0x8" + "0" * 63 + "\n"
    assert open_ris_lines(left_half) == "!0x" + "FF00" * 16 + "\n"


def test_open_ris_commands_focus_the_beam(tmp_path):
    plan = drawn_plan("field", {"ris.heading_deg": 20})
    frames = exported_frames(plan, tmp_path)
    lines = (tmp_path / "opensourceris.txt").read_bytes().decode().split("\n")
    assert lines.pop() == "" and len(lines) == len(frames["time_s"])
    front = np.array([list(f"{int(line.removeprefix('!0x'), 16):0256b}") for line in lines], int).reshape(-1, 16, 16)
    from_above = front[:, :, ::-1]  # rows from the heading backwards, columns from left to right
    frames["phase_rad"] = np.pi * np.rot90(from_above, -1, axes=(1, 2))
    assert mean_loss_db(plan, frames) < 4.1


def test_other_panels_get_no_open_ris_commands(tmp_path):
    assert [path.name for path in export(drawn_plan("field", {"ris.phase_bits": 2}), tmp_path, targets=["ris"])] == [
        "phases.npz", "beam.csv", "exported-plan.json", "README.txt",
    ]  # fmt: skip


def test_a_large_export_streams(tmp_path):
    plan = drawn_plan("field", {"ris.elements": (256, 256), "ris.phase_bits": None, "ris.pitch_m": (0.01, 0.01)})
    flight_set = FlightSet(plan)
    flight_set.beam.focused, flight_set.beam_loss_db = False, 0.0  # spare the test these estimates
    tracemalloc.start()
    try:
        *_, (_, written_bytes) = flight_set.write(tmp_path, ["ris"], False)
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    size_bytes = (tmp_path / "phases.npz").stat().st_size
    (tmp_path / "phases.npz").unlink()
    assert size_bytes > 30e6 and peak_bytes < 10e6
    assert size_bytes < flight_set.size_bytes(["ris"]) == pytest.approx(written_bytes, rel=0.01)


def test_an_export_too_large_for_the_disk_is_refused_beforehand(tmp_path):
    limits = {"ris.elements": (256, 256), "flight.duration_s": 5000, "radio.carrier_hz": 1e15}
    with pytest.raises(solver.InputError, match=r"flight: the flight files need about [\d,.]+ TB.*free.*leave them"):
        export(drawn_plan("paper", limits), tmp_path / "flight")
    assert not list(tmp_path.iterdir())
