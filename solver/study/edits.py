"""A point of a study is its scenario after a list of named edits.

Most edits set one key of the scenario. Those in `_DERIVED` have names of their own, and work out the
keys that they change.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from solver.scenario import MAX_USERS, Scenario
from solver.scenario.errors import InputError
from solver.scenario.sections import LINE_OF_SIGHT_PRESETS, MAX_ELEMENTS
from solver.scenario.station import edited_with_ends
from solver.study.layouts import random_layout

LAYOUT = "layout"  # its value is (seed, number)
USER_COUNT = "users.count"
TOTAL_ELEMENTS = "ris.total_elements"
# The two parts of wind_m_s as a forecast gives them.
WIND_SPEED = "wind.speed_m_s"
WIND_FROM = "wind.from_deg"
LINE_OF_SIGHT = "radio.line_of_sight"  # its value is a preset's name, or ALWAYS
ALWAYS = "always"

Changes = dict[str, Any]  # as `Scenario.edited` takes them


class Edit(NamedTuple):
    name: str
    value: Any


def applied(scenario: Scenario, edits: Iterable[Edit]) -> Scenario:
    """Raises InputError. The edits are checked together, since one may be valid only with another."""
    values = dict(edits)
    changes: Changes = {}
    for derive in _DERIVED:
        changes |= derive(scenario, values)
    keys = [name for name in values if name not in _DERIVED_NAMES]
    # A key of one user is applied after a key of all.
    for key in sorted(keys, key=lambda key: -key.count("*")):
        changes[key] = values[key]
    return edited_with_ends(scenario, changes)


def wind_from_deg(scenario: Scenario) -> float:
    """As a forecast gives it. Still air counts as from the north."""
    east_m_s, north_m_s = scenario.wind_m_s
    if not (east_m_s or north_m_s):
        return 0.0
    return math.degrees(math.atan2(-east_m_s, -north_m_s)) % 360


def _users(scenario: Scenario, values: dict[str, Any]) -> Changes:
    """Further users repeat the tasks and devices of the scenario's own, in turn."""
    if LAYOUT not in values and USER_COUNT not in values:
        return {}
    own = scenario.users
    count = _whole(USER_COUNT, values.get(USER_COUNT, len(own)), MAX_USERS)
    users = [dict(own[index % len(own)]) for index in range(count)]
    for index in range(len(own), count):
        users[index]["name"] = f"User {index + 1}"
    if LAYOUT in values:
        # Every count takes the first of the same places, so a larger layout holds the smaller.
        drawn = MAX_USERS if USER_COUNT in values else count
        seed, layout = values[LAYOUT]
        places_m = random_layout(scenario, seed, layout, count=drawn)
        for user, place_m in zip(users, places_m.tolist(), strict=False):
            user["position_m"] = place_m
            user["direct_loss_db"] = None  # it was found for another place
    return {"users": users}


def _elements(scenario: Scenario, values: dict[str, Any]) -> Changes:
    """The panel nearest to a square that has exactly so many elements."""
    if TOTAL_ELEMENTS not in values:
        return {}
    total = _whole(TOTAL_ELEMENTS, values[TOTAL_ELEMENTS], MAX_ELEMENTS)
    short_side = max(side for side in range(1, math.isqrt(total) + 1) if total % side == 0)
    return {"ris.elements": [total // short_side, short_side]}


def _wind(scenario: Scenario, values: dict[str, Any]) -> Changes:
    if WIND_SPEED not in values and WIND_FROM not in values:
        return {}
    speed_m_s = values.get(WIND_SPEED, math.hypot(*scenario.wind_m_s))
    from_rad = math.radians(values.get(WIND_FROM, wind_from_deg(scenario)))
    east_m_s = round(-speed_m_s * math.sin(from_rad), 9)
    north_m_s = round(-speed_m_s * math.cos(from_rad), 9)
    return {"wind_m_s": [east_m_s + 0.0, north_m_s + 0.0]}  # adding 0 turns -0 into 0


def _line_of_sight(scenario: Scenario, values: dict[str, Any]) -> Changes:
    if LINE_OF_SIGHT not in values:
        return {}
    return {LINE_OF_SIGHT: LINE_OF_SIGHT_PRESETS.get(values[LINE_OF_SIGHT])}


def _whole(name: str, value: float, most: int) -> int:
    if value % 1 or not 1 <= value <= most:
        raise InputError(f"{name}: is {value:g}, but must be a whole number from 1 to {most:,}.")
    return int(value)


_DERIVED: tuple[Callable[[Scenario, dict[str, Any]], Changes], ...] = (_users, _elements, _wind, _line_of_sight)
_DERIVED_NAMES = (LAYOUT, USER_COUNT, TOTAL_ELEMENTS, WIND_SPEED, WIND_FROM, LINE_OF_SIGHT)
