"""ArduCopter: how it flies a list of waypoints, the list that keeps time, and what is loaded into it."""

from solver.autopilot.fence.shapes import Store
from solver.autopilot.items import Autopilot

_STORE = Store(unit="bytes", room=560, small_room=304, fixed=4, circle=13, polygon=2, corner=8)
ARDUPILOT = Autopilot(
    key="ardupilot",
    name="ArduPilot",
    earth_radius_m=6_378_100.0,
    most_items=650,
    small_most_items=303,
    fence_store=_STORE,
)
TOP_SPEED_M_S = 10.0  # about all that the stock airframe does at the default tilt limit
