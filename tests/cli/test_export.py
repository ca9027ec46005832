import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import solver
from solver import cli
from solver.files.export.flight_set import FlightSet
from solver.files.export.targets import ALL_FILES, FOR_EXCEL, PLAN
from solver.scenario.wording import size_text
from tests.support.drawn import drawn_plan

IN_LOCALE = """
import locale, sys, main
locale.setlocale(locale.LC_ALL, "")
assert locale.localeconv()["decimal_point"] == ","
assert "scipy" not in sys.modules
status = main.main()
assert "PySide6" not in sys.modules
sys.exit(status)
"""


@pytest.fixture
def uris_export(tmp_path, capsys):
    def run(plan, *options):
        solver.save_plan(plan, tmp_path / "plan.json")
        arguments = ["export", str(tmp_path / "plan.json"), "-o", str(tmp_path / "flight"), *options]
        return cli.run(cli.parse(arguments)), *capsys.readouterr()

    return run


def test_export_then_replace(uris_export, tmp_path):
    status, said, _ = uris_export(drawn_plan("field", {"flight.duration_s": 30}))
    assert status == 0 and f"Wrote {len(ALL_FILES) - 2} files" in said and "predicted to stay within" in said
    assert {path.name for path in (tmp_path / "flight").iterdir()} == set(ALL_FILES) - set(FOR_EXCEL)

    status, _, error = uris_export(drawn_plan(), "--only", "kml")
    assert status == 2 and "already holds" in error and "--overwrite" in error
    assert uris_export(drawn_plan(), "--only", "kml", "--overwrite")[0] == 0
    assert {path.name for path in (tmp_path / "flight").iterdir()} == {"track.kml", PLAN, "README.txt"}


def test_names_beyond_ascii_get_copies_for_excel_and_the_tables_stay_as_they_were(uris_export, tmp_path):
    uris_export(drawn_plan("field", {"users.0.name": "Zoë 用户"}), "--only", "schedule")
    for copy, name in FOR_EXCEL.items():
        plain = (tmp_path / "flight" / name).read_bytes()
        assert plain[:4] in (b"slot", b"user") and "Zoë 用户".encode() in plain
        assert (tmp_path / "flight" / copy).read_bytes() == b"\xef\xbb\xbf" + plain
        assert copy in (tmp_path / "flight" / "README.txt").read_text(encoding="utf-8")


def test_warnings_are_printed(uris_export):
    status, _, warned = uris_export(drawn_plan("field", {"users.*.name": "Twin"}), "--only", "schedule")
    assert status == 0 and warned.startswith("Warning: Users share a name (“Twin”)")


def test_the_size_of_large_patterns_is_stated_before_they_are_written(uris_export, monkeypatch):
    def interrupted(stream, beam, packed):
        raise KeyboardInterrupt

    monkeypatch.setattr("solver.files.export.flight_set.write_archive", interrupted)
    plan = drawn_plan("field", {"ris.elements": (256, 256), "ris.phase_bits": 1, "radio.carrier_hz": 28e9})
    frames = FlightSet(plan).beam.frame_count
    said = uris_export(plan, "--only", "ris")[2]
    assert f"take {size_text(frames * 256**2 * 4)} as radians, or {size_text(frames * 256**2 // 8)} packed" in said
    assert "--packed" in said and "as radians" not in uris_export(plan, "--only", "ris", "--packed")[2]


def test_patterns_of_a_plan_without_a_panel(uris_export):
    status, _, error = uris_export(drawn_plan(method="uav-server"), "--only", "ris")
    assert status == 2 and "plan.json: In this plan the aircraft carries the server" in error


@pytest.mark.skipif(not shutil.which("localedef"), reason="needs localedef")
def test_a_decimal_comma_locale_gives_the_same_bytes(tmp_path):
    # Few machines have such a locale installed, so one is compiled: ASCII, with only the numbers defined.
    codes = "".join(f"<U{code:04X}> /x{code:02x}\n" for code in range(128))
    (tmp_path / "map").write_text(f"<code_set_name> ASCII\n<escape_char> /\nCHARMAP\n{codes}END CHARMAP\n")
    (tmp_path / "rules").write_text('LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n')
    subprocess.run(["localedef", "-c", "-f", "./map", "-i", "./rules", "./comma"], cwd=tmp_path, capture_output=True)

    plan = drawn_plan("field", {"flight.duration_s": 30, "users.0.name": "Zoë 用户"})
    solver.save_plan(plan, tmp_path / "plan.json")
    settings = {"LOCPATH": str(tmp_path), "LC_ALL": "", "LANG": "C", "LC_NUMERIC": "comma", "PYTHONUTF8": "0"}
    subprocess.run(
        [sys.executable, "-c", IN_LOCALE, "export", tmp_path / "plan.json", "-o", tmp_path / "there"],
        env=os.environ | settings | {"PYTHONCOERCECLOCALE": "0"},
        cwd=Path(solver.__file__).parents[1],
        check=True,
    )
    for path in solver.export(plan, tmp_path / "here"):
        assert path.read_bytes() == (tmp_path / "there" / path.name).read_bytes(), path.name
