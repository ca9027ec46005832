"""PX4: how it flies toward a waypoint, the timed waypoints that keep it on the plan, and what is loaded into it."""

from solver.autopilot.fence.shapes import Store
from solver.autopilot.items import Autopilot

_STORE = Store(
    unit="points",
    room=64,
    small_room=64,
    fixed=0,
    circle=1,
    polygon=0,
    corner=1,
    polygons_first=True,
)
PX4 = Autopilot(
    key="px4",
    name="PX4",
    earth_radius_m=6_371_000.0,
    most_items=500,
    small_most_items=500,
    fence_store=_STORE,
)
