"""Fitted routes on disk, so that one command need not fit again what another has.

A file's name is a hash of the flight and of this program's source, so no edit or upgrade can meet an old one. The
routes are audited afresh each time. A file that is missing, damaged or unwritable only costs the fit.
"""

import hashlib
import json
import os
import tempfile
import zipfile
from contextlib import suppress
from dataclasses import fields, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from solver.autopilot.ardupilot.legs import Navigation
from solver.autopilot.ardupilot.route import ArduPilotRoute
from solver.autopilot.px4.route import Px4Route
from solver.autopilot.route import Course
from solver.model.plan import Plan
from solver.version import VERSION

_MOST_FILES = 40
_PACKAGES = ("autopilot", "geometry", "model", "scenario")


def folder() -> Path:
    return platformdirs.user_cache_path("uris-planner", appauthor=False) / "missions"


def kept_routes(course: Course) -> tuple[ArduPilotRoute, Px4Route] | None:
    path = _path(course.plan)
    try:
        with path.open("rb") as stream, np.load(stream) as archive:
            ardupilot = _fields("ardupilot", archive)
            px4 = _fields("px4", archive)
        navigation = Navigation(**_tupled(ardupilot["navigation"]))
        ardupilot["navigation"] = replace(navigation, load=course.load)
        return ArduPilotRoute(**ardupilot), Px4Route(**px4)
    except (OSError, EOFError, ValueError, KeyError, TypeError, NotImplementedError, zipfile.BadZipFile):
        return None


def keep_routes(plan: Plan, ardupilot: ArduPilotRoute, px4: Px4Route) -> None:
    members = _members("ardupilot", ardupilot) | _members("px4", px4)
    with suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=folder(), delete=False) as draft:
            np.savez(draft, **members)
        Path(draft.name).replace(_path(plan))
        for old in sorted(folder().iterdir(), key=os.path.getmtime)[:-_MOST_FILES]:
            old.unlink()


def _members(name: str, route: ArduPilotRoute | Px4Route) -> dict[str, Any]:
    """Each array is a member of the archive, and the other fields are one member of JSON."""
    members = {}
    others = {}
    for field in fields(route):
        value = getattr(route, field.name)
        if isinstance(value, np.ndarray):
            members[f"{name}.{field.name}"] = value
        elif isinstance(value, Navigation):
            others[field.name] = {each.name: getattr(value, each.name) for each in fields(value)} | {"load": None}
        else:
            others[field.name] = value
    return members | {name: np.array(json.dumps(others))}


def _fields(name: str, archive: Any) -> dict[str, Any]:
    arrays = {key.removeprefix(f"{name}."): archive[key] for key in archive if key.startswith(f"{name}.")}
    return arrays | _tupled(json.loads(str(archive[name])))


def _tupled(values: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in values.items()}


def _path(plan: Plan) -> Path:
    digest = hashlib.sha256(_source_digest())
    digest.update(f"{plan.payload}\n{plan.scenario.model_dump_json()}".encode())
    for values in (plan.path_m, plan.schedule, plan.offload_bits, plan.local_bits, plan.server_hz):
        digest.update(values.tobytes())
    return folder() / f"{digest.hexdigest()}.npz"


@cache
def _source_digest() -> bytes:
    digest = hashlib.sha256(VERSION.encode())
    for package in _PACKAGES:
        for path in sorted((Path(__file__).parents[1] / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.digest()
