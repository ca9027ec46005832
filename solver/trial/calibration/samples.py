"""Moments of level flight, with the power and the lean that were measured in each."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from solver.geometry.geodesy import to_metres
from solver.scenario import Array, Indices, Origin
from solver.scenario.errors import InputError
from solver.trial.logs.flight_log import FlightLog
from solver.trial.logs.motion import around, lean_m_s2, motion, smoothed, tilt_rad
from solver.trial.logs.series import Mask, Series

_STEP_S = 1.0
_STRETCH_S = 5.0
_MOST_SAMPLES = 20_000
_LOWEST_M = 3.0  # clear of the ground's effect
_MOVING_M_S = 2.0
_STEEPEST_CLIMB_M_S = 0.5
_STEEPEST_TILT_RAD = np.radians(45)
_IDLE = 0.4  # of the usual power: below this, the motors carry no weight


@dataclass(frozen=True, eq=False)
class Samples:
    """A row for each moment. What is not known is NaN."""

    velocity_m_s: Array  # over the ground
    acceleration_m_s2: Array
    lean_m_s2: Array
    power_w: Array
    payload_kg: Array
    stretch: Indices  # the rows of one stretch are near in time, so their errors are alike
    flight: Indices  # the rows of one flight share a wind; -1 where the rows have no direction

    def __len__(self) -> int:
        return len(self.power_w)

    @property
    def stretch_count(self) -> int:
        return len(np.unique(self.stretch))

    def where(self, kept: Mask) -> "Samples":
        return Samples(*(getattr(self, field.name)[kept] for field in fields(self)))


def pooled(parts: Sequence[Samples]) -> Samples:
    """All the rows, with stretches and flights numbered from 0 throughout."""
    columns = {field.name: np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Samples)}
    part = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    for name in ("stretch", "flight"):
        own = columns[name] >= 0
        columns[name][own] = np.unique(part[own] * (columns[name].max() + 1) + columns[name][own], return_inverse=True)[
            1
        ]
    return Samples(**columns)


def level_flight(log: FlightLog) -> Samples:
    """Raises InputError if the log has none, or cannot tell."""
    power = log.power
    if not len(power):
        raise InputError("has no battery current, so it says nothing of power. Fly with a current sensor.")
    if len(log.fixes) < 2:
        raise InputError("has no position fix, so the speed is not known. Use the log of a flight outdoors.")
    lat_deg, lon_deg = log.fixes.values[len(log.fixes) // 2, :2].tolist()
    level_m = to_metres(Origin(lat_deg=lat_deg, lon_deg=lon_deg, ground_amsl_m=0), log.fixes.values[:, :2])
    track = Series(log.fixes.time_s, np.column_stack([level_m, log.fixes.values[:, 2]]))
    time_s = np.unique(np.round(track.time_s / _STEP_S)) * _STEP_S
    time_s = time_s[:: -(-len(time_s) // _MOST_SAMPLES)]
    windows_s, (state, climb_m_s) = around(time_s), motion(track, time_s)
    power_w, lean = smoothed(power.at(windows_s))[:, 0], np.full((len(time_s), 2), np.nan)
    usable = (
        track.covers(windows_s) & power.covers(windows_s) & (log.armed.held(windows_s, not len(log.armed)) > 0)
    ).all(axis=1)
    usable &= (track.at(time_s)[:, 2] > _LOWEST_M) | (np.linalg.norm(state.velocity_m_s, axis=1) > _MOVING_M_S)
    usable &= np.abs(climb_m_s) < _STEEPEST_CLIMB_M_S
    if len(log.attitude):
        angles_rad, known = log.attitude.at(windows_s), log.attitude.covers(windows_s).all(axis=1)
        usable &= ~known | (tilt_rad(angles_rad).max(axis=1) < _STEEPEST_TILT_RAD)
        lean[known] = smoothed(lean_m_s2(angles_rad))[known]
    if usable.any():
        usable &= power_w > _IDLE * np.quantile(power_w[usable], 0.75)
    if not usable.any():
        raise InputError(
            f"has no level flight: {_LOWEST_M:g} m up or more, and climbing or sinking at under "
            f"{_STEEPEST_CLIMB_M_S:g} m/s. Fly some level legs at several speeds."
        )
    flight = np.searchsorted([start_s for start_s, _ in log.flights_s()], time_s)
    stretch = ((time_s - time_s[0]) // _STRETCH_S).astype(np.intp)
    unknown = np.full(len(time_s), np.nan)
    return Samples(state.velocity_m_s, state.acceleration_m_s2, lean, power_w, unknown, stretch, flight).where(usable)
