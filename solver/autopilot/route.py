"""The timed part of a mission, for either autopilot."""

from dataclasses import dataclass

from solver.autopilot.legs import Navigation
from solver.geometry.vectors import lengths
from solver.scenario import Array


@dataclass(frozen=True, eq=False)
class Route:
    """Waypoints from the plan's start to its end, and the flight that they are predicted to give."""

    waypoints_m: Array
    stops_s: Array  # the wait at each; 0 where it is flown through
    time_s: Array  # these three are samples, until both the plan and the aircraft have finished
    planned_m: Array
    predicted_m: Array

    @property
    def worst_error_m(self) -> float:
        """The largest distance from the planned position at the same instant."""
        return float(lengths(self.predicted_m - self.planned_m).max())

    @property
    def worst_error_time_s(self) -> float:
        return float(self.time_s[lengths(self.predicted_m - self.planned_m).argmax()])


@dataclass(frozen=True, eq=False)
class ArduPilotRoute(Route):
    navigation: Navigation
    too_long: bool  # the best route would not fit in the autopilot's memory


@dataclass(frozen=True, eq=False)
class Px4Route(Route):
    speeds_m_s: Array  # on each leg
    radii_m: Array  # at which each waypoint counts as reached
