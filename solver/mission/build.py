"""From a plan to its missions."""

from solver.mission.mission import Mission
from solver.plan import Plan


def build_mission(plan: Plan) -> Mission:
    """A waypoint a slot."""
    return Mission(plan, plan.path_m)
