"""What the aircraft's own settings would do to a tethered flight. Each is a warning, since the pilot decides."""

from collections.abc import Mapping

from solver.autopilot import Loadout, flight_height_m
from solver.autopilot.items import home_item
from solver.scenario import Scenario
from solver.scenario.wording import counted, listing
from solver.trial.datalink.connection import Message
from solver.trial.datalink.parameters import same_value

_REMEDY = "An upload sets it."
_HOME_HEIGHT_M = 12.0  # a plain GPS fix is good to about ten
_SLACK_M = 0.5
_METRES_A_UNIT = {"RTL_ALT": 0.01, "RTL_ALT_M": 1.0, "RTL_RETURN_ALT": 1.0}
_CEILINGS = ("FENCE_ALT_MAX", "GF_MAX_VER_DIST")
_FENCE_KINDS = {0b001: "ceiling", 0b100: "circles and polygons"}  # the bits of FENCE_TYPE
_ONLY_REPORTS = {"FENCE_ACTION": (0,), "GF_ACTION": (0, 1)}
_BRAKE = 4  # FENCE_ACTION


def parameter_warnings(scenario: Scenario, load: Loadout, values: Mapping[str, float]) -> list[str]:
    """`values` are those that the aircraft holds."""
    warnings = []
    others = []
    for name, wanted in load.fence_parameters.items():
        if name not in values or same_value(values[name], wanted):
            continue
        danger = _danger(scenario, name, values[name], wanted)
        if danger:
            warnings.append(f"{danger} {_REMEDY}")
        elif danger is None:
            others.append(f"{name} is {values[name]:g}, not {wanted:g}")
    if others:
        warnings.append(f"The fence or the return is not set as an upload sets it: {listing(others, 9)}.")
    return warnings


def _danger(scenario: Scenario, name: str, held: float, wanted: float) -> str | None:
    """What the difference would do. "" if it does no harm, and None if that is not known."""
    setting = f"{name} is {held:g}"
    if name == "FENCE_ENABLE":
        return f"The aircraft's fence is off ({setting}), so nothing keeps it within the tether's range."
    if held in _ONLY_REPORTS.get(name, ()):
        return f"The aircraft's fence does not act when it is crossed ({setting})."
    if name == "FENCE_ACTION" and held == _BRAKE:
        return f"The fence's action is Brake ({setting}), which would stop a failsafe's return for good."
    if name == "FENCE_TYPE":
        lacking = [kind for bit, kind in _FENCE_KINDS.items() if not int(held) & bit]
        if not lacking:
            return ""
        return f"The aircraft ignores its fence's {', and its '.join(lacking)} ({setting})."
    if name in _CEILINGS:
        return _ceiling_danger(scenario, setting, held, wanted)
    if name in _METRES_A_UNIT:
        return _return_danger(scenario, setting, held * _METRES_A_UNIT[name])
    return None


def _ceiling_danger(scenario: Scenario, setting: str, held_m: float, wanted_m: float) -> str:
    if held_m <= 0 or held_m > wanted_m + _SLACK_M:
        return (
            f"The fence lets the aircraft climb past {wanted_m:g} m, which is all that the tether allows ({setting})."
        )
    if held_m <= flight_height_m(scenario):
        return f"The fence's ceiling is not above the flight, at {flight_height_m(scenario):g} m ({setting})."
    return ""


def _return_danger(scenario: Scenario, setting: str, return_m: float) -> str:
    """Neither autopilot descends to a lower one."""
    height_m = flight_height_m(scenario)
    if return_m <= height_m + _SLACK_M:
        return ""
    text = f"A return would climb to {return_m:g} m ({setting}), and the cable was checked only at {height_m:g} m."
    cable_m = scenario.tether.cable_m
    if cable_m is not None:
        text += f" The cable is {cable_m:g} m long."
    return text


def rally_warnings(count: int) -> list[str]:
    if not count:
        return []
    points = counted(count, "rally point")
    return [f"The aircraft has {points}, so a return may fly there, and not to the station. An upload removes them."]


def home_height_warnings(scenario: Scenario, home: Message) -> list[str]:
    planned_m = home_item(scenario).place[2]
    above_m = home.altitude / 1e3 - planned_m
    if abs(above_m) <= _HOME_HEIGHT_M:
        return []
    side = "above" if above_m > 0 else "below"
    return [
        f"The aircraft's home is {abs(above_m):.0f} m {side} the planned take-off point, which is {planned_m:.0f} m "
        "above the sea. All heights are flown from home, so the flight would be off by as much. Check that the "
        "aircraft stands where the station does, on the roof or on the ground, and the scenario's ground level."
    ]
