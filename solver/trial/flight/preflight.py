"""Whether this aircraft is ready to fly this plan. It only reads."""

import math
from functools import partial

from solver.autopilot import Loadout
from solver.geometry.geodesy import to_metres
from solver.geometry.vectors import lengths
from solver.model.plan import Plan
from solver.scenario import Scenario
from solver.scenario.errors import InputError
from solver.scenario.wording import listing
from solver.trial.datalink.connection import Datalink, Message, NoAnswer
from solver.trial.datalink.missions import read_list
from solver.trial.datalink.parameters import read_parameters, same_value
from solver.trial.upload.contents import Progress, entries_of, first_difference

GUIDED_NOTICE = (
    "At the end of the start hold this program takes over and flies the plan, and then hands back to the mission. "
    "The pilot takes the aircraft back at any time by changing its mode."
)
_HOME_M = 5.0  # a plain GPS fix and a station marked on a map are each good to two or three
_FIX_S = 60.0
_SLACK = 0.25  # metres or seconds: another computer's arithmetic fits the waypoints a little differently
_HOVER_M_S = 1.0


def require_guidable(plan: Plan) -> None:
    speeds_m_s = lengths(plan.path_m[[1, -1]] - plan.path_m[[0, -2]]) / plan.scenario.flight.slot_s
    if not plan.scenario.flight.at_rest and speeds_m_s.max() > _HOVER_M_S:
        raise InputError(
            f"The plan starts at {speeds_m_s[0]:.1f} m/s and ends at {speeds_m_s[1]:.1f} m/s, but a guided flight "
            "starts and ends in a hover. Set flight.at_rest, and optimise again."
        )


def require_home(scenario: Scenario, home: Message) -> None:
    place_m = to_metres(scenario.origin, [home.latitude / 1e7, home.longitude / 1e7])
    if not (distance_m := math.dist(place_m, scenario.tether.position_m)) <= _HOME_M:
        raise InputError(
            f"The aircraft's home is {distance_m:,.1f} m from the tether station, and may be {_HOME_M:g} m at most. It "
            f"is at {home.latitude / 1e7:.7f}, {home.longitude / 1e7:.7f}. Move the aircraft to the station, or the "
            "station in the scenario to the aircraft and plan again."
        )


def is_home(message: Message) -> bool:
    return message.get_type() == "HOME_POSITION" and bool(message.latitude or message.longitude)


def check_aircraft(
    datalink: Datalink, scenario: Scenario, load: Loadout, guided: bool, progress: Progress
) -> list[str]:
    """Gives warnings. Raises InputError if the flight must not start."""
    firmware = datalink.firmware
    held = read_list(datalink, "mission", partial(progress, "Checking the mission"))
    if difference := first_difference(firmware, "mission", held, entries_of(load.items), _SLACK):
        raise InputError(f"The aircraft's mission is not this plan's: {difference}. Upload the plan first.")
    wanted = {**load.parameters, **(firmware.guided_parameters if guided else {})}
    found = read_parameters(datalink, wanted)
    wrong = [name for name, value in wanted.items() if name not in found or not same_value(found[name].value, value)]
    if unsafe := [f"{name} = {wanted[name]:g}" for name in wrong if name in firmware.guided_parameters]:
        raise InputError(
            f"A guided flight needs {listing(unsafe)}, so that the aircraft holds if the setpoints stop, and comes "
            "home after them. Upload the plan first, which sets that."
        )
    warnings = _fence_warnings(datalink, load, progress)
    progress("Waiting for the aircraft's home position", 0, 0)
    try:
        require_home(scenario, datalink.request("HOME_POSITION", "its home", _FIX_S, is_home))
    except NoAnswer as error:
        raise InputError(f"{error} It has no home until it has a position fix.") from error
    if wrong:
        warnings.append(f"The flight may not keep time, since {listing(wrong)} differs from what an upload sets.")
    return warnings


def _fence_warnings(datalink: Datalink, load: Loadout, progress: Progress) -> list[str]:
    """No refusal: the fence is the pilot's to choose."""
    firmware = datalink.firmware
    risk = "so it may not keep the aircraft within the tether's range and out of the zones"
    held = read_list(datalink, "fence", partial(progress, "Checking the fence"))
    if difference := first_difference(firmware, "fence", held, entries_of(load.fence), _SLACK):
        return [f"The aircraft's fence is not this plan's ({difference}), {risk}. An upload sets it."]
    switch = read_parameters(datalink, [firmware.fence_switch]).get(firmware.fence_switch)
    if switch and not switch.value:
        return [f"The aircraft's fence is off ({firmware.fence_switch} is 0), {risk}. An upload switches it on."]
    return []
