"""The frozen result of turning a plan into missions. Positions are [east, north] in metres."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from solver.autopilot.ardupilot.loadout import ardupilot_loadout
from solver.autopilot.ardupilot.parameters import FLOWN_VERSION
from solver.autopilot.ardupilot.route import ArduPilotRoute
from solver.autopilot.items import Loadout
from solver.autopilot.px4.loadout import px4_loadout
from solver.autopilot.px4.route import Px4Route
from solver.autopilot.route import Course
from solver.model.plan import Plan
from solver.scenario import Array
from solver.scenario.errors import InputError

MISSIONS = ("ardupilot", "px4")
WAYS_TO_FLY = (*MISSIONS, "setpoints")


@dataclass(frozen=True, eq=False)
class Breach:
    """A place where a mission is outside the fence."""

    position_m: Array
    depth_m: float
    text: str
    clearance_m: float | None  # the flight.clearance_m that would fix it, if one would
    concerns: tuple[str, ...]


class Remark(NamedTuple):
    text: str
    concerns: tuple[str, ...] = WAYS_TO_FLY


@dataclass(frozen=True, eq=False)
class Mission:
    plan: Plan
    course: Course
    ardupilot: ArduPilotRoute
    px4: Px4Route
    flyable: bool = True  # whether ArduCopter is predicted to keep time
    breaches: tuple[Breach, ...] = ()
    refusals: Mapping[str, str] = field(default_factory=dict)  # why a way to fly would leave the limits, by its name
    cautions: tuple[Remark, ...] = ()
    facts: tuple[Remark, ...] = ()  # what holds for every export

    def loadout(self, autopilot: str, version: tuple[int, ...] = FLOWN_VERSION) -> Loadout:
        if autopilot == "px4":
            return px4_loadout(self.course, self.px4)
        return ardupilot_loadout(self.course, self.ardupilot, version)

    def require(self, way_to_fly: str) -> None:
        """Raises InputError if this one of `WAYS_TO_FLY` must not be flown."""
        if way_to_fly in self.refusals:
            raise InputError(self.refusals[way_to_fly])

    def warnings_for(self, targets: Collection[str]) -> list[str]:
        return [text for text, concerns in self.cautions if set(concerns) & set(targets)]

    def notes_for(self, targets: Collection[str]) -> list[str]:
        return [text for text, concerns in self.facts if set(concerns) & set(targets)]

    @property
    def warnings(self) -> list[str]:
        return self.warnings_for(WAYS_TO_FLY)

    @property
    def notes(self) -> list[str]:
        return self.notes_for(WAYS_TO_FLY)
