import argparse
import json
import subprocess
import sys
from pathlib import Path

import pytest

import solver
from solver import cli
from tests.support import EXAMPLES, example, referee, solved
from tests.support.drawn import drawn_plan
from tests.support.towns import open_field

ROOT = Path(__file__).parents[2]


def uris(*arguments):
    return cli.run(cli.parse([str(each) for each in arguments]))


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = drawn_plan("field", {"flight.duration_s": 30})
    solver.save_plan(plan, "plan.json")
    solver.save_scenario(plan.scenario, "site.json")
    Path("users.csv").write_text("name,east_m,north_m\nGate,1,2\n")
    Path("folder").mkdir()
    return tmp_path


def test_solve_check_and_export_run_without_qt_or_cvxpy(tmp_path):
    plan = tmp_path / "plan.json"
    script = (
        "import sys, main; status = main.main(); assert not {'PySide6', 'cvxpy'} & set(sys.modules); sys.exit(status)"
    )
    for arguments, words in (
        (["solve", EXAMPLES / "field.json", "-o", plan], "bit/J"),
        (["check", plan], "All constraints hold"),
        (["export", plan, "-o", tmp_path / "flight"], "flight"),
    ):
        run = subprocess.run([sys.executable, "-c", script, *arguments], cwd=ROOT, capture_output=True, text=True)
        assert run.returncode == 0, run.stderr
        assert words in run.stdout
    assert referee.score(json.loads((EXAMPLES / "field.json").read_text()), json.loads(plan.read_text()))[1] == []
    assert (tmp_path / "flight" / "ardupilot.waypoints").exists()


@pytest.mark.parametrize(
    ("changes", "method", "status", "words"),
    [
        ({"flight.duration_s": 10}, "refined", 3, "24 s"),
        ({"deadline_model": "timeline"}, "paper", 2, "cannot honour"),
    ],
)
def test_no_plan_is_written_when_there_is_none(tmp_path, capsys, changes, method, status, words):
    solver.save_scenario(example("paper").edited(changes), tmp_path / "site.json")
    assert uris("solve", tmp_path / "site.json", "-o", tmp_path / "plan.json", "--method", method) == status
    message = capsys.readouterr().err
    assert "site.json" in message
    assert words in message
    assert not (tmp_path / "plan.json").exists()


def test_a_free_set_up_is_told_and_saved_after_the_answer(tmp_path, capsys):
    short = {"flight.duration_s": 8, "flight.slot_s": 2, "ris.model": "aperture"}
    solver.save_scenario(open_field().edited(short), tmp_path / "site.json")
    assert uris("solve", tmp_path / "site.json", "--free", "station", "-o", tmp_path / "plan.json") == 0
    said = " ".join(capsys.readouterr().out.split())
    east_m, north_m = solver.load_plan(tmp_path / "plan.json").scenario.tether.position_m
    marks = ["the aircraft", "of flights", f"station at [{east_m:g}, {north_m:g}] m", "roads", "bit/J (", "Warning: "]
    places = [said.index(mark) for mark in marks]
    assert places == sorted(places) and east_m != 0


def test_in_the_papers_world_the_efficiency_comes_first(tmp_path, capsys):
    solver.save_scenario(open_field().edited({"flight.duration_s": 10}), tmp_path / "site.json")
    assert uris("solve", tmp_path / "site.json", "-o", tmp_path / "plan.json") == 0
    assert "bit/J" in capsys.readouterr().out.splitlines()[0]


def test_check_finds_an_edited_plan(tmp_path, capsys):
    path = tmp_path / "plan.json"
    solver.save_plan(solved("paper"), path)
    assert uris("check", path) == 0 and "Warning: Slot by slot" in capsys.readouterr().out
    data = json.loads(path.read_text())
    data["path_m"][5][1] += 80
    path.write_text(json.dumps(data))
    assert uris("check", path) == 1
    assert "BROKEN Speed" in capsys.readouterr().out


def test_a_misspelt_command_gets_a_suggestion_and_no_window(capsys):
    with pytest.raises(SystemExit) as caught:
        cli.parse(["slove"])
    assert caught.value.code == 2
    assert "'solve'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve site.json -o site.json", "site.json: is also the input"),
        ("solve site.json -o folder/../site.json", "is also the input"),
        ("solve site.json -o folder", "folder: is a folder"),
        ("solve site.json -o absent/plan.json", "its folder does not exist"),
        pytest.param(f"solve site.json -o {'x' * 300}/plan.json", "too long", id="long name"),
        ("import users.csv --into site.json --as users -o users.csv", "users.csv: is also the input"),
        ("import users.csv --into plan.json --as users -o plan.json", "plan.json: is also the input"),
        ("report plan.json -o absent/report.html", "its folder does not exist"),
    ],
)
def test_an_output_that_cannot_be_written_or_would_lose_an_input_is_refused(inputs, capsys, command, words):
    before = {file: file.read_bytes() for file in inputs.glob("*.*")}
    assert uris(*command.split()) == 2
    assert words in capsys.readouterr().err
    assert {file: file.read_bytes() for file in inputs.glob("*.*")} == before


def test_a_file_is_renewed_in_place_by_one_of_its_kind(inputs):
    assert uris("solve", "plan.json", "-o", "plan.json", "--objective", "min") == 0
    assert solver.load_plan("plan.json").objective == "min"
    assert uris("import", "users.csv", "--into", "site.json", "--as", "users", "-o", "site.json") == 0
    assert [user.name for user in solver.load_scenario("site.json").users] == ["Gate"]


def test_check_warns_of_a_flight_that_cannot_be_flown(tmp_path, capsys):
    solver.save_scenario(example("paper").edited({"flight.duration_s": 10}), tmp_path / "site.json")
    assert uris("check", tmp_path / "site.json") == 0
    assert "Warning: Proved impossible" in capsys.readouterr().out


def test_a_fault_of_the_program_has_its_own_status_and_no_traceback(capsys):
    assert cli.run(argparse.Namespace(run=lambda _: 1 / 0)) == 70
    (line,) = capsys.readouterr().err.splitlines()
    assert "ZeroDivisionError" in line
    assert "test_solve.py" in line


def test_verbose_prints_the_table_of_iterations(tmp_path, capsys):
    assert uris("solve", EXAMPLES / "paper.json", "-o", tmp_path / "plan.json", "--verbose") == 0
    head, *lines = capsys.readouterr().out.splitlines()
    rows = [line.split() for line in lines if line[:4].strip().isdigit()]
    assert head.split()[:4] == ["Step", "Time", "s", "Stage"]
    assert [int(row[0]) for row in rows] == list(range(1, len(rows) + 1))
    assert {"Searching", "Shaping", "Polishing"} < {row[2].rstrip(",") for row in rows}
    assert rows[-1][-1] == f"{solver.load_plan(tmp_path / 'plan.json').efficiency_bits_per_j:,.1f}"
