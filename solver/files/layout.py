"""How scenarios and plans are written out: which keys, and on which lines."""

import json
from functools import lru_cache
from typing import Any

from pydantic import BaseModel

from solver.scenario import Building, Scenario, Terrain

# Release 1.0.0 wrote these even at their defaults. Any other default is left out, so that release opens what it can.
_ALWAYS_WRITTEN = {
    "User.height_m", "User.release_s", "Server.height_m", "Flight.clearance_m", "Ris.heading_deg",
    "Scenario.deadline_model", "Scenario.no_fly_zones",
}  # fmt: skip
_LARGE = ("buildings", "terrain")


class _Line(str):
    """JSON that is already written."""


def scenario_keys(scenario: Scenario, written: bool = False) -> dict[str, Any]:
    """With `written`, the buildings and the terrain are fit only for `json_text`, which is then quick."""
    data = _pruned(scenario, scenario.model_dump(mode="json", exclude_none=True, exclude=set(_LARGE)))
    if scenario.buildings:
        data["buildings"] = (_building_lines if written else _building_data)(scenario.buildings)
    if scenario.terrain:
        data["terrain"] = _terrain_lines(scenario.terrain) if written else scenario.terrain.model_dump(mode="json")
    return data


def json_text(value: Any, indent: str = "\n") -> str:
    """Indented, with a line for each list of numbers, and so for each row of the terrain, and for each building."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        parts = (f"{_line(key)}: {json_text(item, inner)}" for key, item in value.items())
        return "{" + inner + f",{inner}".join(parts) + indent + "}"
    if isinstance(value, list) and value and not isinstance(value[0], int | float):
        return "[" + inner + f",{inner}".join(json_text(item, inner) for item in value) + indent + "]"
    return value if isinstance(value, _Line) else _line(value)


def _pruned(section: Any, data: Any) -> Any:
    if isinstance(section, tuple) and section and isinstance(section[0], BaseModel):
        return [_pruned(*pair) for pair in zip(section, data, strict=True)]
    if not isinstance(section, BaseModel):
        return data
    kind = type(section)
    return {
        key: _pruned(getattr(section, key), item)
        for key, item in data.items()
        if getattr(section, key) != kind.model_fields[key].default or f"{kind.__name__}.{key}" in _ALWAYS_WRITTEN
    }


def _line(value: Any, gap: str = " ") -> _Line:
    return _Line(json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(f",{gap}", f":{gap}")))


def _building_data(buildings: tuple[Building, ...]) -> list[dict[str, Any]]:
    return [building.model_dump(mode="json", exclude_defaults=True) for building in buildings]


@lru_cache(maxsize=1)  # every plan of a study has the same
def _building_lines(buildings: tuple[Building, ...]) -> list[_Line]:
    return [_line(data, "") for data in _building_data(buildings)]


@lru_cache(maxsize=1)
def _terrain_lines(terrain: Terrain) -> dict[str, Any]:
    rows = [_line(row.tolist(), "") for row in terrain.heights_m]
    return terrain.model_dump(mode="json", exclude={"heights_m"}) | {"heights_m": rows}
