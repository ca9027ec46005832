"""Paths that other programs wrote, and the .mat files that we write."""

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import solver
from solver.files.paths import read_path
from tests.support import example
from tests.support.studies import first_plan

SITE = example("paper").edited({"flight.duration_s": 60, "flight.slot_s": 20, "users.1.name": "Zoë, 基地 😀"})
PATH_M = [[-600, 50], [-200.5, 125.25], [200, 1e-3], [600, 50]]


def fitted(folder, content, name="mine.csv"):
    file = folder / name
    if isinstance(content, dict):
        savemat(file, content)
    else:
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_path(file).fitted(SITE)


@pytest.mark.parametrize(
    "content",
    [
        "east_m,north_m\n-600,50\n-200.5,125.25\n200,0.001\n600,50\n",
        ",North (m),East (m),z\r\n0,50,-600,9\r\n1,125.25,-200.5,9\r\n2,1e-3,200,9\r\n3,50,600,9\r\n,,,\r\n",
        "\ufeffsep=;\neast_m;north_m\n-600;50\n-200,5;125,25\n200;0,001\n600;50",
        "east_m\tnorth_m\n-600\t50\n-200.5\t125.25\n200\t0.001\n600\t50\n".encode("utf-16"),
        "# east_m north_m\n-6.0e+02 5.0e+01\n-2.005e+02 1.2525e+02\n2.0e+02 1.0e-03\n6.0e+02 5.0e+01\n",
        "-600,50\n-200.5,125.25\n200,0.001\n600,50\n",
        "east,north\n[m],[m]\n-600,50\n-200.5,125.25\n200,0.001\n",
    ],
    ids=["plain", "pandas", "German Excel", "Unicode text", "savetxt", "csvwrite", "units, no end"],
)
def test_tables_as_people_save_them(tmp_path, content):
    path_m, schedule = fitted(tmp_path, content)
    assert path_m.tolist() == PATH_M and schedule is None


@pytest.mark.parametrize(
    "users", [("3", "1", "0"), ("4", "2", "1"), ("3.0", "1.0", "0.0"), ("User\xa04", '"Zoë, 基地 😀"', "User 1")]
)
def test_a_schedule_by_name_or_counted_from_0_or_1(tmp_path, users):
    rows = [f"{east},{north},{user}" for (east, north), user in zip(PATH_M, (*users, ""), strict=True)]
    assert fitted(tmp_path, "\n".join(["east_m,north_m,user", *rows]))[1].tolist() == [3, 1, 0]


@pytest.mark.parametrize(
    "variables",
    [
        {"path_m": PATH_M},
        {"path_m": np.transpose(PATH_M)},
        {"result": dict(zip(("east_m", "north_m"), np.transpose(PATH_M), strict=True))},
    ],
)
def test_matlab_files_count_users_from_1(tmp_path, variables):
    path_m, schedule = fitted(tmp_path, variables | {"user": [3.0, 2.0, 1.0]}, "mine.mat")
    assert path_m.tolist() == PATH_M and schedule.tolist() == [2, 1, 0]


@pytest.mark.parametrize(
    ("content", "name", "words"),
    [
        ("", "a.csv", "is empty"),
        ("lat,lon\n1,2", "a.csv", "no columns east_m and north_m"),
        ("east_m,north_m\n1,2", "a.csv", "has 1 points, but 60 s in slots of 20 s need 4"),
        ("east_m,north_m\n1,2\n3,nan", "a.csv", "row 3: 'nan'"),
        ("east_m,north_m\n1,2 ft", "a.csv", "not in metres"),
        ("east_m,north_m,user\n" + "1,2,Bob\n" * 4, "a.csv", "'Bob', in slot 1"),
        ("east_m,north_m,user\n" + "1,2,9\n" * 4, "a.csv", "there are 4 users"),
        ("# Created by Octave", "a.mat", "-v7"),
        ({"q": PATH_M}, "a.mat", "Save the path as path_m"),
        ({"path_m": np.ones((4, 3))}, "a.mat", "needs two columns"),
    ],
)
def test_refusals_name_their_cause(tmp_path, content, name, words):
    with pytest.raises(solver.InputError, match=words):
        fitted(tmp_path, content, name)


def test_a_plan_for_matlab_holds_its_slots_and_reads_back_as_a_path(tmp_path):
    plan = first_plan(SITE.edited({"users.*.min_offload_bits": 0}))
    solver.save_plan(plan, tmp_path / "plan.mat")
    saved = loadmat(tmp_path / "plan.mat", simplify_cells=True)
    expected = solver.evaluate(plan.scenario, plan.path_m, plan.schedule)
    assert saved["efficiency_bits_per_j"] == plan.efficiency_bits_per_j
    assert saved["slots"]["rate_bps"] == pytest.approx(expected.slots["rate_bps"])
    assert saved["slots"]["user"].tolist() == (plan.schedule + 1).tolist()
    assert saved["users"]["name"].tolist() == [user.name for user in SITE.users]
    path_m, schedule = read_path(tmp_path / "plan.mat").fitted(SITE)
    assert np.array_equal(path_m, plan.path_m) and np.array_equal(schedule, plan.schedule)
