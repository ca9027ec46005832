"""A program and files of each release keep working. That release wrote the files, and none is ever changed."""

import json
import runpy
import shutil

import pytest

import solver
from solver.files.documents import plan_data
from solver.files.presets import read_presets
from solver.study.axes import parse_axis
from solver.study.design import Scheme, Study
from solver.study.folder import study_folder
from tests.support import RELEASED, refereed
from tests.support.studies import finished, table


@pytest.fixture(params=["1.0.0", "1.1.0"])
def release(request):
    return request.param


@pytest.fixture
def written(release):
    return RELEASED.with_name(f"release-{release}")


def test_the_program_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(RELEASED / "program.py"), run_name="__main__")


def test_the_scenario_is_saved_again_with_the_same_bytes(written, tmp_path):
    solver.save_scenario(solver.load_scenario(written / "scenario.json"), tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text("utf-8") == (written / "scenario.json").read_text("utf-8")


def test_the_plan_opens_whole_and_is_worth_the_same(written, release):
    plan, old = solver.load_plan(written / "plan.json"), json.loads((written / "plan.json").read_text("utf-8"))
    new = plan_data(plan) | {"program_version": release}
    assert new.pop("energy_j") == pytest.approx(old.pop("energy_j"), rel=1e-9)
    assert {key: new[key] for key in old} == old
    assert refereed(plan) == pytest.approx(old["efficiency_bits_per_j"], rel=1e-9)


def test_the_presets_apply(written):
    presets, faults = read_presets(written / "presets")
    assert not faults and [preset.name for preset in presets.values()] == ["Our aircraft", "Our panel"]
    scenario = solver.load_scenario(written / "scenario.json")
    for preset in presets.values():
        scenario = scenario.edited(preset.values)
    assert (scenario.aircraft.mass_kg, scenario.ris.elements) == (4.25, (20, 12))


def test_the_study_goes_on_with_its_rows(written, release, tmp_path, monkeypatch):
    monkeypatch.setattr("solver.study.rows.VERSION", "7.0.0")
    shutil.copytree(written / "study", out := tmp_path / "study")
    scenario = solver.load_scenario(written / "scenario.json")
    axis = parse_axis(scenario, "users.min_offload_bits=-1,2e4,1e12,2e12")
    study = Study(scenario, (Scheme("refined"),), (axis,))
    with study_folder(out, study) as folder:
        finished(study, folder)
    assert {point.values for point in folder.recalled} == {(2e4,), (1e12,)}
    old = {row["status"]: row for row in table(written / "study")}
    new = table(out)
    assert [row["status"] for row in new] == ["invalid", "ok", "infeasible", "infeasible"]
    assert [row["program_version"] for row in new] == ["7.0.0", release, release, "7.0.0"]
    assert float(new[1]["bits"]) == pytest.approx(float(old["ok"]["bits"]))
    assert (new[1]["time_s"], new[2]["reason"]) == (old["ok"]["time_s"], old["infeasible"]["reason"])
    assert (out / old["ok"]["plan"]).read_bytes() == (written / "study" / old["ok"]["plan"]).read_bytes()
