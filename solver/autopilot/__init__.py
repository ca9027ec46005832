"""A plan as autopilot missions: waypoints fitted to keep time, the fence, and the text of each file."""

from solver.autopilot.build import build_loadout, build_mission
from solver.autopilot.failsafes import FAILSAFE_PARAMETERS, Failsafe, failsafe_notes
from solver.autopilot.flyable import flyable_scenario
from solver.autopilot.items import Item, Loadout
from solver.autopilot.mission import Mission
from solver.autopilot.safety import safety_parameters
from solver.autopilot.track import smooth_track
from solver.autopilot.writers import FILES
from solver.geometry.take_off import flight_height_m

__all__ = [
    "FAILSAFE_PARAMETERS",
    "FILES",
    "Failsafe",
    "Item",
    "Loadout",
    "Mission",
    "build_loadout",
    "build_mission",
    "failsafe_notes",
    "flight_height_m",
    "flyable_scenario",
    "safety_parameters",
    "smooth_track",
]
