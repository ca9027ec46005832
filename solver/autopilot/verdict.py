"""Whether an autopilot will keep time, in one sentence."""

from typing import NamedTuple

from solver.autopilot.advice import ON_TIME_M, timing_remarks
from solver.autopilot.ardupilot import ARDUPILOT
from solver.autopilot.mission import Mission
from solver.autopilot.px4 import PX4
from solver.scenario.messages import joined


class Verdict(NamedTuple):
    text: str
    is_good: bool  # both autopilots keep time
    reason: str  # at more length


def verdict_on(mission: Mission) -> Verdict:
    errors_m = {}  # of those that keep time
    failing = []
    for autopilot, route in ((ARDUPILOT, mission.ardupilot), (PX4, mission.px4)):
        is_late = route.stated_error_m > ON_TIME_M or (autopilot is ARDUPILOT and not mission.flyable)
        if autopilot.key in mission.refusals:
            failing.append(f"{autopilot.name} cannot fly this plan.")
        elif is_late:
            failing.append(f"{autopilot.name} may be {route.stated_error_m:,.1f} m off the timed plan.")
        else:
            errors_m[autopilot.name] = route.stated_error_m
    if not failing:
        each = ", and ".join(f"{name} within {error_m:.1f} m" for name, error_m in errors_m.items())
        text = f"ArduPilot and PX4 keep time to {max(errors_m.values()):.1f} m."
        return Verdict(text, is_good=True, reason=f"As predicted, the timed plan is followed by {each}.")
    keeping = [f"{name} keeps time to {error_m:.1f} m." for name, error_m in errors_m.items()]
    reasons = dict.fromkeys(mission.refusals.values()) or [remark.text for remark in timing_remarks(mission)]
    return Verdict(" ".join([*keeping, *failing, "Export says why."]), is_good=False, reason=joined(reasons, "\n\n"))
