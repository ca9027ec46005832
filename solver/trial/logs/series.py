"""Samples in time, and the repairs that a damaged or restarted clock needs."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from solver.scenario import Array, Mask

LONGEST_GAP_S = 3.0  # across a longer silence, nothing is known
RESTART_S = 2.0  # a clock that goes back by more has started again
_LONELY_S = 3_600.0


@dataclass(frozen=True, eq=False)
class Series:
    """A row of values at each of some rising times."""

    time_s: Array = field(default_factory=lambda: np.empty(0))
    values: Array = field(default_factory=lambda: np.empty((0, 1)))

    @classmethod
    def of(cls, time_s: Array, *columns: ArrayLike) -> Self:
        """Without the rows that are not finite, repeated or out of order."""
        values = np.column_stack(columns).astype(float)
        kept = np.flatnonzero(np.isfinite(values).all(axis=1) & in_order(time_s))
        earlier_s = np.maximum.accumulate(np.r_[-np.inf, time_s[kept]])[:-1]
        kept = kept[time_s[kept] > earlier_s]
        return cls(time_s[kept], values[kept])

    def __len__(self) -> int:
        return len(self.time_s)

    def where(self, kept: Mask) -> "Series":
        return Series(self.time_s[kept], self.values[kept])

    def between(self, start_s: float, end_s: float) -> "Series":
        return self.where((self.time_s >= start_s) & (self.time_s <= end_s))

    def at(self, time_s: Array) -> Array:
        """Linear between samples, and held beyond the ends."""
        rows = self._rows_round(time_s)
        return np.stack([np.interp(time_s, self.time_s[rows], column) for column in self.values[rows].T], axis=-1)

    def held(self, time_s: Array, before: float) -> Array:
        """The first column as a state, which lasts until the next sample."""
        rows = self._rows_round(time_s)
        return np.r_[before, self.values[rows, 0]][np.searchsorted(self.time_s[rows], time_s, "right")]

    def covers(self, time_s: Array) -> Mask:
        """Whether each moment lies between two samples that are near enough to each other."""
        edges_s = np.r_[-np.inf, self.time_s[self._rows_round(time_s)], np.inf]
        after = np.searchsorted(edges_s, time_s)
        return (edges_s[after] - edges_s[after - 1] <= LONGEST_GAP_S) | (edges_s[after] == time_s)

    def _rows_round(self, time_s: Array) -> slice:
        """All that bear on these moments. With it, a look at one flight costs the same in a log of any length."""
        if not np.size(time_s):
            return slice(1)
        first, last = np.searchsorted(self.time_s, (np.min(time_s), np.max(time_s))).tolist()
        return slice(max(first - 1, 0), last + 1)


def local_median(values: Array) -> Array:
    """Of five neighbours. It leaves a steady rise or fall as it is, and removes up to two wild values in a row."""
    if not len(values):
        return values
    return np.median(sliding_window_view(np.pad(values, 2, "edge"), 5), axis=1)


def in_order(time_s: Array, slack_s: float = RESTART_S) -> Mask:
    """False for a time that damage has made wild: .bin and .ulg records have no checksum."""
    fits = np.abs(time_s - local_median(time_s)) < slack_s
    if len(time_s) > 2:
        fits[[0, -1]] &= np.abs(time_s[[0, -1]] - time_s[[1, -2]]) < _LONELY_S
    return fits


def joined(boot_s: Array, restarts: Mask, pauses_s: Array | float) -> Array:
    """One clock through every restart, which reads as the autopilot's own did after the last of them.

    `restarts` and `pauses_s` have a value for each step between two samples.
    """
    lost_s = np.where(restarts, pauses_s - np.diff(boot_s), 0.0)
    return boot_s - np.r_[np.cumsum(lost_s[::-1])[::-1], 0.0]
