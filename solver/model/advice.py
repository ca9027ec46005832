"""Warnings in plain words about what is valid but unlikely to work in the field. None blocks a run."""

import math
from collections import Counter
from collections.abc import Iterator

from solver.model.lean_advice import grazing_panel
from solver.model.link.phases import LIGHT_SPEED_M_S
from solver.model.plan import Plan
from solver.model.score import score
from solver.model.site_advice import cable_over_zones, quoted, site_warnings
from solver.scenario import Scenario, place_m, tether_range_m

_THERMAL_DBM_PER_HZ = -174.0  # kT at 290 K
_ALTITUDE_LIMIT_M = 120.0
_LONGEST_TETHER_M = 125.0
_WIDE_PANEL_M = 1.5
_GAIN_TOLERANCE_DB = 3.0
# ArduCopter's defaults, then PX4's.
_SPEEDS_M_S = (10.0, 12.0)
_ACCELERATIONS_M_S2 = (2.5, 3.0)


def warnings(scenario: Scenario) -> list[str]:
    """A sentence or two for each doubt, with its remedy. Quick enough to call on every edit."""
    return [text for find in (site_warnings, _radio, _flight, _panel, shared_names, _users) for text in find(scenario)]


def shared_names(scenario: Scenario) -> Iterator[str]:
    if shared := [name for name, count in Counter(user.name for user in scenario.users).items() if count > 1]:
        yield f"Users share a name ({quoted(shared)}), so the exported schedule cannot tell them apart. Rename them."


def plan_warnings(plan: Plan) -> Iterator[str]:
    """The doubts that only a plan can raise."""
    yield from late_tasks(plan)
    yield from cable_over_zones(plan)
    yield from grazing_panel(plan)


def late_tasks(plan: Plan) -> Iterator[str]:
    if late := [plan.scenario.users[index].name for index in score(plan).late_users]:
        yield (
            f'Slot by slot, these tasks would finish late: {quoted(late)}. They meet the "average" deadline rule '
            'only. For true deadlines, optimise with the "timeline" deadline model.'
        )


def _free_space_gain_db(carrier_hz: float) -> float:
    """The gain over 1 m between isotropic antennas: (λ/4π)²."""
    return 20 * math.log10(LIGHT_SPEED_M_S / carrier_hz / (4 * math.pi))


def _radio(scenario: Scenario) -> Iterator[str]:
    radio = scenario.radio
    if radio.noise_dbm_per_hz < _THERMAL_DBM_PER_HZ:
        yield (
            f"The noise of {radio.noise_dbm_per_hz:g} dBm/Hz is below thermal noise ({_THERMAL_DBM_PER_HZ:g} dBm/Hz), "
            "so the rates are too high. Add the receiver's noise figure to the thermal noise."
        )
    expected_db = _free_space_gain_db(radio.carrier_hz)
    if abs(radio.gain_at_1m_db - expected_db) > _GAIN_TOLERANCE_DB:
        yield (
            f"The gain at 1 m of {radio.gain_at_1m_db:g} dB does not fit the {radio.carrier_hz / 1e9:g} GHz carrier. "
            f"Use {expected_db:.1f} dB for free space, unless antennas or losses explain the difference."
        )


def _flight(scenario: Scenario) -> Iterator[str]:
    flight = scenario.flight
    for what, value, unit, (ardupilot, px4) in (
        ("speed", flight.max_speed_m_s, "m/s", _SPEEDS_M_S),
        ("acceleration", flight.max_accel_m_s2, "m/s²", _ACCELERATIONS_M_S2),
    ):
        if value > ardupilot:
            yield (
                f"The {what} limit of {value:g} {unit} is beyond {'autopilot' if value > px4 else 'ArduPilot'} "
                f"defaults (ArduPilot {ardupilot:g}, PX4 {px4:g} {unit}). Lower it, or check that the aircraft can "
                "keep up."
            )
    *_, foot_m = place_m(scenario, scenario.tether)
    if (height_m := flight.altitude_m - foot_m + scenario.tether.height_m) > _ALTITUDE_LIMIT_M:
        yield (
            f"The altitude of {height_m:g} m is over {_ALTITUDE_LIMIT_M:g} m, the usual legal limit. "
            "Fly lower, or get a permit."
        )
    if (length_m := math.hypot(tether_range_m(scenario), flight.altitude_m - foot_m)) > _LONGEST_TETHER_M:
        yield (
            f"The tether must be {length_m:,.0f} m long to reach its range at this altitude, and those on the market "
            f"are 60 to {_LONGEST_TETHER_M:g} m. Shorten the range or fly lower."
        )
    if flight.clearance_m == 0:
        touched = "the tether's limit or a no-fly zone" if scenario.no_fly_zones else "the tether's limit"
        yield f"There is no clearance: the path may touch {touched}, and an aircraft strays. Set about 5 m."


def _panel(scenario: Scenario) -> Iterator[str]:
    across_m, along_m = (n * pitch_m for n, pitch_m in zip(scenario.ris.elements, scenario.ris.pitch_m, strict=True))
    if max(across_m, along_m) > _WIDE_PANEL_M:
        yield (
            f"The panel is {across_m:,.1f} m × {along_m:,.1f} m, too wide for most drones, and the model leaves out "
            "its drag. Use fewer elements or a smaller pitch."
        )


def _users(scenario: Scenario) -> Iterator[str]:
    users, duration_s = scenario.users, scenario.flight.duration_s
    if scenario.deadline_model == "average":
        if released := [user.name for user in users if user.release_s > 0]:
            yield (
                f"The average deadline rule ignores release times ({quoted(released)}). "
                "Use the timeline rule to honour them."
            )
    elif unserved := [user.name for user in users if user.release_s >= duration_s]:
        yield (
            f"Tasks released after the {duration_s:g} s flight cannot be offloaded ({quoted(unserved)}). "
            "Release them earlier or fly longer."
        )
    offloading = sum(user.min_offload_bits > 0 for user in users)
    if offloading > scenario.flight.slot_count:
        yield (
            f"{offloading} users must offload, but there are only {scenario.flight.slot_count} slots and a slot "
            "serves one user. Use shorter slots or a longer flight."
        )
