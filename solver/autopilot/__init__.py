"""A plan as autopilot missions: waypoints fitted to keep time, the fence, and the text of each file."""

from solver.autopilot.build import build_loadout, build_mission
from solver.autopilot.fence.limits import flight_height_m
from solver.autopilot.flyable import flyable_scenario
from solver.autopilot.items import Item, Loadout
from solver.autopilot.mission import Mission
from solver.autopilot.track import smooth_track
from solver.autopilot.writers import FILES

__all__ = [
    "FILES",
    "Item",
    "Loadout",
    "Mission",
    "build_loadout",
    "build_mission",
    "flight_height_m",
    "flyable_scenario",
    "smooth_track",
]
