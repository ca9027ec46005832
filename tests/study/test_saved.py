"""Study folders of the released versions open again, and go on."""

import shutil

import pytest

import solver
from solver.study.axes import parse_axis
from solver.study.design import Scheme, Study
from solver.study.folder import study_folder
from solver.study.saved import open_study
from tests.support import RELEASED
from tests.support.studies import finished, quick, table

SECOND = RELEASED.with_name("release-1.1.0") / "study-of-layouts"


@pytest.mark.parametrize("folder", [RELEASED / "study", SECOND.with_name("study"), SECOND])
def test_a_released_study_opens_with_every_row(folder):
    _, rows = open_study(folder)
    listed = table(folder)
    assert [row.status for row in rows] == [record["status"] for record in listed]
    for row, record in zip(rows, listed, strict=True):
        assert row.reason == record["reason"]
        if record["plan"]:
            assert row.value("total_bits_per_j") == pytest.approx(float(record["total_bits_per_j"]))


def test_a_study_of_the_second_release_goes_on_and_keeps_its_columns(tmp_path):
    out = shutil.copytree(SECOND, tmp_path / "study")
    axis = parse_axis(quick(), "flight.duration_s=20,70")
    study = Study(quick(), (Scheme("heuristic"),), (axis,), layouts=3, seed=3)
    with study_folder(out, study) as folder:
        finished(study, folder)
    assert len(folder.recalled) == 4 and len(table(out)) == 6
    for name in ("results.csv", "summary.csv"):
        old = list(table(SECOND, name)[0])
        assert list(table(out, name)[0])[: len(old)] == old
    assert open_study(out)[0] == study


def test_a_folder_that_is_no_study_is_refused(tmp_path):
    with pytest.raises(solver.InputError, match="Choose the folder that a study was saved in"):
        open_study(tmp_path)
