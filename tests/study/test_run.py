import statistics

import pytest

import solver
from solver.study import rows as rows_module
from solver.study.axes import parse_axis
from solver.study.design import Scheme, Study
from solver.study.folder import study_folder
from tests.support import refereed
from tests.support.studies import finished, first_plan, quick, table

REFINED = (Scheme("refined"),)


@pytest.fixture(autouse=True)
def early_plans(monkeypatch):
    monkeypatch.setattr(rows_module, "solve", first_plan)


def sweep(*varied, scenario=None, schemes=REFINED, **options):
    scenario = scenario or quick()
    return Study(scenario, schemes, tuple(parse_axis(scenario, text) for text in varied), **options)


def stored(study, path):
    with study_folder(path, study) as folder:
        finished(study, folder)
    return folder


def test_a_point_without_a_plan_is_a_row_and_the_study_goes_on(tmp_path, monkeypatch):
    def solve(scenario, *scheme):
        if scenario.flight.duration_s == 60:
            raise ZeroDivisionError("in the optimiser")
        return first_plan(scenario, *scheme)

    monkeypatch.setattr(rows_module, "solve", solve)
    study = sweep("flight.duration_s=20,55,60,70")
    stored(study, tmp_path)
    rows = table(tmp_path)
    assert [row["status"] for row in rows] == ["infeasible", "invalid", "failed", "ok"]
    for row, words in zip(rows, ("1,200 m", "multiple", "ZeroDivisionError: in the optimiser"), strict=False):
        assert words in row["reason"]
        assert row["efficiency_bits_per_j"] == row["plan"] == ""
    plan = solver.load_plan(tmp_path / rows[3]["plan"])
    assert float(rows[3]["efficiency_bits_per_j"]) == pytest.approx(refereed(plan))

    monkeypatch.setattr(rows_module, "solve", first_plan)
    assert {point.values for point in stored(study, tmp_path).recalled} == {(20,), (70,)}
    assert table(tmp_path)[2]["status"] == "ok"


def test_a_max_min_row_has_its_own_and_the_total_efficiency():
    _, (row,) = finished(sweep(schemes=(Scheme("refined", "min"),)))
    bits, figures = row.plan.offload_bits + row.plan.local_bits, row.figures
    assert figures["efficiency_bits_per_j"] == pytest.approx(refereed(row.plan))
    assert figures["total_bits_per_j"] == pytest.approx(refereed(row.plan) * bits.sum() / bits.min())
    assert figures["energy_j"] == pytest.approx(figures["weighted_flight_j"] + figures["users_j"] + figures["server_j"])


def test_the_summary_has_mean_and_spread(tmp_path):
    stored(sweep("users[].min_offload_bits=1e5,-1", layouts=3, seed=4), tmp_path)
    found = [float(row["total_bits_per_j"]) for row in table(tmp_path)[3:]]
    impossible, easy = table(tmp_path, "summary.csv")
    assert (easy["users[].min_offload_bits"], easy["layouts_with_plan"]) == ("100000", "3")
    assert float(easy["mean_total_bits_per_j"]) == pytest.approx(statistics.mean(found))
    assert float(easy["std_total_bits_per_j"]) == pytest.approx(statistics.stdev(found))
    assert (impossible["layouts_with_plan"], impossible["mean_total_bits_per_j"]) == ("0", "")


def test_resuming_reuses_what_is_whole_and_nothing_else(tmp_path):
    stored(sweep("flight.duration_s=50,60,70,80"), tmp_path)
    first, second, third, _ = before = table(tmp_path)
    (tmp_path / second["plan"]).write_bytes((tmp_path / first["plan"]).read_bytes())
    (tmp_path / third["plan"]).unlink()
    journal = tmp_path / "journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:-20])

    wider = sweep("flight.duration_s=50:90:10")
    assert {point.values for point in stored(wider, tmp_path).recalled} == {(50,)}
    assert [row["bits"] for row in table(tmp_path)[:4]] == [row["bits"] for row in before]
    assert len(stored(wider, tmp_path).recalled) == 5


def test_another_scenario_or_seed_is_never_mixed_in(tmp_path):
    stored(sweep(layouts=1), tmp_path)
    assert not stored(sweep(layouts=1, seed=1), tmp_path).recalled
    before = table(tmp_path)
    with pytest.raises(solver.InputError, match="different scenario"):
        stored(sweep(scenario=quick().edited({"users.0.deadline_s": 31}), layouts=1), tmp_path)
    assert table(tmp_path) == before


def test_a_mended_scenario_takes_over_a_folder_with_no_plans(tmp_path):
    stored(sweep(scenario=quick().edited({"flight.duration_s": 20})), tmp_path)
    assert not stored(sweep(), tmp_path).recalled
    assert [row["status"] for row in table(tmp_path)] == ["ok"]
