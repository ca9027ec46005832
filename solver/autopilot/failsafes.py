"""What each failsafe will do on this site. The actions are those of ArduCopter 4.6 and of PX4 1.15."""

import math
from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

from solver.autopilot.exposure import exposure_of
from solver.autopilot.safety import safety_parameters
from solver.model.plan import Plan
from solver.scenario.wording import listing


class Failsafe(NamedTuple):
    event: str
    text: str  # whole sentences, which name the parameter that decides
    is_warning: bool


class Action(Enum):
    CARRY_ON = auto()
    RETURN = auto()
    RETRACE = auto()  # ArduPilot's SmartRTL
    RETRACE_OR_LAND = auto()
    REVERSE = auto()  # PX4's return along the mission
    LAND = auto()
    HOVER = auto()
    DRIFT = auto()  # it holds its height, but not its position
    FALL = auto()


class _Event(NamedTuple):
    title: str
    parameter: str
    default: int
    actions: dict[int, Action]
    exception: tuple[str, int] | None = None  # a parameter, and its bit that lets a mission go on
    retracing: int | None = None  # the value that chooses SmartRTL


_RC_LOST = "The radio control is lost"
_STATION_LOST = "The ground station's link is lost"
_POSITION_LOST = "The position is lost"
_BATTERY_LOW = "The battery is low"
_BATTERY_CRITICAL = "The battery is critical"
_BATTERY_EMPTY = "The battery is nearly empty"
_FENCE_CROSSED = "The fence is crossed"


_COPTER_RC = {
    0: Action.CARRY_ON,
    1: Action.RETURN,
    2: Action.RETURN,
    3: Action.LAND,
    4: Action.RETRACE,
    5: Action.RETRACE_OR_LAND,
    6: Action.RETURN,  # it would go to a landing in the mission, but ours has none
    7: Action.HOVER,
}
_COPTER_STATION = _COPTER_RC | {3: Action.RETRACE, 4: Action.RETRACE_OR_LAND, 5: Action.LAND}
_COPTER_BATTERY = _COPTER_STATION | {1: Action.LAND, 5: Action.FALL}
_COPTER_POSITION = {0: Action.DRIFT, 1: Action.LAND, 2: Action.DRIFT, 3: Action.LAND}
_COPTER_FENCE = {
    0: Action.CARRY_ON,
    1: Action.RETURN,
    2: Action.LAND,
    3: Action.RETRACE,
    4: Action.HOVER,
    5: Action.RETRACE_OR_LAND,
}
_PX4_LINK = {0: Action.CARRY_ON, 1: Action.HOVER, 2: Action.RETURN, 3: Action.LAND, 5: Action.FALL, 6: Action.FALL}
_PX4_CRITICAL = {0: Action.CARRY_ON, 1: Action.RETURN, 2: Action.LAND, 3: Action.RETURN}
_PX4_EMPTY = _PX4_CRITICAL | {3: Action.LAND}
_PX4_FENCE = {0: Action.CARRY_ON, 1: Action.CARRY_ON, 2: Action.HOVER, 3: Action.RETURN, 4: Action.FALL, 5: Action.LAND}
_EVENTS = {
    "ardupilot": (
        _Event(_RC_LOST, "FS_THR_ENABLE", default=1, actions=_COPTER_RC, exception=("FS_OPTIONS", 0), retracing=4),
        _Event(
            _STATION_LOST, "FS_GCS_ENABLE", default=0, actions=_COPTER_STATION, exception=("FS_OPTIONS", 1), retracing=3
        ),
        _Event(_POSITION_LOST, "FS_EKF_ACTION", default=1, actions=_COPTER_POSITION),
        _Event(_BATTERY_LOW, "BATT_FS_LOW_ACT", default=0, actions=_COPTER_BATTERY, retracing=3),
        _Event(_BATTERY_CRITICAL, "BATT_FS_CRT_ACT", default=0, actions=_COPTER_BATTERY, retracing=3),
        _Event(_FENCE_CROSSED, "FENCE_ACTION", default=1, actions=_COPTER_FENCE, retracing=3),
    ),
    "px4": (
        _Event(_RC_LOST, "NAV_RCL_ACT", default=2, actions=_PX4_LINK, exception=("COM_RCL_EXCEPT", 0)),
        _Event(_STATION_LOST, "NAV_DLL_ACT", default=0, actions=_PX4_LINK),
        _Event(_POSITION_LOST, "", default=0, actions={0: Action.LAND}),  # in a mission, no parameter decides
        _Event(_BATTERY_CRITICAL, "COM_LOW_BAT_ACT", default=0, actions=_PX4_CRITICAL),
        _Event(_BATTERY_EMPTY, "COM_LOW_BAT_ACT", default=0, actions=_PX4_EMPTY),
        _Event(_FENCE_CROSSED, "GF_ACTION", default=2, actions=_PX4_FENCE),
    ),
}
_MODIFIERS = {"ardupilot": ("FS_OPTIONS", "FENCE_ENABLE"), "px4": ("COM_RCL_EXCEPT", "RTL_TYPE")}
_REVERSE_MISSION = 2  # RTL_TYPE
_BRAKE = 4  # FENCE_ACTION
_RETRACES = "The aircraft flies home along the way that it came, and lands. If it has lost that trail, it"

FAILSAFE_PARAMETERS = {
    autopilot: (*dict.fromkeys(event.parameter for event in events if event.parameter), *_MODIFIERS[autopilot])
    for autopilot, events in _EVENTS.items()
}


def failsafe_notes(plan: Plan, autopilot: str, values: Mapping[str, float] | None = None) -> list[Failsafe]:
    """One for each event, during the mission. `values` are the parameters that were read from the aircraft.

    With None, the aircraft has its defaults and the export's fence parameters. No mission is fitted.
    """
    if values is None:
        values = safety_parameters(plan, autopilot)
    notes = []
    for event in _EVENTS[autopilot]:
        action, setting = _action(event, values)
        text, is_warning = _outcome(plan, event, action, values)
        if setting:
            text = text.replace(".", f" ({setting}).", 1)
        notes.append(Failsafe(event.title, text, is_warning))
    return notes


def percent(share: float) -> str:
    """Rounded up, so that a small risk does not read as none."""
    return f"{math.ceil(100 * share - 1e-9)}%"


def blocked_text(plan: Plan) -> str:
    """The start of a sentence on what a straight return would cross."""
    exposure = exposure_of(plan)
    share = percent(exposure.blocked_share)
    return f"For {share} of the flight, the straight way home crosses {listing(exposure.blockers)}"


def _action(event: _Event, values: Mapping[str, float]) -> tuple[Action | None, str]:
    """None for a value that these versions do not have. Also the setting that decides, in words."""
    value = round(values.get(event.parameter, event.default))
    action = event.actions.get(value)
    if not event.parameter:
        return action, ""
    setting = f"{event.parameter} is {value}"
    if event.parameter not in values:
        setting += " by default"
    if event.parameter == "FENCE_ACTION" and not values.get("FENCE_ENABLE", 1):
        return Action.CARRY_ON, "FENCE_ENABLE is 0"
    if event.exception:
        name, bit = event.exception
        if round(values.get(name, 0)) >> bit & 1:
            return Action.CARRY_ON, f"bit {bit} of {name} is set"
    if action is Action.RETURN and values.get("RTL_TYPE") == _REVERSE_MISSION:
        return Action.REVERSE, f"{setting}, and RTL_TYPE is {_REVERSE_MISSION}"
    return action, setting


def _outcome(plan: Plan, event: _Event, action: Action | None, values: Mapping[str, float]) -> tuple[str, bool]:
    """What the aircraft does, and whether that is a danger here."""
    blocked = exposure_of(plan).blocked_share > 0
    match action:
        case Action.CARRY_ON:
            return "The aircraft flies on with its mission.", event.title == _FENCE_CROSSED
        case Action.RETURN if blocked:
            return f"The aircraft flies straight home. {blocked_text(plan)}. {_blocked_return(event, values)}", True
        case Action.RETURN:
            return "The aircraft flies straight home, and lands. That way is clear throughout the flight.", False
        case Action.RETRACE if blocked:
            return f"{_RETRACES} flies straight home, whatever is in the way.", False
        case Action.RETRACE:
            return f"{_RETRACES} flies straight home.", False
        case Action.RETRACE_OR_LAND:
            return f"{_RETRACES} comes down where it is.", False
        case Action.REVERSE:
            text = "The aircraft flies home through the mission's waypoints, in reverse."
            return f"{text} They lie off the path, and that way was not checked.", blocked
        case Action.LAND:
            return _landing(plan, event)
        case Action.HOVER if event.title == _RC_LOST:
            return "The aircraft stops and hovers, with no pilot. It stays there until the control returns.", True
        case Action.HOVER:
            return "The aircraft stops and hovers, until the pilot takes over.", False
        case Action.DRIFT:
            return "The aircraft holds its height but not its place, and drifts until the pilot takes over.", True
        case Action.FALL:
            return "The motors stop, and the aircraft falls.", True
    return "This program does not know that setting. Look it up before you fly.", True


def _blocked_return(event: _Event, values: Mapping[str, float]) -> str:
    """What happens at the fence, and what to choose instead."""
    if event.retracing is None:
        text = "The fence does not stop a return."
    elif values.get("FENCE_ACTION") == _BRAKE and values.get("FENCE_ENABLE", 1):
        text = f"FENCE_ACTION {_BRAKE} then stops it beyond the fence, where it hovers with no time limit."
    else:
        text = "The fence acts only once it is crossed."
    if event.retracing is not None:
        text += f" Set {event.parameter} to {event.retracing} (SmartRTL), which goes back the way that it came."
    if event.exception:
        name, bit = event.exception
        text += f" To finish the mission instead, whose way home is clear, set bit {bit} of {name}."
    return text


def _landing(plan: Plan, event: _Event) -> tuple[str, bool]:
    exposure = exposure_of(plan)
    text = "The aircraft comes down where it is"
    if event.title == _POSITION_LOST:
        text += ", and drifts with the wind and the cable's pull as it does"
    if exposure.fouled_share:
        text += (
            f". For {percent(exposure.fouled_share)} of the flight that is on a roof or with the cable across a "
            f"building, and for {percent(exposure.roof_share)} it is on a roof"
        )
    elif plan.scenario.terrain and not plan.scenario.buildings:
        text += ". The scenario has heights but no buildings, so roofs cannot be told from the ground"
    return f"{text}. Keep people from under the flight.", exposure.fouled_share > 0
