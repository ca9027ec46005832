"""The frozen result of turning a plan into missions."""

from dataclasses import dataclass

from solver.plan import Plan
from solver.scenario import Array


@dataclass(frozen=True, eq=False)
class Mission:
    """Positions are [east, north] in metres."""

    plan: Plan
    waypoints_m: Array
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
