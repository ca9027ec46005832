"""Trace the paths between each user and the server, in a child process."""

import math
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from solver.rays.install import LLVM_REMEDY, llvm_settings, require_sionna
from solver.rays.meshes import building_mesh, ground_mesh
from solver.scenario import Array, Scenario, place_m, user_places_m
from solver.scenario.errors import InputError

_USERS_AT_ONCE = 8  # as targets of one search, which bounds its memory
_SAME_POINT_M = 0.05
_HEARTBEAT_S = 0.1


class Sweep(NamedTuple):
    """One search from every user to the server, and one back, since each misses edges that the other finds."""

    rays: int
    depth: int  # the most turns that a path takes
    seed: int


# One sweep can miss a plain roof edge however many rays it has, so shallow ones with other seeds follow it.
THOROUGH = (Sweep(rays=100_000, depth=4, seed=1), *(Sweep(rays=20_000, depth=2, seed=seed) for seed in range(2, 8)))


class Ray(NamedTuple):
    gain: float  # in power, between isotropic antennas
    turns: str  # R for a reflection and D for a diffraction, from the user on; empty for the line of sight
    points_m: Array  # (turns + 2) × [east, north, up], from the user to the server


@dataclass(frozen=True)
class Traced:
    scenario: Scenario  # as it was traced
    rays: tuple[tuple[Ray, ...], ...]  # of each user, the strongest first

    def loss_db(self, user: int) -> float | None:
        """Of all the user's paths, added in power. None if no path was found."""
        gain = sum(ray.gain for ray in self.rays[user])
        if gain == 0:
            return None
        return round(max(-10 * math.log10(gain), 0.0), 1)


def tracing(scenario: Scenario, sweeps: tuple[Sweep, ...] = THOROUGH) -> Generator[float, None, Traced]:
    """Yields the part that is done, ten times a second. Closing the generator ends the child at once."""
    require_sionna()
    settings = llvm_settings()
    yield 0.0
    searches = [search for sweep in sweeps for search in _searches(scenario, sweep)]
    meshes = {"buildings": building_mesh(scenario), "ground": ground_mesh(scenario)}
    job = {
        "meshes": {name: tuple(mesh) for name, mesh in meshes.items() if len(mesh.faces)},
        "carrier_hz": scenario.radio.carrier_hz,
        "searches": [search.request for search in searches],
    }
    work = np.cumsum([0, *(search.work for search in searches)])
    found: list[list[Ray]] = [[] for _ in scenario.users]
    done = 0
    for answer in _answers(job, settings):
        if answer is not None:
            searches[done].file(answer, found)
            done += 1
        yield float(work[done] / work[-1])
    return Traced(scenario, tuple(_distinct(rays) for rays in found))


@dataclass(frozen=True)
class _Search:
    request: dict[str, Any]  # the arguments of the worker's `_paths`
    users: range  # those whose paths it finds, in the order of its targets
    from_server: bool

    @property
    def work(self) -> float:
        """Roughly in proportion to its time."""
        return (1 + self.request["rays"] * self.request["depth"] / 1e5) * self.request["places"] ** 0.5

    def file(self, answer: list[tuple[int, float, str, Array]], found: list[list[Ray]]) -> None:
        way = -1 if self.from_server else 1
        for target, gain, turns, points_m in answer:
            found[self.users[target]].append(Ray(gain, turns[::way], points_m[::way]))


def _searches(scenario: Scenario, sweep: Sweep) -> Iterator[_Search]:
    server_m = place_m(scenario, scenario.server).tolist()
    users_m = user_places_m(scenario).tolist()
    users = range(len(users_m))
    for user in users:
        request = {"source_m": users_m[user], "targets_m": [server_m], "places": 1}
        yield _Search(sweep._asdict() | request, users[user : user + 1], from_server=False)
    for first in users[::_USERS_AT_ONCE]:
        some = slice(first, first + _USERS_AT_ONCE)
        request = {"source_m": server_m, "targets_m": users_m[some], "places": _USERS_AT_ONCE, "rays": 2 * sweep.rays}
        yield _Search(sweep._asdict() | request, users[some], from_server=True)


def _answers(job: dict[str, Any], settings: dict[str, str]) -> Iterator[Any]:
    """The worker's answer to each search, and None now and then while it works."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))]
    with tempfile.TemporaryFile() as request, tempfile.TemporaryFile() as log:
        pickle.dump(job, request)
        request.seek(0)
        child = subprocess.Popen(command, env=os.environ | settings, stdin=request, stdout=subprocess.PIPE, stderr=log)
        with child, ThreadPoolExecutor(1) as reader:
            assert child.stdout is not None
            try:
                for _ in job["searches"]:
                    answer = reader.submit(pickle.load, child.stdout)
                    while not wait([answer], _HEARTBEAT_S).done:
                        yield None
                    yield answer.result()
            except (EOFError, pickle.UnpicklingError):
                raise _failure(log) from None
            finally:
                child.kill()


def _failure(log: IO[bytes]) -> InputError:
    log.seek(0)
    lines = log.read().decode(errors="replace").strip().splitlines() or ["it gave no reason"]
    problem = f"The ray tracer stopped ({lines[-1].strip().rstrip('.')[:200]})."
    if any("llvm" in line.lower() for line in lines):
        return InputError(f"{problem} It could not use this computer's LLVM.", remedy=LLVM_REMEDY)
    return InputError(problem, remedy="If it ran out of memory, trace a smaller site or a coarser terrain.")


def _distinct(rays: list[Ray]) -> tuple[Ray, ...]:
    """Each path once, since two searches can find the same, and even one can."""
    kept = []
    seen_m: dict[str, list[Array]] = {}
    for ray in sorted(rays, key=lambda each: -each.gain):
        alike_m = seen_m.setdefault(ray.turns, [])
        if alike_m and np.abs(np.array(alike_m) - ray.points_m).max(axis=(1, 2)).min() <= _SAME_POINT_M:
            continue
        alike_m.append(ray.points_m)
        kept.append(ray)
    return tuple(kept)
