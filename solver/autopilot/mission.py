"""The frozen result of turning a plan into missions. Positions are [east, north] in metres."""

from dataclasses import dataclass

from solver.autopilot.route import ArduPilotRoute, Px4Route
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
class Mission(ArduPilotRoute):
    """ArduPilot's route, with all that goes with it."""

    plan: Plan
    px4: Px4Route
    outbound_m: Array  # from the take-off point to the start, round any zones
    inbound_m: Array  # from the end back to the take-off point
    flyable: bool = True  # whether ArduCopter is predicted to keep time
    breaches: tuple[Breach, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # what holds for every export

    @property
    def home_m(self) -> Array:
        return self.outbound_m[0]
