"""The frozen result of turning a plan into missions. Positions are [east, north] in metres."""

from dataclasses import dataclass

from solver.autopilot.ardupilot.loadout import ardupilot_loadout
from solver.autopilot.ardupilot.route import ArduPilotRoute
from solver.autopilot.items import Loadout
from solver.autopilot.px4.loadout import px4_loadout
from solver.autopilot.px4.route import Px4Route
from solver.autopilot.route import Course
from solver.model.plan import Plan
from solver.scenario import Array


@dataclass(frozen=True, eq=False)
class Breach:
    """A place where a mission is outside the fence."""

    position_m: Array
    depth_m: float
    text: str
    clearance_m: float | None  # the flight.clearance_m that would fix it, if one would


@dataclass(frozen=True, eq=False)
class Mission:
    plan: Plan
    course: Course
    ardupilot: ArduPilotRoute
    px4: Px4Route
    flyable: bool = True  # whether ArduCopter is predicted to keep time
    breaches: tuple[Breach, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # what holds for every export

    def loadout(self, autopilot: str) -> Loadout:
        course = self.course
        return px4_loadout(course, self.px4) if autopilot == "px4" else ardupilot_loadout(course, self.ardupilot)
