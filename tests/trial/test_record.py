from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from solver import InputError
from solver.trial import record as records
from solver.trial.record import EVENTS, PATTERNS, Recorder, read_record
from tests.support.aircraft import short_plan


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.setattr(records, "save_plan", lambda *_: None)  # the plan is not optimised for these panels

    def write(bits, patterns):
        scenario = short_plan().scenario.edited({"ris.elements": [5, 3], "ris.phase_bits": bits})
        with closing(Recorder(tmp_path, replace(short_plan(), scenario=scenario), lambda: 0.0, system=1)) as recorder:
            recorder.event("time_zero", "", 7.5)
            for number, pattern in enumerate(patterns):
                recorder.pattern(8 + number, number, pattern)

    return write


@pytest.mark.parametrize("bits", [1, 3, 16, None])
def test_patterns_of_any_depth_come_back(bits, write, tmp_path):
    levels = 2 ** (bits or 30)
    patterns = np.random.default_rng(0).integers(0, levels, (4, 5, 3)) * 2 * np.pi / levels
    write(bits, patterns)
    errors_rad = np.angle(np.exp(1j * (read_record(tmp_path).phases_rad([3, 0]) - patterns[[3, 0]])))
    assert np.abs(errors_rad).max() < (1e-9 if bits else np.pi / 256)


def test_a_record_that_is_cut_anywhere_keeps_its_whole_lines(write, tmp_path):
    write(1, np.zeros((3, 5, 3)))
    whole = (tmp_path / PATTERNS).read_bytes()
    for size in range(len(whole)):
        (tmp_path / PATTERNS).write_bytes(whole[:size])
        record = read_record(tmp_path)
        assert record.pattern_boot_s.tolist() == [8, 9, 10][: max(whole[:size].count(b"\n") - 1, 0)]
        assert record.time_zero_boot_s == 7.5


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        (PATTERNS, b",9.0000,", b",nan,", "line 3 is damaged"),
        (PATTERNS, b"1,1,0000", b"1,1,00", "line 3 is damaged"),
        (EVENTS, b'"boot_s": 7.5', b'"boot_s": "soon"', "line 2 is damaged"),
        (EVENTS, b'"version": 1', b'"version": 2', "Update U-RIS Planner"),
        (EVENTS, b"uris-record", b"other", "does not begin as the record"),
    ],
)
def test_damage_is_named(name, old, new, cause, write, tmp_path):
    write(1, np.zeros((3, 5, 3)))
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes().replace(old, new))
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read_record(tmp_path)
