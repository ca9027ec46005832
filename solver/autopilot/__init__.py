"""A plan as autopilot missions: waypoints fitted to keep time, the fence, and the text of each file."""

from solver.autopilot.build import build_mission
from solver.autopilot.flyable import flyable_scenario
from solver.autopilot.items import Item, Loadout
from solver.autopilot.mission import Mission
from solver.autopilot.setpoints import smooth_track
from solver.autopilot.writers import FILES

__all__ = ["FILES", "Item", "Loadout", "Mission", "build_mission", "flyable_scenario", "smooth_track"]
