"""A factor of a radio path's SNR: its exact value, its local model and its upper bound."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.model.state import Slopes, State
from solver.scenario import Array, Indices

_NUDGE = 1e-3


class Disc(NamedTuple):
    """The aircraft is known to be within this, in each slot."""

    centre_m: Array  # [east, north]
    radius_m: Array | float  # slots, or one for all


class Factor(ABC):
    """`users` broadcasts against the state's rows.

    A column of users gives users × rows, and a row of them gives one user for each row.
    """

    name: str  # in the link budget
    hides = False  # it leaves places with next to no link, and no slope that leads out of them
    jumps = False  # it depends on the place alone and jumps, so a search needs a smoothed map of it

    @abstractmethod
    def gain(self, state: State, users: Indices) -> Array:
        """What the SNR is multiplied by."""

    def slopes(self, state: State, users: Indices) -> Slopes:
        """Of the gain's logarithm, with one user a row. By differences, unless a factor knows better."""
        return Slopes(
            by_position=self._differences(state, users, "position_m"),
            by_velocity=self._differences(state, users, "velocity_m_s"),
            by_acceleration=self._differences(state, users, "acceleration_m_s2"),
        )

    def _differences(self, state: State, users: Indices, part: str) -> Array:
        columns = []
        for nudge in _NUDGE * np.eye(2):
            ahead = self.gain(replace(state, **{part: getattr(state, part) + nudge}), users)
            behind = self.gain(replace(state, **{part: getattr(state, part) - nudge}), users)
            columns.append(np.log((ahead + 1e-300) / (behind + 1e-300)) / (2 * _NUDGE))
        return np.column_stack(columns)

    def upper_bound(self, discs: Sequence[Disc]) -> Array:
        """Of the gain within all of the discs; it broadcasts to users × slots.

        Proofs that a scenario is impossible rest on it. A factor that can exceed 1 must say so here.
        """
        return np.ones(())

    def coarsened(self, finest_m: float) -> "Factor":
        """For a picture, which need not see details smaller than this."""
        return self

    def map_key(self, user: int) -> Hashable | None:
        """If it jumps: all that this user's map depends on, so that a search can keep the map."""
        return None


class KnownGain(Factor):
    """A gain for each row that was measured or drawn, such as what a beam's aim leaves."""

    def __init__(self, name: str, gains: Array) -> None:
        self.name = name
        self._gains = gains

    def gain(self, state: State, users: Indices) -> Array:
        return self._gains

    def upper_bound(self, discs: Sequence[Disc]) -> Array:
        return self._gains.max()


def decibels(gain: Array) -> Array:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(gain)
