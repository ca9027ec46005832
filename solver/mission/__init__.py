"""A plan as autopilot missions: waypoints fitted to keep time, the fence, and the text of each file."""

from solver.mission.build import build_mission
from solver.mission.flyable import flyable_scenario
from solver.mission.mission import Mission
from solver.mission.setpoints import smooth_track
from solver.mission.writers import FILES

__all__ = ["FILES", "Mission", "build_mission", "flyable_scenario", "smooth_track"]
