import json
import subprocess
import sys
from pathlib import Path

import pytest

import solver
from solver import cli
from tests.support import EXAMPLES, example, referee, solved

ROOT = Path(__file__).parents[2]


def uris(*arguments):
    return cli.run(cli.parse([str(each) for each in arguments]))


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


def test_check_finds_an_edited_plan(tmp_path, capsys):
    path = tmp_path / "plan.json"
    solver.save_plan(solved("paper"), path)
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
