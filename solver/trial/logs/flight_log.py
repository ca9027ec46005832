"""What a log says of one aircraft, whatever its format."""

from dataclasses import dataclass
from datetime import UTC, datetime
from enum import IntEnum
from functools import cached_property

import numpy as np

from solver.geometry.geodesy import ellipsoid
from solver.scenario import Array, Mask
from solver.trial.logs.series import LONGEST_GAP_S, Series, local_median

CUT_OFF = "The log ends in the middle of a record. All before that was read."
DAMAGED = "Parts of the log are damaged. The rest was read."
_FASTEST_M_S = 150.0  # anything faster is the estimate jumping
_WILD_DEG = 0.01
_WILD_M = 500.0
_NULL_ISLAND_DEG = 0.1
_MOST_WATTS = 1e6
_LONGEST_BRIDGE_S = 60.0
_LEAST_PACK = 0.2  # of the largest monitor's energy: a smaller one feeds the payload, not the motors
_SAME_ENERGY = 0.05
_PACK_SILENT_S = 15.0  # ArduPilot reports its monitors in turn, so each comes seldom
_YEARS_UNIX_S = (1.1e9, 4.1e9)  # 2004 to 2099


class Control(IntEnum):
    """Who steers."""

    OTHER = 0
    MISSION = 1
    GUIDED = 2  # Offboard, on PX4


COPTER_MODES = {3: Control.MISSION, 4: Control.GUIDED}


@dataclass(frozen=True, eq=False)
class FlightLog:
    """All times are on the autopilot's clock, in seconds since it last started."""

    kind: str
    fixes: Series  # latitude, longitude, height above the take-off point, height above the sea
    attitude: Series  # roll, pitch and yaw in radians, unwrapped
    batteries: tuple[Series, ...]  # the watts that each monitor measured
    armed: Series  # 1 or 0
    control: Series  # a `Control`
    mission_steps_s: Array  # when the mission went on from one item to another
    unix_offset_s: float | None = None  # added to a time, it gives UTC
    system: int | None = None  # the aircraft's number on a MAVLink link
    notes: tuple[str, ...] = ()

    @cached_property
    def packs(self) -> tuple[Series, ...]:
        """The monitors whose readings add up to the aircraft's power."""
        energies_j = [energy_j(monitor) for monitor in self.batteries]
        most_j = max(energies_j, default=0.0)
        # One that reads as much as all the others together is their sum.
        is_sum = len(energies_j) > 2 and abs(sum(energies_j) - 2 * most_j) < _SAME_ENERGY * most_j
        least_j = most_j if is_sum else _LEAST_PACK * most_j
        measured = zip(self.batteries, energies_j, strict=True)
        return tuple(monitor for monitor, measured_j in measured if measured_j >= least_j)

    @cached_property
    def power(self) -> Series:
        """In watts, of all the packs together."""
        if len(self.packs) < 2:
            return next(iter(self.packs), Series())
        time_s = np.unique(np.concatenate([pack.time_s for pack in self.packs]))
        watts = np.zeros(len(time_s))
        for pack in self.packs:
            # A pack that was changed or unplugged gives nothing while it is not heard.
            watts += pack.at(time_s)[:, 0] * _heard_near(pack, time_s)
        return Series(time_s, watts[:, None])

    @property
    def span_s(self) -> tuple[float, float] | None:
        """From the first measurement to the last, if there is any."""
        ends_s = _ends_s(self.fixes) + _ends_s(self.power)
        # The attitude counts where it alone goes on, as before a late fix in a log with no current.
        for end_s in _ends_s(self.attitude):
            if not ends_s or not min(ends_s) - LONGEST_GAP_S < end_s < max(ends_s) + LONGEST_GAP_S:
                ends_s.append(end_s)
        return (min(ends_s), max(ends_s)) if ends_s else None

    def flights_s(self) -> list[tuple[float, float]]:
        """Each time from arming to disarming. A log that does not tell is one flight."""
        span_s = self.span_s
        if span_s is None:
            return []
        if not len(self.armed):
            return [span_s]
        changes = np.diff(np.r_[0, self.armed.values[:, 0], 0])
        moments_s = np.clip(np.r_[self.armed.time_s, np.inf], *span_s)
        pairs = zip(moments_s[changes > 0].tolist(), moments_s[changes < 0].tolist(), strict=True)
        return [(start_s, end_s) for start_s, end_s in pairs if end_s > start_s]

    def date(self, time_s: float) -> datetime | None:
        if self.unix_offset_s is None:
            return None
        unix_s = time_s + self.unix_offset_s
        if not _YEARS_UNIX_S[0] < unix_s < _YEARS_UNIX_S[1]:
            return None
        return datetime.fromtimestamp(unix_s, UTC)


def _ends_s(series: Series) -> list[float]:
    return [*series.time_s[:1].tolist(), *series.time_s[-1:].tolist()]


def _heard_near(series: Series, time_s: Array) -> Mask:
    first = np.searchsorted(series.time_s, time_s - _PACK_SILENT_S)
    return np.searchsorted(series.time_s, time_s + _PACK_SILENT_S) > first


def fixes_of(time_s: Array, lat_deg: Array, lon_deg: Array, amsl_m: Array, height_m: Array | None = None) -> Series:
    """The positions that are real: not those from before the first fix, nor damaged ones."""
    real = (np.abs(lat_deg) <= 90) & (np.abs(lon_deg) <= 180) & ((lat_deg != 0) | (lon_deg != 0))
    # With no fix, an estimator may also drift some way from 0, 0.
    elsewhere = real & (np.maximum(np.abs(lat_deg), np.abs(lon_deg)) > _NULL_ISLAND_DEG)
    if np.count_nonzero(elsewhere) > 0.01 * np.count_nonzero(real):
        real = elsewhere
    columns = (time_s, lat_deg, lon_deg, amsl_m if height_m is None else height_m, amsl_m)
    fixes = Series.of(*(column[real] for column in columns))
    jumps = np.column_stack([np.abs(column - local_median(column)) for column in fixes.values.T])
    fixes = fixes.where(np.all(jumps < (_WILD_DEG, _WILD_DEG, _WILD_M, _WILD_M), axis=1))
    if height_m is None and len(fixes):  # the lower end, since a log may start or end in the air
        fixes.values[:, 2] -= fixes.values[[0, -1], 2].min()
    return fixes


def attitude_of(time_s: Array, roll_rad: Array, pitch_rad: Array, yaw_rad: Array) -> Series:
    angles = Series.of(time_s, roll_rad, pitch_rad, yaw_rad)
    angles = angles.where(np.all(np.abs(angles.values) < 4 * np.pi, axis=1))
    return Series(angles.time_s, np.unwrap(angles.values, axis=0))


def batteries_of(monitors: list[tuple[Array, Array, Array]]) -> tuple[Series, ...]:
    """From each monitor's times, volts and amperes. One with no current sensor reads 0 or -1, and is left out."""
    found = []
    for time_s, volts, amperes in monitors:
        watts = volts * amperes
        known = (volts > 0) & (amperes >= 0) & (watts < _MOST_WATTS)
        if (watts[known] > 0).any():
            found.append(Series.of(time_s[known], watts[known]))
    return tuple(series for series in found if len(series))


def control_of(time_s: Array, modes: Array, meanings: dict[int, Control]) -> Series:
    matches = [modes == mode for mode in meanings]
    return Series.of(time_s, np.select(matches, list(meanings.values()), Control.OTHER))


def changes_s(time_s: Array, values: Array) -> Array:
    return time_s[1:][np.diff(values) != 0]


def distance_m(fixes: Series) -> float:
    """Over the ground."""
    if len(fixes) < 2:
        return 0.0
    lat_deg = fixes.values[:, 0]
    lon_deg = fixes.values[:, 1]
    steps_m = np.array(ellipsoid().line_lengths(lon_deg, lat_deg))
    return float(steps_m[steps_m <= _FASTEST_M_S * np.maximum(np.diff(fixes.time_s), 0.2)].sum())


def energy_j(power: Series) -> float:
    """A short silence, as on a poor link, is bridged. A long one, as when the battery is changed, is not."""
    steps_s = np.diff(power.time_s)
    watts = power.values[:, 0]
    return float((steps_s * (watts[1:] + watts[:-1]) / 2)[steps_s <= _LONGEST_BRIDGE_S].sum())
