"""The parameters that switch the fence on, and bring the aircraft home within its tether. They need no fit."""

from solver.autopilot.ardupilot.parameters import FLOWN_VERSION
from solver.autopilot.ardupilot.safety import ardupilot_safety
from solver.autopilot.px4.safety import px4_safety
from solver.model.plan import Plan


def safety_parameters(plan: Plan, autopilot: str, version: tuple[int, ...] = FLOWN_VERSION) -> dict[str, float]:
    """To PX4, an int is a parameter of type INT32."""
    if autopilot == "px4":
        return px4_safety(plan)
    return ardupilot_safety(plan, version)
