"""Which runs a study makes."""

import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from solver.model.plan import METHODS
from solver.scenario import Scenario
from solver.scenario.errors import InputError
from solver.scenario.methods import NO_AIRCRAFT
from solver.scenario.station import ends_on_station
from solver.scenario.wording import method_name
from solver.study.axes import Axis, require_within_limit
from solver.study.edits import LAYOUT, USER_COUNT, Edit, applied
from solver.study.rivals import Rival

_MOST_PATHS = 8


class Scheme(NamedTuple):
    method: str  # one of ours, NO_AIRCRAFT, or a rival's name
    objective: str = "total"

    @property
    def flies(self) -> bool:
        return self.method != NO_AIRCRAFT

    @property
    def label(self) -> str:
        name = method_name(self.method) if self.flies else "No aircraft"
        return f"{name}, max-min fair" if self.objective == "min" else name


class StudyPoint(NamedTuple):
    values: tuple[float, ...]  # one for each axis
    layout: int  # from 1; 0 leaves the users where they are
    scheme: Scheme


@dataclass(frozen=True)
class Study:
    """Every scheme, at every combination of the axes' values, on every layout.

    With no axis it is a comparison.
    """

    scenario: Scenario
    schemes: tuple[Scheme, ...]
    axes: tuple[Axis, ...] = ()
    layouts: int = 0
    seed: int = 0
    seeks: str = ""  # such as "duration": the one axis then gains values as results come in
    rivals: tuple[Rival, ...] = ()  # those that `schemes` name
    plotted: tuple[str, ...] = ()  # the quantities that get a figure, besides the efficiency

    def __post_init__(self) -> None:
        if not self.schemes:
            raise InputError("There is nothing to run. Choose at least one method.")
        if len(self.axes) > 2:
            raise InputError(f"A sweep varies one or two keys, not {len(self.axes)}. Leave some out.")
        if len({axis.key for axis in self.axes}) < len(self.axes):
            raise InputError(f"{self.axes[1].label} is varied twice. Choose two different keys.")
        if self.layouts < 0 or not 0 <= self.seed < 2**64:
            raise InputError("The number of layouts and the seed must be 0 or more, and the seed below 2^64.")
        self._require_places()
        self._require_distinct_names()
        require_within_limit(self.size)

    def _require_places(self) -> None:
        own = len(self.scenario.users)
        for axis in self.axes:
            if axis.key == USER_COUNT and axis.values[-1] > own and not self.layouts:
                raise InputError(
                    f"{USER_COUNT}: the scenario has places for only {own} users. "
                    "Repeat the study on random layouts, which place the rest."
                )

    def _require_distinct_names(self) -> None:
        taken = {*METHODS, NO_AIRCRAFT}
        for rival in self.rivals:
            name = rival.name.casefold()  # some file systems ignore case
            if name in taken:
                raise InputError(f"The name {rival.name!r} is another method's. Give your path another name.")
            taken.add(name)

    @property
    def size(self) -> int:
        values = math.prod(len(axis.values) for axis in self.axes)
        return values * max(self.layouts, 1) * len(self.schemes)

    @property
    def second_axis(self) -> Axis | None:
        """The one that gets a curve for each value. A second key with a single value only sets that."""
        return next((axis for axis in self.axes[1:] if len(axis.values) > 1), None)

    @property
    def has_few_paths(self) -> bool:
        """Whether each scheme's paths can be told apart on one map."""
        return not self.layouts and self.size <= _MOST_PATHS * len(self.schemes)

    def points(self) -> list[StudyPoint]:
        """In the order of the results table."""
        layouts = range(1, self.layouts + 1) or [0]
        grid = product(*(axis.values for axis in self.axes))
        return [StudyPoint(*parts) for parts in product(grid, layouts, self.schemes)]

    def edits(self, point: StudyPoint) -> list[Edit]:
        edits = [axis.edit(value) for axis, value in zip(self.axes, point.values, strict=True)]
        if point.layout:
            edits.append(Edit(LAYOUT, (self.seed, point.layout)))
        return edits

    def scenario_at(self, point: StudyPoint) -> Scenario:
        """Raises InputError if the point's values make no valid scenario."""
        return applied(self.scenario, self.edits(point))

    def rival(self, scheme: Scheme) -> Rival | None:
        return next((rival for rival in self.rivals if rival.name == scheme.method), None)

    def recipe(self, scheme: Scheme) -> str:
        """What a result depends on besides the scenario and the point. A stored one must have the same."""
        rival = self.rival(scheme)
        parts = [rival.digest] if rival else []
        if any(axis.key.startswith("tether.position_m") for axis in self.axes):
            parts += ends_on_station(self.scenario)  # release 1.1.0 left them behind
        return " ".join(parts)

    def shown(self, values: tuple[float, ...]) -> str:
        return ", ".join(axis.shown(value) for axis, value in zip(self.axes, values, strict=True))

    def describe(self, point: StudyPoint) -> str:
        parts = [point.scheme.label, self.shown(point.values)]
        if point.layout:
            parts.append(f"layout {point.layout}")
        return ", ".join(filter(None, parts))
