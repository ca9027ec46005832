"""A study harms no file that is not its own, and a refused one changes nothing."""

from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import matplotlib
import pytest

import solver
from solver import cli
from solver.figures import jobs, style
from solver.study.design import Scheme, Study
from solver.study.folder import study_folder
from tests.support.studies import finished, first_plan, quick, table

DRAW = jobs.render_all


@pytest.fixture
def sweep(tmp_path, monkeypatch, capsys):
    """Runs the command into `out`, in this process and with stand-ins for the figures."""
    numbers = count()

    def render_all(draws):
        files = {name: {kind: b"%d" % next(numbers) for kind in style.FORMATS} for name in draws}
        return jobs.Figures(files, "")

    def run(*options, values="70,80", scenario=None):
        solver.save_scenario(scenario or quick(), site := tmp_path / "site.json")
        arguments = ["sweep", site, "--vary", f"flight.duration_s={values}", "-o", tmp_path / "out", *options]
        return cli.run(cli.parse(list(map(str, arguments)))), "".join(capsys.readouterr())

    monkeypatch.setattr(jobs, "render_all", render_all)
    monkeypatch.setattr("solver.study.rows.solve", first_plan)
    monkeypatch.setattr("solver.study.executors.LocalProcesses", lambda _: ThreadPoolExecutor(1))
    return run


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def contents(folder):
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    "name", ["results.csv", "efficiency.png", "paths.pdf", "plans/flight.duration_s=70_refined_total.json"]
)
def test_a_file_of_the_users_is_replaced_only_on_request(sweep, out, name):
    (out / name).parent.mkdir(exist_ok=True)
    (out / name).write_text("mine")
    before, (status, said) = contents(out), sweep()
    assert status == 2 and name in said and "--overwrite" in said and contents(out) == before
    assert sweep("--overwrite")[0] == 0 and (out / name).read_text() != "mine"


@pytest.mark.parametrize(("name", "reason"), [("journal.jsonl", "not a study's journal"), ("plans", "is a file")])
def test_what_cannot_be_replaced(sweep, out, name, reason):
    (out / name).write_text('{"day": 1}\n')
    status, said = sweep("--overwrite")
    assert status == 2 and reason in said and list(contents(out)) == [name]


def test_only_its_own_outdated_files_are_removed(sweep, out):
    (out / "summary.csv").write_text("mine")
    assert sweep()[0] == sweep()[0] == 0
    (out / "paths.svg").write_text("retouched")
    assert "paths.svg" in sweep()[1] and "--overwrite" in sweep()[1]
    assert sweep(values="70:150:10")[0] == 0  # too many points for a figure of paths
    assert [path.name for path in out.glob("paths.*")] == ["paths.svg"]
    assert (out / "summary.csv").read_text() == "mine" and sweep("--layouts", 1)[0] == 2

    (out / "summary.csv").unlink()
    assert sweep("--layouts", 1)[0] == 0 and (out / "summary.csv").exists()
    assert sweep("--overwrite")[0] == 0 and not (out / "summary.csv").exists()


@pytest.mark.parametrize("locked", ["results.csv", "journal.jsonl", "paths.png", None])
def test_a_refused_sweep_leaves_the_folder_as_it_was(sweep, out, locked):
    sweep()
    before = contents(out)
    if locked:
        (out / locked).chmod(0o444)
        assert sweep(values="90")[0] == 2
    else:
        assert sweep(values="75")[0] == sweep("--workers", 0)[0] == 2
        assert sweep(scenario=quick().edited({"flight.altitude_m": 30}))[0] == 2
    assert contents(out) == before


def test_of_two_sweeps_at_once_the_second_is_refused(sweep, out):
    study = Study(quick().edited({"flight.altitude_m": 30}), (Scheme("refined"),))
    with study_folder(out, study) as folder:
        status, said = sweep()
        finished(study, folder)
    assert status == 2 and "another command is writing" in said
    assert set(contents(out)) == {
        "journal.jsonl",
        "results.csv",
        "results.mat",
        "plans",
        str(Path("plans/refined_total.json")),
    }


def test_a_later_release_goes_on_and_each_row_says_which_made_it(sweep, out, monkeypatch):
    monkeypatch.setattr("solver.study.rows.VERSION", "1.5.0")
    sweep(values="20,70")
    monkeypatch.setattr("solver.study.rows.VERSION", "2.0.0")
    status, said = sweep(values="20,70,80")
    assert status == 0 and "2 from an earlier run" in said and "1.5.0 made 2 rows" in said
    assert [row["program_version"] for row in table(out)] == ["1.5.0", "1.5.0", "2.0.0"]


def test_a_table_beyond_ascii_has_a_copy_for_excel(sweep, out):
    scenario = quick().edited({"users.0.name": "Zoë", "users.0.min_offload_bits": 1e12})
    assert sweep(scenario=scenario)[0] == 3 and "Zoë" in table(out)[0]["reason"]
    assert (out / "results-excel.csv").read_bytes() == b"\xef\xbb\xbf" + (out / "results.csv").read_bytes()


@pytest.mark.parametrize("has_font", [False, True])
def test_a_name_is_drawn_in_a_font_that_has_it_or_the_user_is_told(sweep, out, monkeypatch, has_font):
    fonts = [str(Path(matplotlib.get_data_path(), "fonts/ttf/STIXGeneral.ttf"))] if has_font else []
    monkeypatch.setattr(style, "findSystemFonts", lambda: fonts)
    monkeypatch.setattr(jobs, "render_all", lambda draws: DRAW({"paths": draws["paths"]}))
    status, said = sweep(values="70", scenario=quick().edited({"users.0.name": "Ⓐ"}))
    assert status == 0 and ("No installed font has Ⓐ" in said) != has_font
    assert (b"STIXGeneral" in (out / "paths.pdf").read_bytes()) == has_font
