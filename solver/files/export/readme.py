"""README.txt: what a pilot needs to know, beside the files."""

import textwrap

from solver.files.export.targets import FOR_EXCEL, OPEN_RIS, PLAN
from solver.model.plan import Plan
from solver.scenario.messages import labelled
from solver.version import VERSION

_HOW_TO_LOAD = {
    "ardupilot.param": "Load this first: the mission keeps time only with these values. Mission Planner: Config > "
    "Full Parameter List > Load from file, then Write Params. Save your own parameters beforehand.",
    "ardupilot-fence.param": "Load this too: it switches the fence on, with this plan's ceiling and return altitude.",
    "ardupilot-4.7.param": "In place of ardupilot.param on Copter 4.7 and later, which renamed the parameters.",
    "ardupilot-4.7-fence.param": "In place of ardupilot-fence.param on Copter 4.7 and later.",
    "ardupilot.waypoints": "The mission, for Mission Planner: Plan > Load File with MISSION selected, then Write.",
    "ardupilot-fence.waypoints": "The fence, for Mission Planner: select FENCE on the Plan screen, Load File, then "
    "Write. Mission Planner does not read the fence of a .plan file.",
    "ardupilot.plan": "The ArduPilot mission with its fence, for QGroundControl: Plan > File > Open, then Upload.",
    "px4.params": "Load this first: the mission keeps time only with these values. QGroundControl: Vehicle Setup > "
    "Parameters > Tools > Load from file. Save your own parameters beforehand.",
    "px4-fence.params": "Load this too: the fence's action and ceiling, and the return altitude.",
    "px4.plan": "The PX4 mission with its fence, for QGroundControl: Plan > File > Open, then Upload.",
    "setpoints.csv": "The smooth timed track, for a companion computer to stream in Guided or Offboard mode.",
    "schedule.csv": "A row a slot: who is served, at what rate, and where the aircraft is as the slot starts. "
    "idle is yes where the user has nothing to send in that slot.",
    "allocation.csv": "A row a user: bits offloaded and local, share of the server, finishing time and deadline.",
    **{copy: f"{name} again, marked so that Excel shows the names rightly." for copy, name in FOR_EXCEL.items()},
    "phases.npz": "The RIS patterns, for numpy.load: time_s, user (an index from 0), position_m and phase_rad "
    "(frames x Mx x My). A frame is in force from its time_s until the next.",
    "beam.csv": "The same frames in brief: the time, the user, and the phase step per element along x and y.",
    OPEN_RIS: "Commands for an OpenSourceRIS panel, a line a frame. Send line n at the time in row n of beam.csv. "
    "Mount the panel face down, with its top edge toward the heading.",
    "track.kml": "The timed track, nodes, tether range, zones, buildings and cable, for Google Earth or QGIS. Time 0 "
    "is written as midnight on 1 January 2000.",
    PLAN: "The plan that these files came from, with its scenario. Open it in U-RIS Planner, or give it to a command.",
}


def readme_text(plan: Plan, names: list[str], warnings: list[str], notes: list[str]) -> str:
    scenario = plan.scenario
    flight = plan.scenario.flight
    origin = plan.scenario.origin
    reference = [
        "Time 0 is the start of slot 0, with the aircraft at the start point and at altitude. In a mission that is "
        "the end of the start hold. Start the schedule and the patterns then.",
        f"Altitude: {flight.altitude_m:g} m above the ground at the origin, which is {origin.ground_amsl_m:g} m above "
        "sea level.",
        f"Degrees are WGS 84. Metres are east and north of the origin, {origin.lat_deg:.7f}, {origin.lon_deg:.7f}.",
    ]
    lines = [
        *_paragraph(f"Flight files for: {scenario.name}"),
        f"U-RIS Planner {VERSION}; method {plan.method}, objective {plan.objective}: "
        f"{plan.efficiency_bits_per_j:,.0f} bit/J",
        f"{flight.duration_s:g} s in {flight.slot_count:,} slots of {flight.slot_s:g} s; users: {len(scenario.users)}",
    ]
    sections = {"WARNINGS": warnings or ["None."], "TIME AND PLACE": reference, "WHAT TO EXPECT": notes}
    for title, items in sections.items():
        if items:
            lines += ["", title, *(line for item in items for line in _paragraph(labelled(item), "- ", "  "))]
    lines += ["", "FILES"]
    for name, how in _HOW_TO_LOAD.items():
        if name in names:
            lines += [name, *_paragraph(how, "    ", "    ")]
    return "\n".join(lines) + "\n"


def _paragraph(text: str, first: str = "", rest: str = "") -> list[str]:
    return textwrap.wrap(
        text, 100, initial_indent=first, subsequent_indent=rest, break_long_words=False, break_on_hyphens=False
    )
