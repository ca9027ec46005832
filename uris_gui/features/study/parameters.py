"""What the sweep's form offers: each parameter, and values for it to begin with."""

from contextlib import suppress
from typing import NamedTuple

from solver.scenario import Scenario, tether_range_m
from solver.scenario.errors import InputError
from solver.study.edits import TOTAL_ELEMENTS, USER_COUNT, WIND_FROM, WIND_SPEED
from solver.study.keys import DURATION, PHASE_BITS, described, keys_of_words, resolved
from uris_gui.state.field_types import Field
from uris_gui.state.fields import PAGES, SECTIONS

_OWNERS = {"user": "Users", "server": "Server", "tether": "Tether", "start": "Start", "end": "End", "circle": "Zones"}
_COUNT = Field(USER_COUNT, "Number of users", "", "Further users repeat the scenario’s tasks, in random places.")
_ELEMENTS = Field(TOTAL_ELEMENTS, "Total elements", "", "The panel is as near to a square as the number allows.")
_WIND = (
    Field(WIND_SPEED, "Speed", "m/s", "At the flight’s altitude."),
    Field(WIND_FROM, "Blows from", "°", "Clockwise from north."),
)
# By the key that they stand before.
_DERIVED = {"users.*.name": (_COUNT,), "ris.elements.0": (_ELEMENTS,), "wind_m_s": _WIND}


class Range(NamedTuple):
    """In the units that are shown."""

    first: float
    last: float
    step: float


_FIXED_RANGES = {
    PHASE_BITS: Range(1, 4, 1),
    USER_COUNT: Range(2, 10, 2),
    TOTAL_ELEMENTS: Range(400, 2000, 400),
    WIND_SPEED: Range(0, 6, 2),
    WIND_FROM: Range(0, 315, 45),
    "ris.lean_margin_deg_per_m_s": Range(0, 3, 1),
    "ris.heading_deg": Range(0, 315, 45),
    "ris.tilt_deg": Range(-45, 45, 15),
}
# Where an optional key that is unset would begin to matter, in the file's units.
_UNSET_RANGES = {
    "tether.tension_n": Range(10, 50, 10),
    "aircraft.max_tilt_deg": Range(15, 35, 5),
    "users.*.direct_loss_db": Range(90, 140, 10),
    "uncertainty.rician_k_db": Range(0, 20, 5),
    "uncertainty.confidence": Range(0.5, 0.9, 0.1),
}


class Parameter(NamedTuple):
    title: str
    field: Field
    words: tuple[str, ...] = ()  # its choices, if it is no number


def parameters(scenario: Scenario) -> list[Parameter]:
    """In the inspector's order."""
    groups = {"Flight": SECTIONS["Flight"], **{name: PAGES[page] for page, name in _OWNERS.items()}, **SECTIONS}
    del groups["Site"]
    found: dict[str, Parameter] = {}
    for group, fields in groups.items():
        for own in fields:
            for field in (*_DERIVED.get(own.key, ()), own):
                with suppress(InputError):  # it is no number and no choice, or this scenario has none
                    words = resolved(scenario, field.key).words
                    found.setdefault(field.key, Parameter(f"{group}: {field.label}", field, words))
    for key in keys_of_words(scenario):
        label, _, _ = described(key, 0)
        found.setdefault(key, Parameter(label, Field(key, label, "", ""), resolved(scenario, key).words))
    if not (scenario.tether.cable_m or scenario.tether.tension_n):
        found.pop("tether.mass_kg_per_m", None)
    if not all(zone.radius_m for zone in scenario.no_fly_zones):
        found.pop("no_fly_zones.*.radius_m", None)
    return list(found.values())


def suggested_range(scenario: Scenario, field: Field) -> Range:
    """Around the present value."""
    if field.key in _FIXED_RANGES:
        return _FIXED_RANGES[field.key]
    if field.key in _UNSET_RANGES:
        return Range(*(value / field.scale for value in _UNSET_RANGES[field.key]))
    present = field.read(scenario, field.key.replace("*", "0"))
    if present is None:
        present = round(_likely_limit(scenario, field.key))
    if field.unit.startswith("dB"):
        least = max(present - 10, 0) if field.key.startswith(("uncertainty.", "ris.")) else present - 10
        return Range(least, least + 20, 5)
    if not present:
        return Range(0, 20, 5)
    step = float(f"{abs(present) / 7:.1g}")
    grain = {DURATION: scenario.flight.slot_s, "ris.elements.0": 1, "ris.elements.1": 1}.get(field.key)
    if grain:
        step = max(1, round(step / grain)) * grain
    return Range(present - 3 * step, present + 3 * step, step)


def _likely_limit(scenario: Scenario, key: str) -> float:
    range_m = tether_range_m(scenario)
    limits = {
        "tether.range_m": range_m,
        "tether.cable_m": range_m + scenario.flight.altitude_m,
        "aircraft.max_takeoff_kg": 2 * (scenario.aircraft.mass_kg + scenario.ris.mass_kg),
    }
    return limits.get(key, scenario.flight.max_speed_m_s)
