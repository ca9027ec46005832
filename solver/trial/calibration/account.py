"""A calibration from files, and in words."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from solver.files.presets import Preset, preset_of
from solver.files.text import naming
from solver.geometry.vectors import lengths
from solver.model.vehicle import Vehicle
from solver.scenario import Array, Scenario
from solver.scenario.errors import InputError
from solver.scenario.messages import Message
from solver.scenario.wording import counted, listing
from solver.trial.calibration.drag import AREA, ROTOR_DRAG
from solver.trial.calibration.fit import BLADE, DRAG, HELD_BACK_ONE_IN, INDUCED, Calibration, calibrate
from solver.trial.calibration.modelled import is_tethered
from solver.trial.calibration.samples import Samples, level_flight, pooled
from solver.trial.calibration.steady_table import SUFFIXES, read_steady_table
from solver.trial.logs.flight_log import FlightLog
from solver.trial.logs.read import is_log, read_logs, size_bytes
from solver.trial.logs.scanning import Progress
from solver.trial.logs.summary import battery_notes
from solver.trial.record import is_record, read_record

_NEEDS = {
    INDUCED: "It takes a hover and legs at several speeds, or several payloads.",
    BLADE: "It takes a hover and legs at several speeds, or several payloads.",
    DRAG: "It takes level legs, both slow and near the scenario's top speed.",
    AREA: "It takes the attitude, on legs in several directions.",
    ROTOR_DRAG: "It takes the attitude, on slow and fast legs in several directions.",
}
_WELL_BEYOND = 1.2
_CHECK = "Check the mass, the disc area and the current sensor, and calibrate again."
_NEVER = Message(
    "No log can determine {mass_kg}, {disc_area_m2}, {solidity}, {tip_speed_m_s} or {air_density_kg_m3}. "
    "Measure those first."
)


def calibrate_from(
    paths: Sequence[Path],
    scenario: Scenario,
    payload_kg: float | None = None,
    progress: Progress = lambda _: None,
    battery: int | None = None,
) -> tuple[Calibration, list[str]]:
    """And warnings about the files. Raises InputError.

    `payload_kg` stands in for the panel and cable. `battery`, from 1, is the one monitor to use.
    """
    parts = []
    warnings = []
    done = 0
    for path in dict.fromkeys(paths):  # a file given twice would be on both sides of the test
        if path.suffix.lower() in SUFFIXES and not is_log(path):
            with naming(path):
                parts.append(read_steady_table(path))
            continue
        logs = read_logs(path, lambda count, done=done: progress(done + count))  # type: ignore[misc]
        done += size_bytes(path)
        try:
            log = _with_battery(logs[0], battery)
            warnings += [f"{path}: {remark}" for remark in _remarks(path, log, len(logs))]
            samples = level_flight(log)
            if payload_kg is None and is_tethered(scenario):
                _require_tethered(scenario, samples)
            parts.append(samples)
        except InputError as error:
            warnings.append(f"{path}: {error}")
    if not parts:
        raise InputError("\n".join(warnings))
    samples = pooled(parts)
    if payload_kg is not None:
        samples = replace(samples, payload_kg=np.nan_to_num(samples.payload_kg, nan=payload_kg))
    return calibrate(scenario, samples), warnings


def _with_battery(log: FlightLog, battery: int | None) -> FlightLog:
    if battery is None:
        return log
    if not 1 <= battery <= len(log.batteries):
        monitors = counted(len(log.batteries), "battery monitor")
        raise InputError(f"has {monitors} with a current, and so no monitor {battery}.")
    return replace(log, batteries=(log.batteries[battery - 1],))


def _remarks(path: Path, log: FlightLog, aircraft_count: int) -> Iterator[str]:
    if is_record(path) and read_record(path).events[0].get("stand_in"):
        yield "is a rehearsal against the built-in stand-in, and says nothing of your aircraft."
    if aircraft_count > 1:
        yield f"of its {aircraft_count} aircraft, only system {log.system} was used."
    notes = battery_notes(log)
    if notes:
        yield f"{' '.join(notes)} To use one monitor alone, give `uris calibrate` --battery N."


def _require_tethered(scenario: Scenario, samples: Samples) -> None:
    """The cable's pull is taken from a station at the take-off point."""
    remedy = "If it flew with no cable, say what it carried, with `uris calibrate` --payload-kg."
    if np.isnan(samples.from_take_off_m).any():
        raise InputError(f"starts in the air, so the cable's pull is not known. {remedy}")
    farthest_m = np.linalg.norm(samples.from_take_off_m, axis=1).max()
    cable_m = scenario.tether.cable_m
    if cable_m and farthest_m > _WELL_BEYOND * cable_m:
        raise InputError(
            f"goes {farthest_m:.0f} m from its take-off point, and the cable is {cable_m:g} m long. {remedy}"
        )


def _speeds(samples: Samples) -> str:
    speeds_m_s = lengths(samples.velocity_m_s)
    return f"{speeds_m_s.min():.1f} to {speeds_m_s.max():.1f} m/s"


def _wind(wind_m_s: Array) -> str:
    speed_m_s = np.hypot(*wind_m_s)
    if speed_m_s < 0.5:
        return "calm"
    from_deg = round(np.degrees(np.arctan2(*-wind_m_s))) % 360
    return f"{speed_m_s:.1f} m/s from {from_deg}°"


def account_lines(result: Calibration) -> list[str]:
    power = result.power
    lean = result.lean_deg
    lines = [
        f"Fitted to {counted(len(result.fitted), 'sample')} of level flight at "
        f"{_speeds(result.fitted)}. Another {len(result.held_back):,}, one part in "
        f"{HELD_BACK_ONE_IN}, were held back to test the fit.",
        f"Mean error of the power on the part not fitted: {power.before:.1%} before, {power.after:.1%} after.",
    ]
    if lean:
        change = f"{lean.before:.1f}° before, {lean.after:.1f}° after"
        lines.append(f"Mean error of the lean on that part: {change}.")
    keys = [INDUCED, BLADE, DRAG, AREA]
    if Vehicle.of(result.before).rotor_drag_per_s:
        keys.append(ROTOR_DRAG)
    lines += [Message("  {}: {}", _named(key), _outcome(result, key)) for key in keys]
    return [*lines, *_cautions(result), _NEVER]


def _named(key: str) -> Message:
    return Message(f"{{{key}}}")


def _outcome(result: Calibration, key: str) -> str:
    before = getattr(result.before.aircraft, key)
    after = getattr(result.after.aircraft, key)
    if key not in result.doubts and after != before:
        change = f"{before:g} -> {after:g}, to bring the level into line"
        return f"cannot be determined alone; {change}. {_NEEDS[key]}"
    if key not in result.doubts:
        return f"cannot be determined from these flights, and stays {before:g}. {_NEEDS[key]}"
    if after == before:
        return f"stays {before:g}, since a fitted value does hardly better."
    return f"{before:g} -> {after:g} ± {result.doubts[key]:.2g}"


def _cautions(result: Calibration) -> Iterator[str]:
    stated_m2 = result.before.aircraft.disc_area_m2
    area_m2 = result.after.aircraft.disc_area_m2
    levels = {INDUCED, BLADE} & {*result.doubts}
    if area_m2 != stated_m2:
        yield Message("  {disc_area_m2}: ") + (
            f"{stated_m2:g} -> {area_m2:g}, a guess. Even ideal rotors of the "
            f"stated area could not lift the stated mass on the measured power. {_CHECK}"
        )
    elif any(getattr(result.after.aircraft, key) == 0 for key in levels):
        yield f"A constant has come down to 0, which no real rotor reaches. {_CHECK}"
    if len(levels) == 1:
        yield Message(
            "These flights cannot tell {} from {}, so one sets the level for both.", _named(INDUCED), _named(BLADE)
        )
    flown_m_s = lengths(result.fitted.velocity_m_s).max()
    top_m_s = result.after.flight.max_speed_m_s
    if top_m_s > _WELL_BEYOND * flown_m_s:
        yield f"The scenario allows {top_m_s:g} m/s. Above {flown_m_s:.1f} m/s, the power is untested."
    if len(result.winds_m_s):
        winds = [_wind(wind) for wind in result.winds_m_s]
        yield f"The wind in each flight, as the lean shows it: {listing(winds, 6)}."
    else:
        yield "Nothing shows the wind, so the air was taken to be still."
    if result.fitted.pull_n.any():
        yield "The scenario's cable was taken to pull from the take-off point, at the stated tension."


def calibrated_preset(result: Calibration, name: str, paths: Sequence[Path]) -> Preset:
    files = listing([path.name[:80].encode(errors="replace").decode() for path in paths])
    source = (
        f"Calibrated on {' '.join(files.split())}, at {_speeds(result.fitted)}. "
        f"Determined: {', '.join(result.doubts) or 'the level alone'}. "
        f"The mean error of the power on a part not fitted is {result.power.after:.1%}."
    )
    return preset_of(result.after, "aircraft", name, source)
