"""A researcher's own path: alone, and beside our methods."""

import runpy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.io import loadmat

import solver
from solver import cli
from solver.study.design import Scheme, Study
from solver.study.rivals import read_rival
from solver.study.saved import open_study
from tests.support import refereed
from tests.support.studies import finished, quick, table
from tests.test_docs import ROOT, samples

LINE_M = np.linspace((-600, 50), (600, 50), 8)
SITE = quick().edited({"users.*.min_offload_bits": 1e5})


@pytest.fixture
def uris(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("solver.study.executors.LocalProcesses", lambda _: ThreadPoolExecutor(1))
    monkeypatch.setattr("solver.cli.sweep.store_figures", lambda *_: None)
    monkeypatch.setattr("solver.figures.jobs.render_study", lambda *_: None)
    solver.save_scenario(SITE, "site.json")

    def run(command, *arguments):
        status = cli.run(cli.parse([command, "site.json", *arguments]))
        return status, "".join(capsys.readouterr())

    return run


def write_table(name, path_m):
    np.savetxt(name, path_m, delimiter=",", header="east_m,north_m", comments="")


def test_solve_saves_the_path_under_its_name(uris):
    write_table("mine.csv", LINE_M)
    assert uris("solve", "--path", "My DQN=mine.csv", "-o", "plan.json")[0] == 0
    plan = solver.load_plan("plan.json")
    assert plan.method == "My DQN" and plan.path_m == pytest.approx(LINE_M)
    assert refereed(plan) == pytest.approx(solver.solve(SITE, "straight").efficiency_bits_per_j, rel=1e-4)


def test_solve_says_what_a_path_breaks_and_saves_nothing(uris, tmp_path):
    far_m = LINE_M.copy()
    far_m[3] = (0, 900)
    write_table("far.csv", far_m)
    status, said = uris("solve", "--path", "far.csv", "-o", "plan.json")
    assert status == 1 and "Speed: reaches" in said and "Tether" in said
    assert not (tmp_path / "plan.json").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["mine.csv", "-o", "mine.csv"], "is also the input"),
        (["mine.csv", "--method", "paper", "-o", "plan.json"], "Leave out --method"),
        (["refined=mine.csv", "-o", "plan.json"], "none of our methods"),
        (["fails.py", "-o", "plan.json"], "fails.py, line 2: ZeroDivisionError"),
        (["gone.csv", "-o", "plan.json"], "gone.csv"),
    ],
)
def test_solve_refuses(uris, tmp_path, arguments, words):
    write_table("mine.csv", LINE_M)
    (tmp_path / "fails.py").write_text("def path(scenario):\n    return 1 / 0\n")
    status, said = uris("solve", "--path", *arguments)
    assert status == 2 and words in said


def test_the_manuals_script_runs_alone_and_as_a_rival(uris, tmp_path, monkeypatch, capsys):
    (script,) = samples(ROOT / "docs" / "research.md", "python")
    (tmp_path / "arc.py").write_text(script, encoding="utf-8")
    with monkeypatch.context() as patch:
        patch.chdir(ROOT)
        policy = runpy.run_path(str(tmp_path / "arc.py"), run_name="__main__")["path"]
    shares = [float(line.split()[1]) for line in capsys.readouterr().out.splitlines()]
    assert shares == pytest.approx([0.85, 0.80, 0.71], abs=0.05)

    sweep = ["--path", "Arc/1=arc.py", "--method", "straight", "--vary", "users.count=2,5", "--layouts", "2"]
    assert uris("sweep", *sweep, "-o", "out")[0] == 0
    study, rows = open_study(tmp_path / "out")
    own = [row for row in rows if row.plan and row.point.scheme.method == "Arc/1"]
    assert {len(row.plan.scenario.users) for row in own} == {2, 5}
    assert all(row.plan.path_m == pytest.approx(policy(SITE)) for row in own)
    assert study.rivals[0].script is None

    listed = table(tmp_path / "out")
    results = loadmat("out/results.mat", simplify_cells=True)["results"]
    assert results["users_count"].tolist() == [float(row["users.count"]) for row in listed]
    assert results["offload_bits"][0] == float(listed[0]["offload_bits"])
    assert listed[0]["numpy_version"] == np.__version__ and listed[0]["clarabel_version"]

    assert "8 from an earlier run" in uris("sweep", *sweep, "-o", "out")[1]
    (tmp_path / "arc.py").write_text(script.replace("0.4", "0.3"), encoding="utf-8")
    assert "4 from an earlier run" in uris("sweep", *sweep, "-o", "out")[1]


def test_a_script_that_yields_has_a_history_of_its_best(tmp_path):
    (tmp_path / "steps.py").write_text(
        "import numpy as np\n"
        "def path(scenario):\n"
        "    bend = np.sin(np.linspace(0, np.pi, 8))\n"
        "    for north_m in (0, 250, -250):\n"
        "        yield np.linspace((-600, 50), (600, 50), 8) + np.outer(bend, (0, north_m))\n"
    )
    rival = read_rival(str(tmp_path / "steps.py"), SITE)
    _, (row,) = finished(Study(SITE, (Scheme("steps"),), rivals=(rival,)))
    first, second, third = row.history_bits_per_j
    assert first == pytest.approx(solver.evaluate(SITE, LINE_M).efficiency_bits_per_j)
    assert first < second == third == pytest.approx(refereed(row.plan))
