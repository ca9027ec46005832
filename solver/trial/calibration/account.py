"""A calibration from files, and in words."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from solver.files.presets import Preset, preset_of
from solver.files.text import naming
from solver.scenario import Array, Scenario
from solver.scenario.errors import InputError
from solver.scenario.wording import counted, listing
from solver.trial.calibration.fit import AREA, BLADE, DRAG, HELD_BACK_ONE_IN, INDUCED, Calibration, calibrate
from solver.trial.calibration.samples import Samples, level_flight, pooled
from solver.trial.calibration.steady_table import SUFFIXES, read_steady_table
from solver.trial.logs.read import is_log, read_logs, size_bytes
from solver.trial.logs.scanning import Progress
from solver.trial.record import is_record, read_record

_NEEDS = {
    INDUCED: "It takes a hover and legs at several speeds, or several payloads.",
    BLADE: "It takes a hover and legs at several speeds, or several payloads.",
    DRAG: "It takes level legs, both slow and near the scenario's top speed.",
    AREA: "It takes the attitude, on legs in several directions.",
}
_WELL_BEYOND = 1.2
_CHECK = "Check the mass, the disc area and the current sensor, and calibrate again."
_NEVER = (
    "No log can determine mass_kg, disc_area_m2, solidity, tip_speed_m_s or air_density_kg_m3. Measure those first."
)


def calibrate_from(
    paths: Sequence[Path], scenario: Scenario, payload_kg: float | None = None, progress: Progress = lambda _: None
) -> tuple[Calibration, list[str]]:
    """And a message for each file that was of little or no use. `payload_kg` stands in for the panel and cable."""
    parts, unused, done = [], [], 0
    for path in dict.fromkeys(paths):  # a file given twice would be on both sides of the test
        if path.suffix.lower() in SUFFIXES and not is_log(path):
            with naming(path):
                parts.append(read_steady_table(path))
            continue
        first, *others = read_logs(path, lambda count, done=done: progress(done + count))  # type: ignore[misc]
        done += size_bytes(path)
        if is_record(path) and read_record(path).events[0].get("stand_in"):
            unused.append(f"{path}: is a rehearsal against the built-in stand-in, and says nothing of your aircraft.")
        if others:
            unused.append(f"{path}: of its {len(others) + 1} aircraft, only system {first.system} was used.")
        try:
            parts.append(level_flight(first))
        except InputError as error:
            unused.append(f"{path}: {error}")
    if not parts:
        raise InputError("\n".join(unused))
    samples = pooled(parts)
    if payload_kg is not None:
        samples = replace(samples, payload_kg=np.nan_to_num(samples.payload_kg, nan=payload_kg))
    return calibrate(scenario, samples), unused


def _speeds(samples: Samples) -> str:
    speeds_m_s = np.linalg.norm(samples.velocity_m_s, axis=1)
    return f"{speeds_m_s.min():.1f} to {speeds_m_s.max():.1f} m/s"


def _wind(wind_m_s: Array) -> str:
    speed_m_s, from_deg = np.hypot(*wind_m_s), round(np.degrees(np.arctan2(*-wind_m_s))) % 360
    return f"{speed_m_s:.1f} m/s from {from_deg}°" if speed_m_s >= 0.5 else "calm"


def account_lines(result: Calibration) -> list[str]:
    power, lean = result.power, result.lean_deg
    lines = [
        f"Fitted to {counted(len(result.fitted), 'sample')} of level flight at {_speeds(result.fitted)}. "
        f"Another {len(result.held_back):,}, one part in {HELD_BACK_ONE_IN}, were held back to test the fit.",
        f"Mean error of the power on the part not fitted: {power.before:.1%} before, {power.after:.1%} after.",
    ]
    if lean:
        lines.append(f"Mean error of the lean on that part: {lean.before:.1f}° before, {lean.after:.1f}° after.")
    for key, need in _NEEDS.items():
        before, after = (getattr(scenario.aircraft, key) for scenario in (result.before, result.after))
        if key not in result.doubts and after != before:
            lines.append(
                f"  {key}: cannot be determined alone; {before:g} -> {after:g}, to bring the level into line. {need}"
            )
        elif key not in result.doubts:
            lines.append(f"  {key}: cannot be determined from these flights, and stays {before:g}. {need}")
        elif after == before:
            lines.append(f"  {key}: stays {before:g}, since a fitted value does hardly better.")
        else:
            lines.append(f"  {key}: {before:g} -> {after:g} ± {result.doubts[key]:.2g}")
    stated_m2, area_m2 = (scenario.aircraft.disc_area_m2 for scenario in (result.before, result.after))
    if area_m2 != stated_m2:
        lines.append(
            f"  disc_area_m2: {stated_m2:g} -> {area_m2:g}, a guess. Even ideal rotors of the stated area could not "
            f"lift the stated mass on the measured power. {_CHECK}"
        )
    elif any(getattr(result.after.aircraft, key) == 0 for key in (INDUCED, BLADE) if key in result.doubts):
        lines.append(f"A constant has come down to 0, which no real rotor reaches. {_CHECK}")
    if len({INDUCED, BLADE} & {*result.doubts}) == 1:
        lines.append(f"These flights cannot tell {INDUCED} from {BLADE}, so one sets the level for both.")
    flown_m_s = np.linalg.norm(result.fitted.velocity_m_s, axis=1).max()
    if (top_m_s := result.after.flight.max_speed_m_s) > _WELL_BEYOND * flown_m_s:
        lines.append(f"The scenario allows {top_m_s:g} m/s. Above {flown_m_s:.1f} m/s, the power is untested.")
    if len(result.winds_m_s):
        winds = [_wind(wind) for wind in result.winds_m_s]
        lines.append(f"The wind in each flight, as the lean shows it: {listing(winds, 6)}.")
    else:
        lines.append("Nothing shows the wind, so the air was taken to be still.")
    return [*lines, _NEVER]


def calibrated_preset(result: Calibration, name: str, paths: Sequence[Path]) -> Preset:
    files = listing([path.name[:80].encode(errors="replace").decode() for path in paths])
    source = (
        f"Calibrated on {' '.join(files.split())}, at {_speeds(result.fitted)}. "
        f"Determined: {', '.join(result.doubts) or 'the level alone'}. "
        f"The mean error of the power on a part not fitted is {result.power.after:.1%}."
    )
    return preset_of(result.after, "aircraft", name, source)
