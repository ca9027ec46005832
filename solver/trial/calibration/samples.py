"""Moments of level flight, with the power and the lean that were measured in each."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np

from solver.geometry.geodesy import to_metres
from solver.geometry.vectors import lengths
from solver.scenario import Array, Indices, Mask, Origin
from solver.scenario.errors import InputError
from solver.trial.logs.flight_log import FlightLog
from solver.trial.logs.motion import around, lean_m_s2, motion, smoothed, tilt_rad
from solver.trial.logs.series import Series

_STEP_S = 1.0
_STRETCH_S = 5.0
_MOST_SAMPLES = 20_000
_LOWEST_M = 3.0  # clear of the ground's effect
_MOVING_M_S = 2.0
_STEEPEST_CLIMB_M_S = 0.5
_STEEPEST_TILT_RAD = np.radians(45)
_IDLE = 0.4  # of the usual power: below this, the motors carry no weight


@dataclass(eq=False)
class Samples:
    """A row for each moment. What is not known is NaN."""

    velocity_m_s: Array  # rows × [east, north], over the ground
    acceleration_m_s2: Array  # rows × 2
    lean_m_s2: Array  # rows × 2
    power_w: Array
    payload_kg: Array
    stretch: Indices  # the rows of one stretch are near in time, so their errors are alike
    flight: Indices  # the rows of one flight share a wind; -1 where the rows have no direction
    # Rows × [east, north, up], these two. Left out, the place is unknown and nothing pulls.
    from_take_off_m: Array = field(default_factory=lambda: np.full(3, np.nan))
    pull_n: Array = field(default_factory=lambda: np.zeros(3))

    def __post_init__(self) -> None:
        self.from_take_off_m = np.broadcast_to(self.from_take_off_m, (len(self), 3))
        self.pull_n = np.broadcast_to(self.pull_n, (len(self), 3))

    def __len__(self) -> int:
        return len(self.power_w)

    @property
    def stretch_count(self) -> int:
        return len(np.unique(self.stretch))

    def where(self, kept: Mask) -> "Samples":
        return Samples(**{name: column[kept] for name, column in vars(self).items()})


def pooled(parts: Sequence[Samples]) -> Samples:
    """All the rows, with stretches and flights numbered from 0 throughout."""
    names = [column.name for column in fields(Samples)]
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    part = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    for numbers in (columns["stretch"], columns["flight"]):
        own = numbers >= 0
        distinct = part[own] * (numbers.max() + 1) + numbers[own]
        _, numbers[own] = np.unique(distinct, return_inverse=True)
    return Samples(**columns)


def level_flight(log: FlightLog) -> Samples:
    """Raises InputError if the log has none, or cannot tell."""
    if not len(log.power):
        raise InputError("has no battery current, so it says nothing of power. Fly with a current sensor.")
    if len(log.fixes) < 2:
        raise InputError("has no position fix, so the speed is not known. Use the log of a flight outdoors.")
    track = _track(log)
    time_s = np.unique(np.round(track.time_s / _STEP_S)) * _STEP_S
    time_s = time_s[:: -(-len(time_s) // _MOST_SAMPLES)]
    windows_s = around(time_s)
    state, climb_m_s = motion(track, time_s)
    power_w = smoothed(log.power.at(windows_s))[:, 0]

    armed = log.armed.held(windows_s, before=not len(log.armed)) > 0
    usable = (track.covers(windows_s) & log.power.covers(windows_s) & armed).all(axis=1)
    usable &= (track.at(time_s)[:, 2] > _LOWEST_M) | (lengths(state.velocity_m_s) > _MOVING_M_S)
    usable &= np.abs(climb_m_s) < _STEEPEST_CLIMB_M_S
    lean = np.full((len(time_s), 2), np.nan)
    if len(log.attitude):
        angles_rad = log.attitude.at(windows_s)
        known = log.attitude.covers(windows_s).all(axis=1)
        usable &= ~known | (tilt_rad(angles_rad).max(axis=1) < _STEEPEST_TILT_RAD)
        lean[known] = smoothed(lean_m_s2(angles_rad))[known]
    if usable.any():
        usable &= power_w > _IDLE * np.quantile(power_w[usable], 0.75)
    if not usable.any():
        raise InputError(
            f"has no level flight: {_LOWEST_M:g} m up or more, and climbing or sinking at under "
            f"{_STEEPEST_CLIMB_M_S:g} m/s. Fly some level legs at several speeds."
        )

    starts_s = np.array([start_s for start_s, _ in log.flights_s()])
    flight = np.searchsorted(starts_s, time_s)
    take_offs_m = track.at(np.r_[track.time_s[0], starts_s])
    # A log that starts in the air does not show where the aircraft took off.
    take_offs_m[take_offs_m[:, 2] > _LOWEST_M] = np.nan
    samples = Samples(
        velocity_m_s=state.velocity_m_s,
        acceleration_m_s2=state.acceleration_m_s2,
        lean_m_s2=lean,
        power_w=power_w,
        payload_kg=np.full(len(time_s), np.nan),
        stretch=((time_s - time_s[0]) // _STRETCH_S).astype(np.intp),
        flight=flight,
        from_take_off_m=track.at(time_s) - take_offs_m[flight] * [1, 1, 0],
    )
    return samples.where(usable)


def _track(log: FlightLog) -> Series:
    """East and north of a place in the log, and the height above the take-off point."""
    lat_deg, lon_deg = log.fixes.values[len(log.fixes) // 2, :2].tolist()
    origin = Origin(lat_deg=lat_deg, lon_deg=lon_deg, ground_amsl_m=0)
    level_m = to_metres(origin, log.fixes.values[:, :2])
    return Series(log.fixes.time_s, np.column_stack([level_m, log.fixes.values[:, 2]]))
