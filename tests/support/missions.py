"""Plans with a given path, for tests of missions."""

import json
from functools import cache

import numpy as np
import pyproj

from solver import Plan
from solver.autopilot import FILES, build_mission
from tests.support import example
from tests.support.flown import FOLDER

STATION = 25 - 15j
ZONES = (
    {"name": "Mast", "centre_m": [25, 5], "radius_m": 8},
    # Anticlockwise and closed, as a GIS writes it.
    {"name": "Barn", "polygon_m": [[60, -60], [80, -60], [80, -40], [70, -50], [60, -40], [60, -60]]},
)


@cache
def planned_m(name):
    """A point a second: "field" is that example's optimum, "stops" has three hovers, "wobble" creeps into one."""
    return np.array(json.loads((FOLDER / "paths.json").read_text("ascii"))[name])


def plan_along(path, changes=None, scenario=None):
    """A scenario, or the field example, flown along a path, whose points are [east, north] or east + 1j·north."""
    path_m = np.column_stack([np.real(path), np.imag(path)]) if np.ndim(path) == 1 else np.array(path)
    slots, slot_s = len(path_m) - 1, (changes or {}).get("flight.slot_s", 1)
    ends = {"flight.duration_s": slots * slot_s, "flight.start_m": path_m[0], "flight.end_m": path_m[-1]}
    scenario = (scenario or example("field")).edited(ends | (changes or {}))
    each = np.ones(len(scenario.users))
    return Plan(scenario, "refined", "total", 1.0, path_m, np.zeros(slots, dtype=int), each, each, each)


def arc(centre, radius_m, speed_m_s, slots, from_rad=0.0):
    """A circle flown from rest to rest at 1.5 m/s², in slots of a second."""
    ramps = 1.5 * np.minimum(np.arange(slots), np.arange(slots, 0, -1))
    return centre + radius_m * np.exp(1j * (from_rad + np.r_[0, np.minimum(speed_m_s, ramps).cumsum()] / radius_m))


@cache
def zoned_mission(lat_deg=-35.363262, lon_deg=149.165237):
    """A short arc that starts behind a zone, as seen from the tether station."""
    changes = {"no_fly_zones": ZONES, "ris.heading_deg": -110, "origin.lat_deg": lat_deg, "origin.lon_deg": lon_deg}
    return build_mission(plan_along(arc(STATION, 45, 6, 24, np.pi / 2), changes))


def text_of(mission, name):
    return "".join(FILES[name](mission))


def metres(mission, lat_deg, lon_deg):
    """By PROJ's own projection, which the product does not use."""
    origin = mission.plan.scenario.origin
    project = pyproj.Proj(proj="aeqd", ellps="WGS84", lat_0=origin.lat_deg, lon_0=origin.lon_deg)
    return np.column_stack(project(list(lon_deg), list(lat_deg)))


def parameters_of(mission, name):
    return {key: float(value) for key, value in (line.split(",") for line in text_of(mission, name).splitlines())}


def written(mission, name, folder):
    (folder / name).write_bytes(text_of(mission, name).encode("ascii"))
    return str(folder / name)
