"""Whether this aircraft is ready to fly this plan. It only reads."""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from solver.autopilot import FAILSAFE_PARAMETERS, Loadout, Mission, failsafe_notes
from solver.geometry.geodesy import to_metres
from solver.geometry.vectors import lengths
from solver.model.plan import Plan
from solver.scenario import Scenario
from solver.scenario.errors import InputError
from solver.scenario.messages import Message
from solver.scenario.wording import listing
from solver.trial.datalink.connection import Datalink, NoAnswer
from solver.trial.datalink.connection import Message as Packet
from solver.trial.datalink.missions import Entry, read_list
from solver.trial.datalink.parameters import read_parameters, same_value
from solver.trial.flight.preflight_safety import home_height_warnings, parameter_warnings, rally_warnings
from solver.trial.flight.recognition import SLACK, HeldMission, recognise
from solver.trial.upload.contents import Progress, entries_of, first_difference

GUIDED_NOTICE = (
    "At the end of the start hold this program takes over and flies the plan, and then hands back to the mission. "
    "The pilot takes the aircraft back at any time by changing its mode."
)
_HOME_M = 5.0  # a plain GPS fix and a station marked on a map are each good to two or three
_FIX_S = 60.0
_HOVER_M_S = 1.0


class Findings(NamedTuple):
    mission: HeldMission
    warnings: list[str]
    failsafes: list[str]  # what the aircraft does on each event that is no danger here
    fence: tuple[Entry, ...]  # that it holds


def require_guidable(plan: Plan) -> None:
    speeds_m_s = lengths(plan.path_m[[1, -1]] - plan.path_m[[0, -2]]) / plan.scenario.flight.slot_s
    if not plan.scenario.flight.at_rest and speeds_m_s.max() > _HOVER_M_S:
        raise InputError(
            Message(
                "The plan starts at {:.1f} m/s and ends at {:.1f} m/s, but a guided flight starts and ends in a hover. "
                "Set {flight.at_rest}, and optimise again.",
                *speeds_m_s,
            )
        )


def require_home(scenario: Scenario, home: Packet) -> None:
    place_m = to_metres(scenario.origin, [home.latitude / 1e7, home.longitude / 1e7])
    distance_m = math.dist(place_m, scenario.tether.position_m)
    if not distance_m <= _HOME_M:
        raise InputError(
            f"The aircraft's home is {distance_m:,.1f} m from the tether station, and may be {_HOME_M:g} m at most. It "
            f"is at {home.latitude / 1e7:.7f}, {home.longitude / 1e7:.7f}. Move the aircraft to the station, or the "
            "station in the scenario to the aircraft and plan again."
        )


def is_home(message: Packet) -> bool:
    return message.get_type() == "HOME_POSITION" and bool(message.latitude or message.longitude)


def check_aircraft(datalink: Datalink, mission: Mission, guided: bool, progress: Progress) -> Findings:
    """Raises InputError if the flight must not start."""
    firmware = datalink.firmware
    plan = mission.plan
    mission.require(firmware.key)
    if guided:
        mission.require("setpoints")
    load = mission.loadout(firmware.key, datalink.version[:2])
    items = read_list(datalink, "mission", partial(progress, "Checking the mission"))
    progress("Checking the parameters", 0, 0)
    names = [*load.parameters, *load.fence_parameters, *firmware.guided_parameters, *FAILSAFE_PARAMETERS[firmware.key]]
    values = {name: found.value for name, found in read_parameters(datalink, dict.fromkeys(names)).items()}
    held = recognise(mission, load, firmware, items, values)
    if guided:
        _require_guided_parameters(firmware.guided_parameters, values)
    fence = read_list(datalink, "fence", partial(progress, "Checking the fence"))
    warnings = _fence_warnings(datalink, load, fence)
    warnings += parameter_warnings(plan.scenario, load, values)
    warnings += rally_warnings(len(read_list(datalink, "rally points")))
    progress("Waiting for the aircraft's home position", 0, 0)
    home = _home(datalink)
    require_home(plan.scenario, home)
    warnings += home_height_warnings(plan.scenario, home)
    untimely = _differing(held.parameters, values)
    if untimely:
        warnings.append(f"The flight may not keep time, since {listing(untimely)} differs from what an upload sets.")
    findings = Findings(held, warnings, failsafes=[], fence=fence)
    for event, text, is_warning in failsafe_notes(plan, firmware.key, values):
        told = findings.warnings if is_warning else findings.failsafes
        told.append(f"{event}: {text}")
    return findings


def _differing(wanted: dict[str, float], values: dict[str, float]) -> list[str]:
    return [name for name, value in wanted.items() if name not in values or not same_value(values[name], value)]


def _require_guided_parameters(wanted: Mapping[str, float], values: dict[str, float]) -> None:
    unsafe = [f"{name} = {wanted[name]:g}" for name in _differing(dict(wanted), values)]
    if unsafe:
        raise InputError(
            f"A guided flight needs {listing(unsafe)}, so that the aircraft holds if the setpoints stop, and comes "
            "home after them. Upload the plan first, which sets that."
        )


def _home(datalink: Datalink) -> Packet:
    try:
        return datalink.request("HOME_POSITION", "its home", _FIX_S, is_home)
    except NoAnswer as error:
        raise InputError(f"{error} It has no home until it has a position fix.") from error


def _fence_warnings(datalink: Datalink, load: Loadout, held: tuple[Entry, ...]) -> list[str]:
    """No refusal: the fence is the pilot's to choose."""
    difference = first_difference(datalink.firmware, "fence", held, entries_of(load.fence), SLACK)
    if not difference:
        return []
    return [
        f"The aircraft's fence is not this plan's ({difference}), so it may not keep the aircraft within the tether's "
        "range and out of the zones. An upload sets it."
    ]
