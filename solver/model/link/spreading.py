"""The loss with distance on the way through the aircraft."""

from collections.abc import Sequence

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.link.factors import Disc, Factor
from solver.model.link.nodes import Nodes
from solver.model.state import Slopes, State
from solver.scenario import Array, Indices

_SPLITS = 24  # of the way from user to server, for the upper bound
_LEAST_M2 = 1e-12  # a panel at the server's own height may pass through its antenna


class Spreading(Factor):
    """1 / (d_user·d_server)^α beyond the first metre of each hop. An airborne server has one hop."""

    name = "Spreading"

    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes

    def _squared_hops_m2(self, state: State, users: Indices) -> tuple[Array, Array]:
        nodes = self._nodes
        points_m = state.position_m
        above_m = 0.0 if state.altitude_m is None else state.altitude_m - nodes.altitude_m
        east_m = points_m[:, 0] - nodes.users_m[users, 0]
        north_m = points_m[:, 1] - nodes.users_m[users, 1]
        to_user_m2 = east_m**2 + north_m**2 + (nodes.user_rise_m[users] + above_m) ** 2
        if nodes.server_m is None:
            return to_user_m2, np.ones(1)
        east_m = points_m[:, 0] - nodes.server_m[0]
        north_m = points_m[:, 1] - nodes.server_m[1]
        rise_m2 = np.maximum((nodes.server_rise_m + above_m) ** 2, _LEAST_M2)
        return to_user_m2, east_m**2 + north_m**2 + rise_m2

    def gain(self, state: State, users: Indices) -> Array:
        to_user_m2, to_server_m2 = self._squared_hops_m2(state, users)
        return 1 / (to_user_m2 * to_server_m2) ** (self._nodes.exponent / 2)

    def slopes(self, state: State, users: Indices) -> Slopes:
        """The tangent in the squared lengths. The rate is convex in them, so this is a lower bound."""
        nodes = self._nodes
        to_user_m2, to_server_m2 = self._squared_hops_m2(state, users)
        user_pull = nodes.exponent / to_user_m2
        slope = user_pull[:, None] * (nodes.users_m[users] - state.position_m)
        if nodes.server_m is None:
            return Slopes(by_position=slope, position_curvature=user_pull)
        server_pull = nodes.exponent / to_server_m2
        slope += server_pull[:, None] * (nodes.server_m - state.position_m)
        return Slopes(by_position=slope, position_curvature=user_pull + server_pull)

    def upper_bound(self, discs: Sequence[Disc]) -> Array:
        nodes = self._nodes
        user_m = _nearest_m(nodes.users_m, discs)
        user_rise_m2 = nodes.user_rise_m[:, None] ** 2
        if nodes.server_m is None:
            return 1 / (user_m**2 + user_rise_m2) ** (self._nodes.exponent / 2)

        # Over the ground, the two hops add up to at least the way from user to server.
        # Try each split of what is left of that way.
        server_m = _nearest_m(nodes.server_m[None], discs)
        server_rise_m2 = max(nodes.server_rise_m**2, _LEAST_M2)
        apart_m = lengths(nodes.users_m - nodes.server_m)[:, None]
        piece_m = np.maximum(apart_m - user_m - server_m, 0) / _SPLITS
        product_m4 = np.full(piece_m.shape, np.inf)
        for split in range(_SPLITS):
            to_user_m2 = (user_m + piece_m * split) ** 2 + user_rise_m2
            to_server_m2 = (server_m + piece_m * (_SPLITS - 1 - split)) ** 2 + server_rise_m2
            product_m4 = np.minimum(product_m4, to_user_m2 * to_server_m2)
        return 1 / product_m4 ** (self._nodes.exponent / 2)


def _nearest_m(nodes_m: Array, discs: Sequence[Disc]) -> Array:
    """Nodes × slots: the aircraft is at least this far from each node, over the ground."""
    nearest_m = np.zeros((len(nodes_m), 1))
    for disc in discs:
        nearest_m = np.maximum(nearest_m, lengths(nodes_m - disc.centre_m)[:, None] - disc.radius_m)
    return nearest_m
