"""A channel with no map: each hop is clear with a chance that rises with its elevation."""

from collections.abc import Iterator

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.link.factors import Factor
from solver.model.link.nodes import Nodes
from solver.model.state import Slopes, State
from solver.scenario import Array, Indices
from solver.scenario.sections import LineOfSight


class ChanceOfSight(Factor):
    """p + (1 − p)·10^(−extra/10) on each hop, which is the mean of its gain when clear and when not."""

    name = "Chance of line of sight"

    def __init__(self, nodes: Nodes, odds: LineOfSight) -> None:
        self._nodes = nodes
        self._odds = odds
        self._blocked_gain = 10 ** (-odds.extra_loss_db / 10)

    def _hops_m(self, state: State, users: Indices) -> Iterator[tuple[Array, Array]]:
        """From each end to the aircraft: the way over the ground, and the rise."""
        nodes = self._nodes
        above_m = state.places_m(nodes.altitude_m)[:, 2] - nodes.altitude_m
        yield state.position_m - nodes.users_m[users], nodes.user_rise_m[users] + above_m
        if nodes.server_m is not None:
            yield state.position_m - nodes.server_m, nodes.server_rise_m + above_m

    def _chance(self, out_m: Array, rise_m: Array) -> Array:
        elevation_deg = np.degrees(np.arctan2(rise_m, out_m))
        return 1 / (1 + self._odds.a * np.exp(-self._odds.b * (elevation_deg - self._odds.a)))

    def _mean_gain(self, chance: Array) -> Array:
        return chance + (1 - chance) * self._blocked_gain

    def gain(self, state: State, users: Indices) -> Array:
        gain = np.ones(())
        for way_m, rise_m in self._hops_m(state, users):
            gain = gain * self._mean_gain(self._chance(lengths(way_m), rise_m))
        return gain

    def slopes(self, state: State, users: Indices) -> Slopes:
        by_position = np.zeros(state.position_m.shape)
        for way_m, rise_m in self._hops_m(state, users):
            out_m = np.maximum(lengths(way_m), 1e-9)
            chance = self._chance(out_m, rise_m)
            chance_per_deg = self._odds.b * chance * (1 - chance)
            per_deg = chance_per_deg * (1 - self._blocked_gain) / self._mean_gain(chance)
            deg_per_m = -np.degrees(rise_m / (out_m**2 + rise_m**2))
            by_position += (per_deg * deg_per_m / out_m)[:, None] * way_m
        return Slopes(by_position=by_position)
