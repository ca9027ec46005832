"""Which runs a study makes."""

import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from solver.geometry.buildings import town
from solver.geometry.vectors import lengths
from solver.scenario import Array, Scenario, ground_m, tether_range_m, user_values
from solver.scenario.errors import InputError
from solver.scenario.wording import METHOD_NAMES
from solver.study.axes import WIND_FROM, WIND_SPEED, Axis, require_within_limit

_MOST_PATHS = 8
_MOST_DRAWS = 200


class Scheme(NamedTuple):
    method: str
    objective: str = "total"

    @property
    def label(self) -> str:
        return METHOD_NAMES[self.method] + (", max-min fair" if self.objective == "min" else "")


class StudyPoint(NamedTuple):
    values: tuple[float, ...]  # one for each axis
    layout: int  # from 1; 0 leaves the users where they are
    scheme: Scheme


@dataclass(frozen=True)
class Study:
    """Every scheme, at every combination of the axes' values, on every layout. With no axis it is a comparison."""

    scenario: Scenario
    schemes: tuple[Scheme, ...]
    axes: tuple[Axis, ...] = ()
    layouts: int = 0
    seed: int = 0
    seeks: str = ""  # such as "duration": the one axis then gains values as results come in

    def __post_init__(self) -> None:
        if not self.schemes:
            raise InputError("There is nothing to run. Choose at least one method.")
        if len(self.axes) > 2:
            raise InputError(f"A sweep varies one or two keys, not {len(self.axes)}. Leave some out.")
        if len({axis.key for axis in self.axes}) < len(self.axes):
            raise InputError(f"{self.axes[1].label} is varied twice. Choose two different keys.")
        if self.layouts < 0 or not 0 <= self.seed < 2**64:
            raise InputError("The number of layouts and the seed must be 0 or more, and the seed below 2^64.")
        require_within_limit(self.size)

    @property
    def size(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes) * max(self.layouts, 1) * len(self.schemes)

    @property
    def has_few_paths(self) -> bool:
        """Whether each scheme's paths can be told apart on one map."""
        return not self.layouts and self.size <= _MOST_PATHS * len(self.schemes)

    def points(self) -> list[StudyPoint]:
        """In the order of the results table."""
        layouts = range(1, self.layouts + 1) if self.layouts else [0]
        grid = product(*(axis.values for axis in self.axes))
        return [StudyPoint(*parts) for parts in product(grid, layouts, self.schemes)]

    def scenario_at(self, point: StudyPoint) -> Scenario:
        """Raises InputError if the point's values make no valid scenario."""
        changes: dict[str, object] = {}
        if point.layout:
            places = zip(self.scenario.users, random_layout(self.scenario, self.seed, point.layout), strict=True)
            changes["users"] = [dict(user, position_m=place_m.tolist()) for user, place_m in places]
        wind = {WIND_SPEED: math.hypot(*self.scenario.wind_m_s), WIND_FROM: wind_from_deg(self.scenario)}
        # A key of one user is applied after a key of all.
        for axis, value in sorted(zip(self.axes, point.values, strict=True), key=lambda pair: -pair[0].key.count("*")):
            if axis.key in wind:
                wind[axis.key] = value
                from_rad = math.radians(wind[WIND_FROM])
                changes["wind_m_s"] = [
                    round(-wind[WIND_SPEED] * way(from_rad), 9) + 0.0 for way in (math.sin, math.cos)
                ]
            else:
                changes[axis.key] = axis.word(value) or value
        return self.scenario.edited(changes)

    def shown(self, values: tuple[float, ...]) -> str:
        return ", ".join(axis.shown(value) for axis, value in zip(self.axes, values, strict=True))

    def describe(self, point: StudyPoint) -> str:
        layout = f"layout {point.layout}" if point.layout else ""
        return ", ".join(filter(None, [point.scheme.label, self.shown(point.values), layout]))


def wind_from_deg(scenario: Scenario) -> float:
    """As a forecast gives it. Still air counts as from the north."""
    east_m_s, north_m_s = scenario.wind_m_s
    return math.degrees(math.atan2(-east_m_s, -north_m_s)) % 360 if east_m_s or north_m_s else 0.0


def random_layout(scenario: Scenario, seed: int, layout: int) -> Array:
    """Users spread evenly over the tether's circle, widened if need be to hold the scenario's own users.

    Every value and scheme of a study meets the same layouts, so that their differences are not luck. A user who
    lands in a building, or on ground above the flight, is placed again.
    """
    centre_m = np.array(scenario.tether.position_m)
    radius_m = max(tether_range_m(scenario), lengths(user_values(scenario, "position_m") - centre_m).max())
    rng = np.random.default_rng([seed, layout])
    places_m = np.empty((len(scenario.users), 2))
    misplaced = np.ones(len(places_m), dtype=bool)
    for _ in range(_MOST_DRAWS):
        area, turn = rng.random((len(places_m), 2)).T
        bearing = 2 * np.pi * turn
        offsets_m = radius_m * np.sqrt(area)[:, None] * np.column_stack([np.sin(bearing), np.cos(bearing)])
        # To the centimetre, which hides the last digit of a machine's sine.
        places_m[misplaced] = np.round(centre_m + offsets_m, 2)[misplaced]
        misplaced = ground_m(scenario, places_m) + user_values(scenario, "height_m") >= scenario.flight.altitude_m
        misplaced[town(scenario).tree.query(shapely.points(places_m), "intersects")[0]] = True
        if not misplaced.any():
            break
    return places_m
