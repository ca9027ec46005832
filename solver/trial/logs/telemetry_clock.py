"""When each packet of a .tlog was sent.

The autopilot's clock is free of the link's delays and of the recorder's own errors, but it starts
again at each restart, and most messages lack it. The recorder's stamps fill in.
"""

from dataclasses import dataclass

import numpy as np

from solver.scenario import Array, Mask
from solver.trial.logs.scanning import Columns, rows_of
from solver.trial.logs.series import RESTART_S, in_order, joined

_LATEST_S = 60.0  # no link delivers a packet later than this
_SWAPPED_S = 0.5  # one link alone may reorder its packets by so much
_NEXT_PACKETS = 50  # of two links, each is heard again within so many
_SAME_BURST_S = 0.02
_START_UP_S = 30.0  # after a restart, an autopilot is heard within this
_DROPOUT_S = 15.0
_SET_CLOCK_S = 1_800.0  # an autopilot that is heard sends its clock more often than this


@dataclass(frozen=True, eq=False)
class Timing:
    tables: dict[str, Columns]  # each has gained `time_s`
    unix_offset_s: float  # added to a time, it gives the recorder's
    late_s: float  # how late a second link's packets came, or 0
    notes: tuple[str, ...]


def timed(sent: dict[str, Columns]) -> Timing:
    """`sent` holds one autopilot's packets, by their name."""
    clocked = [name for name, table in sent.items() if _has_clock(table)]
    offsets, stamps_s, boot_s = _clock_readings(sent, clocked)
    passed_s = np.diff(stamps_s)
    restarts = _restarts(boot_s, passed_s)
    time_s = joined(boot_s, restarts, np.maximum(passed_s, 0.1))
    behind_s = np.maximum.accumulate(time_s) - time_s
    prompt = behind_s == 0

    tables = {}
    for name, table in sent.items():
        before = np.maximum(np.searchsorted(offsets, table["offset"], "right") - 1, 0)
        if name in clocked:
            # In the order of sending, so that a late link fills the gaps of a prompt one.
            rows = np.flatnonzero(offsets[before] == table["offset"])
            own_s, first = np.unique(time_s[before[rows]], return_index=True)
            tables[name] = rows_of(table, rows[first]) | {"time_s": own_s}
        else:
            in_burst = np.abs(table["stamp_s"] - stamps_s[before]) < _SAME_BURST_S
            kept = rows_of(table, ~(in_burst & (behind_s[before] > _SWAPPED_S)))
            placed_s = _placed_s(kept, offsets[prompt], stamps_s[prompt], time_s[prompt])
            tables[name] = kept | {"time_s": placed_s}

    notes = []
    late_s = 0.0
    if np.count_nonzero(behind_s > _SWAPPED_S) > 2:
        late_s = float(behind_s.max())
        notes.append(
            f"Some packets came up to {late_s:.0f} s late, as over a second link. "
            "Each moment is counted once, by the autopilot's clock."
        )
    lead_s = (stamps_s - time_s)[prompt]
    settings = np.flatnonzero(np.abs(np.diff(lead_s)) > _LATEST_S)
    if len(settings):
        lead_s = lead_s[settings[-1] + 1 :]
        notes.append(
            "The recorder's clock was set while it recorded. "
            "Times are the autopilot's, and dates follow the clock as it was last set."
        )
    tables = {name: table for name, table in tables.items() if len(table["time_s"])}
    return Timing(tables, float(np.median(lead_s)), late_s, tuple(notes))


def without_echoes(time_s: Array, states: Array, late_s: float) -> Array:
    """A state as the prompt link told it. For a while after each change, a late link repeats the old one."""
    if not late_s:
        return states
    states = states.copy()
    left_s: dict[float, float] = {}  # when each state was last left
    for row in range(1, len(states)):
        if states[row] == states[row - 1]:
            continue
        if time_s[row] < left_s.get(states[row], -np.inf) + late_s + _SWAPPED_S:
            states[row] = states[row - 1]
        else:
            left_s[states[row - 1]] = time_s[row]
    return states


def _has_clock(table: Columns) -> bool:
    return "time_boot_ms" in table and bool(np.ptp(table["time_boot_ms"]))


def _clock_readings(sent: dict[str, Columns], clocked: list[str]) -> tuple[Array, Array, Array]:
    """In the file's order: the offset, the stamp and the autopilot's time of each packet that has one."""
    tables = [sent[name] for name in clocked or sent]
    offsets = np.concatenate([table["offset"] for table in tables])
    stamps_s = np.concatenate([table["stamp_s"] for table in tables])
    boot_s = stamps_s
    if clocked:
        boot_s = np.concatenate([table["time_boot_ms"] for table in tables]) / 1e3
    rows = np.argsort(offsets)
    sound = in_order(boot_s[rows], _LATEST_S) & in_order(stamps_s[rows])
    if sound.any():
        rows = rows[sound]
    return offsets[rows], stamps_s[rows], boot_s[rows]


def _restarts(boot_s: Array, passed_s: Array) -> Mask:
    """For each step between two packets, whether the autopilot started again in it."""
    counted_s = np.diff(boot_s)
    new_life_s = boot_s[1:]
    fits_silence = passed_s + RESTART_S > new_life_s

    # A second link sets the clock back too, but then the first soon sets it forward again.
    leaps = np.r_[0, np.cumsum(counted_s > np.maximum(passed_s, 0) + RESTART_S)]
    steps = np.arange(len(counted_s))
    returns = leaps[np.minimum(steps + _NEXT_PACKETS, len(steps))] > leaps[steps]
    too_late = (counted_s < -_LATEST_S) & ~returns
    after_silence = fits_silence & (passed_s > RESTART_S)
    set_back = (counted_s < -RESTART_S) & (after_silence | too_late)

    # After a short life, a restart need not set the clock back, but it leaves time uncounted.
    uncounted = (passed_s > new_life_s) & (passed_s > counted_s + RESTART_S)
    # So does setting the recorder's clock, across which the autopilot's just runs on.
    usual_step_s = np.where(new_life_s > _START_UP_S, _DROPOUT_S, RESTART_S)
    runs_on = (counted_s > -_SWAPPED_S) & (counted_s < usual_step_s)
    return set_back | (uncounted & ~runs_on)


def _placed_s(table: Columns, offsets: Array, stamps_s: Array, time_s: Array) -> Array:
    """The times of packets that have no clock: by their stamps, from the last packet that had one."""
    last = np.searchsorted(offsets, table["offset"], "right") - 1
    before = np.maximum(last, 0)
    since_s = table["stamp_s"] - stamps_s[before]
    since_s[np.abs(since_s) > _SET_CLOCK_S] = 0
    bounds_s = np.r_[-np.inf, time_s, np.inf]
    return np.clip(time_s[before] + since_s, bounds_s[last + 1], bounds_s[last + 2])
