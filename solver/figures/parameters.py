"""A scenario's values in the words and units that the window uses, for a report."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import BaseModel

from solver.scenario import Scenario
from solver.scenario.labels import CHOICES, LABELS

_SECTIONS = {
    "flight": "Flight",
    "tether": "Tether",
    "aircraft": "Aircraft",
    "ris": "Panel",
    "radio": "Radio",
    "server": "Server",
    "uncertainty": "Uncertainty",
    "origin": "Origin",
}


def parameter_rows(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """A title and its values, for each section, user and zone."""
    for key, title in _SECTIONS.items():
        yield title, _listed(getattr(scenario, key), key)
    yield (
        "Objective",
        "; ".join(_shown(key, getattr(scenario, key)) for key in ("deadline_model", "flight_energy_weight")),
    )
    for user in scenario.users:
        yield user.name, _listed(user, "users.*")
    for zone in scenario.no_fly_zones:
        shape = f"{len(zone.polygon_m):,} corners" if zone.polygon_m else _listed(zone, "no_fly_zones.*")
        yield zone.name, f"A no-fly zone. {shape}"
    heights_m = [building.height_m for building in scenario.buildings]
    if heights_m:
        lowest = f"from {min(heights_m):g} to " if min(heights_m) < max(heights_m) else ""
        yield "Buildings", f"{len(heights_m):,}, {lowest}{max(heights_m):g} m high"
    if scenario.terrain:
        grid_m = np.asarray(scenario.terrain.heights_m)
        nodes = "{:,} × {:,} nodes".format(*grid_m.shape)
        yield (
            "Terrain",
            f"{nodes}, {scenario.terrain.step_m:g} m apart, from {grid_m.min():.1f} to {grid_m.max():.1f} m",
        )


def _listed(section: BaseModel, within: str) -> str:
    parts = []
    for name, value in section:
        key = f"{within}.{name}"
        if isinstance(value, BaseModel):
            parts.append(_listed(value, key))
        elif key in CHOICES or (key in LABELS and name not in ("name", "allowed_m") and value is not None):
            parts.append(_shown(key, value))
    return "; ".join(parts)


def _shown(key: str, value: Any) -> str:
    label = LABELS[key]
    if key in CHOICES:
        return f"{label.text}: {CHOICES[key][value]}"
    if isinstance(value, bool):
        return f"{label.text}: {'yes' if value else 'no'}"
    numbers = ", ".join(f"{number / label.scale:.10g}" for number in np.atleast_1d(value))
    return f"{label.text}: {numbers} {label.unit}".rstrip()
