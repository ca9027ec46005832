"""Warnings in plain words about what is valid but unlikely to work in the field. None blocks a run."""

import math
from collections import Counter
from collections.abc import Iterator

from solver.model.lean_advice import grazing_panel
from solver.model.link.phases import LIGHT_SPEED_M_S
from solver.model.plan import Plan
from solver.model.safety_advice import safety_warnings
from solver.model.score import score
from solver.model.site_advice import site_warnings
from solver.scenario import Scenario, place_m, tether_range_m
from solver.scenario.messages import Advice
from solver.scenario.wording import quoted

_THERMAL_DBM_PER_HZ = -174.0  # kT at 290 K
_ALTITUDE_LIMIT_M = 120.0
_LONGEST_TETHER_M = 125.0
_WIDE_PANEL_M = 1.5
_GAIN_TOLERANCE_DB = 3.0
# ArduCopter's defaults, then PX4's.
_SPEEDS_M_S = (10.0, 12.0)
_ACCELERATIONS_M_S2 = (2.5, 3.0)


def warnings(scenario: Scenario, plan: Plan | None = None) -> list[str]:
    """A sentence or two for each doubt, with its remedy, the gravest first.

    With the scenario's plan, its own are among them. Without, it is quick enough for every edit.
    """
    found = [*pressing_warnings(scenario, plan)]
    if plan:
        found += late_tasks(plan)
    for find in (_radio, _flight, _panel, shared_names, _users):
        found += find(scenario)
    return found


def pressing_warnings(scenario: Scenario, plan: Plan | None = None) -> Iterator[str]:
    """Those about safety and the site."""
    yield from safety_warnings(scenario, plan)
    yield from site_warnings(scenario)
    if plan:
        yield from grazing_panel(plan)


def plan_warnings(plan: Plan) -> Iterator[str]:
    """Those that must go with a plan's flight files."""
    yield from safety_warnings(plan.scenario, plan)
    yield from late_tasks(plan)
    yield from grazing_panel(plan)


def shared_names(scenario: Scenario) -> Iterator[str]:
    counts = Counter(user.name for user in scenario.users)
    shared = [name for name, count in counts.items() if count > 1]
    if shared:
        yield f"Users share a name ({quoted(shared)}), so the exported schedule cannot tell them apart. Rename them."


def late_tasks(plan: Plan) -> Iterator[str]:
    late = [plan.scenario.users[index].name for index in score(plan).late_users]
    if late:
        yield Advice(
            "Slot by slot, these tasks would finish late: {}. They meet the {deadline_model=average} deadline "
            "rule only. For true deadlines, optimise with the {deadline_model=timeline} deadline model.",
            quoted(late),
        )


def free_space_gain_db(carrier_hz: float) -> float:
    """The gain over 1 m between isotropic antennas: (λ/4π)²."""
    return 20 * math.log10(LIGHT_SPEED_M_S / carrier_hz / (4 * math.pi))


def _radio(scenario: Scenario) -> Iterator[str]:
    radio = scenario.radio
    if radio.noise_dbm_per_hz < _THERMAL_DBM_PER_HZ:
        yield (
            f"The noise of {radio.noise_dbm_per_hz:g} dBm/Hz is below thermal noise ({_THERMAL_DBM_PER_HZ:g} dBm/Hz), "
            "so the rates are too high. Add the receiver's noise figure to the thermal noise."
        )
    expected_db = free_space_gain_db(radio.carrier_hz)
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
    height_m = flight.altitude_m - foot_m + scenario.tether.height_m
    if height_m > _ALTITUDE_LIMIT_M:
        yield (
            f"The altitude of {height_m:g} m is over {_ALTITUDE_LIMIT_M:g} m, the usual legal limit. "
            "Fly lower, or get a permit."
        )
    length_m = math.hypot(tether_range_m(scenario), flight.altitude_m - foot_m)
    if length_m > _LONGEST_TETHER_M + 1e-6:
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
    users = scenario.users
    duration_s = scenario.flight.duration_s
    released = [user.name for user in users if user.release_s > 0]
    unserved = [user.name for user in users if user.release_s >= duration_s]
    if scenario.deadline_model == "average":
        if released:
            yield (
                f"The average deadline rule ignores release times ({quoted(released)}). "
                "Use the timeline rule to honour them."
            )
    elif unserved:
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
