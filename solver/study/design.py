"""Which runs a study makes."""

from dataclasses import dataclass
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from solver.geometry.vectors import lengths
from solver.scenario import Array, Scenario, tether_range_m, user_values
from solver.scenario.errors import InputError
from solver.study.axes import Axis, require_within_limit

_MOST_PATHS = 8
_METHOD_LABELS = {"refined": "Refined", "paper": "Paper", "heuristic": "Heuristic-traj", "uav-server": "UAV-Server"}


class Scheme(NamedTuple):
    method: str
    objective: str = "total"

    @property
    def label(self) -> str:
        return f"{_METHOD_LABELS[self.method]}, max-{self.objective}"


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
    seeks_best_duration: bool = False  # the one axis then gains values as results come in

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
        return prod(len(axis.values) for axis in self.axes) * max(self.layouts, 1) * len(self.schemes)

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
        varied = zip((axis.key for axis in self.axes), point.values, strict=True)
        # A key of one user is applied after a key of all.
        return self.scenario.edited(changes | dict(sorted(varied, key=lambda change: -change[0].count("*"))))

    def shown(self, values: tuple[float, ...]) -> str:
        return ", ".join(axis.shown(value) for axis, value in zip(self.axes, values, strict=True))

    def describe(self, point: StudyPoint) -> str:
        layout = f"layout {point.layout}" if point.layout else ""
        return ", ".join(filter(None, [point.scheme.label, self.shown(point.values), layout]))


def random_layout(scenario: Scenario, seed: int, layout: int) -> Array:
    """Users spread evenly over the tether's circle, widened if need be to hold the scenario's own users.

    Every value and scheme of a study meets the same layouts, so that their differences are not luck.
    """
    centre_m = np.array(scenario.tether.position_m)
    radius_m = max(tether_range_m(scenario), lengths(user_values(scenario, "position_m") - centre_m).max())
    area, turn = np.random.default_rng([seed, layout]).random((len(scenario.users), 2)).T
    bearing = 2 * np.pi * turn
    offsets_m = radius_m * np.sqrt(area)[:, None] * np.column_stack([np.sin(bearing), np.cos(bearing)])
    return np.round(centre_m + offsets_m, 2)  # to the centimetre, which hides the last digit of a machine's sine
