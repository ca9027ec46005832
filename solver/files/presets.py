"""Presets: an aircraft's, a panel's or a tether's values, with a name and a source. One JSON file holds each."""

import hashlib
from operator import attrgetter
from pathlib import Path
from typing import Any, Literal, Self

import platformdirs
from pydantic import model_validator

from solver.files.atomic import write_error, write_text
from solver.files.shipped import RESOURCES
from solver.files.text import decode, naming, parse_json, read_bytes
from solver.scenario import Aircraft, Name, Scenario, Section
from solver.scenario.errors import InputError
from solver.scenario.validation import validated

Kind = Literal["aircraft", "panel", "tether"]

# A panel is built for one carrier. Its heading, mount and tilt belong to the flight.
KEYS: dict[Kind, tuple[str, ...]] = {
    "aircraft": (*(f"aircraft.{key}" for key in Aircraft.model_fields), "flight.max_airspeed_m_s"),
    "panel": (
        "ris.elements",
        "ris.pitch_m",
        "ris.mass_kg",
        "ris.phase_bits",
        "ris.model",
        "ris.reflection_loss_db",
        "radio.carrier_hz",
        "radio.gain_at_1m_db",
    ),
    "tether": ("tether.cable_m", "tether.mass_kg_per_m", "tether.tension_n", "tether.diameter_m"),
}
# Presets of earlier versions lack these, and leave them as the scenario has them.
_OPTIONAL = {
    "flight.max_airspeed_m_s",
    "ris.model",
    "ris.reflection_loss_db",
    "aircraft.rotor_drag_per_s",
    "aircraft.max_tilt_deg",
    "aircraft.max_takeoff_kg",
}
_MOST_BYTES = 100_000


class Preset(Section):
    """`scenario.edited(preset.values)` applies it."""

    format: Literal["uris-preset"] = "uris-preset"
    version: Literal[1] = 1
    kind: Kind
    name: Name
    source: Name
    values: dict[str, Any]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.name.strip():
            raise ValueError("name: is empty. Give the preset a name.")
        if not set(KEYS[self.kind]) - _OPTIONAL <= set(self.values) <= set(KEYS[self.kind]):
            raise ValueError(f"values: must have exactly the keys {', '.join(KEYS[self.kind])}.")
        return self


def preset_of(scenario: Scenario, kind: Kind, name: str, source: str) -> Preset:
    values = {key: attrgetter(key)(scenario) for key in KEYS[kind]}
    return validated(Preset, {"kind": kind, "name": name.strip(), "source": source.strip(), "values": values})


def own_presets_folder() -> Path:
    """Where the window looks for the user's presets."""
    return platformdirs.user_data_path("uris-planner", appauthor=False) / "presets"


def shipped_presets() -> list[Preset]:
    return list(read_presets(RESOURCES / "presets")[0].values())


def read_presets(folder: Path) -> tuple[dict[Path, Preset], list[str]]:
    """The presets in a folder, by name, and a message for each file that is not one."""
    found = {}
    faults = []
    for path in sorted(folder.glob("*.json")):
        try:
            with naming(path):
                found[path] = validated(Preset, parse_json(decode(read_bytes(path, _MOST_BYTES))))
        except InputError as error:
            faults.append(str(error))
    return dict(sorted(found.items(), key=lambda entry: entry[1].name.casefold())), faults


def save_preset(preset: Preset, folder: Path) -> None:
    """Replace the folder's preset of that kind and name, or add one. The name never becomes part of the path."""
    same = (path for path, old in read_presets(folder)[0].items() if (old.kind, old.name) == (preset.kind, preset.name))
    fresh = folder / f"{preset.kind}-{hashlib.sha256(preset.name.encode()).hexdigest()[:12]}.json"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(folder, error) from error
    write_text(next(same, fresh), preset.model_dump_json(indent=1) + "\n")
