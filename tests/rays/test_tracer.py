"""The tracer runs for real, in its child process, against closed forms."""

import importlib.util
import sys

import numpy as np
import psutil
import pytest
import trimesh

from solver import InputError
from solver.rays import install
from solver.rays.meshes import building_mesh, ground_mesh
from solver.rays.tracer import Sweep, tracing
from solver.scenario import ground_m
from tests.support.towns import box, open_field, town

QUICK = (Sweep(rays=50_000, depth=1, seed=1),)
CARRIER_HZ = 5.53e9
WAVE_M = 299_792_458 / CARRIER_HZ


def ridge_site():
    """The server looks down on one user in the open, over a long ridge at another, and at a third indoors."""
    user = dict(open_field().users[0]) | {"height_m": 1.5}
    places = {"Open": (200, 0), "Hidden": (0, 0), "Indoors": (70, 40)}
    return open_field(
        users=[user | {"name": name, "position_m": place} for name, place in places.items()],
        buildings=[box(50, -900, 90, 900, 20)],
        server__position_m=(100, 0),
        server__height_m=35,
        radio__carrier_hz=CARRIER_HZ,
    )


@pytest.fixture(scope="module")
def run():
    steps = tracing(ridge_site(), QUICK)
    progress = []
    while True:
        try:
            progress.append(next(steps))
        except StopIteration as end:
            return progress, end.value


def free_space(length_m):
    return (WAVE_M / (4 * np.pi * length_m)) ** 2


def test_an_open_link_is_the_line_of_sight_and_the_echo_from_the_ground(run):
    _, traced = run
    bounce_m = np.hypot(100, 36.5)
    sine = 36.5 / bounce_m
    permittivity = 5.24 - 17.98j * 0.0462 * 5.53**0.7822 / 5.53
    root = np.sqrt(permittivity - 1 + sine**2)
    fresnel = abs((permittivity * sine - root) / (permittivity * sine + root))
    sight, *others = traced.rays[0]
    (echo,) = [ray for ray in others if ray.turns == "R" and abs(ray.points_m[1, 2]) < 0.01]
    assert sight.turns == ""
    assert sight.gain == pytest.approx(free_space(np.hypot(100, 33.5)), rel=0.01)
    assert echo.gain == pytest.approx(fresnel**2 * free_space(bounce_m), rel=0.05)
    assert traced.loss_db(0) == pytest.approx(-10 * np.log10(sight.gain + echo.gain), abs=0.1)


def test_a_ridge_costs_what_a_knife_edge_does(run):
    _, traced = run
    length_m = np.hypot(100, 33.5)
    depth = (20 - 18.25) * np.sqrt(2 / (WAVE_M * length_m * 0.25)) * 100 / length_m
    knife_db = 6.9 + 20 * np.log10(np.hypot(depth - 0.1, 1) + depth - 0.1)
    assert traced.loss_db(1) == pytest.approx(knife_db - 10 * np.log10(free_space(length_m)), abs=1.5)
    assert traced.rays[1][0].turns == "D"
    assert traced.rays[1][0].points_m == pytest.approx(np.array([[0, 0, 1.5], [50, 0, 20], [100, 0, 35]]), abs=0.05)


def test_a_user_indoors_has_no_loss_and_progress_only_rises(run):
    progress, traced = run
    assert traced.loss_db(2) is None
    assert progress == sorted(progress)
    assert (progress[0], progress[-1]) == (0, 1)


def test_closing_the_run_ends_the_child():
    before = set(psutil.Process().children())
    steps = tracing(ridge_site())
    next(steps)
    next(steps)
    (child,) = set(psutil.Process().children()) - before
    steps.close()
    assert not child.is_running()


def test_without_sionna_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"uris-planner\[rays\]"):
        next(tracing(ridge_site()))


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere Dr.Jit looks for LLVM itself")
def test_an_old_llvm_is_passed_over(monkeypatch, tmp_path):
    monkeypatch.delenv(install.LLVM_VARIABLE, raising=False)
    monkeypatch.setattr(install, "LIBRARY_FOLDERS", (tmp_path,))
    (tmp_path / "libLLVM-15.so.1").touch()
    with pytest.raises(InputError, match="apt install libllvm19"):
        next(tracing(ridge_site()))
    (tmp_path / "libLLVM.so.20.1").touch()
    assert install.llvm_settings() == {install.LLVM_VARIABLE: str(tmp_path / "libLLVM.so.20.1")}


def test_a_child_that_cannot_load_llvm_says_so(monkeypatch, tmp_path):
    monkeypatch.setenv(install.LLVM_VARIABLE, str(tmp_path / "missing.so"))
    with pytest.raises(InputError, match="could not use this computer's LLVM"):
        list(tracing(ridge_site(), QUICK))


def test_neighbours_of_one_height_merge_and_courtyards_stay_open():
    court = box(0, 0, 30, 30, 10) | {"holes_m": [[[10, 10], [20, 10], [20, 20], [10, 20]]]}
    mesh = trimesh.Trimesh(*building_mesh(open_field(buildings=[court, box(30, 0, 40, 30, 10)])), process=False)
    upward = mesh.face_normals[:, 2] > 0.99
    assert mesh.is_winding_consistent
    assert mesh.area_faces[upward].sum() == pytest.approx(40 * 30 - 100)
    assert mesh.area_faces[~upward].sum() == pytest.approx((140 + 40) * 15)


def test_the_ground_mesh_follows_the_terrain_and_faces_up():
    scenario = town(1, buildings=4, hills=True)
    mesh = trimesh.Trimesh(*ground_mesh(scenario), process=False)
    centres_m = mesh.triangles_center
    assert (mesh.face_normals[:, 2] > 0).all()
    assert centres_m[:, 2] == pytest.approx(ground_m(scenario, centres_m[:, :2]), abs=0.1)
