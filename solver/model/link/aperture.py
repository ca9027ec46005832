"""A real panel shows each node less of itself the more askew it is seen.

The law is that of Tang et al., IEEE Transactions on Communications 70(9).
"""

import numpy as np

from solver.model.attitude import leaning_axes
from solver.model.link.factors import Factor
from solver.model.state import Slopes, State
from solver.model.vehicle import Vehicle
from solver.scenario import Array, Indices, Scenario, place_m, user_places_m

_NUDGE_M_S2 = 1e-6
_LEAST_M2 = 1e-12  # a panel at the server's own height may pass through its antenna


class Aperture(Factor):
    """cos θ_user·cos θ_server, each from the panel's normal, and nothing behind the panel."""

    name = "Panel seen askew"
    hides = True

    def __init__(self, scenario: Scenario, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._users_m = user_places_m(scenario)
        self._server_m = place_m(scenario, scenario.server)
        self._level_normal = leaning_axes(vehicle.ris, np.zeros((1, 2)))[:, 2]

    def _normals(self, state: State) -> Array:
        if state.axes is None and self._vehicle.ris.mount == "level":
            return self._level_normal
        return self._vehicle.axes(state)[:, 2]

    def _hops_m(self, state: State, users: Indices) -> tuple[Array, Array]:
        """From the panel to the user, and to the server."""
        here_m = state.places_m(self._vehicle.altitude_m)
        return self._users_m[users] - here_m, self._server_m - here_m

    def gain(self, state: State, users: Indices) -> Array:
        normals = self._normals(state)
        to_user_m, to_server_m = self._hops_m(state, users)
        return _cosine(to_user_m, normals) * _cosine(to_server_m, normals)

    def slopes(self, state: State, users: Indices) -> Slopes:
        vehicle = self._vehicle
        normals = self._normals(state)
        hops_m = np.array(self._hops_m(state, users))
        squared_m2 = np.maximum(_dot(hops_m, hops_m), _LEAST_M2)[..., None]
        facing_m = np.maximum(_dot(hops_m, normals), 1e-9)[..., None]
        by_position = (hops_m / squared_m2 - normals / facing_m).sum(axis=0)[:, :2]
        curvature = (1 / squared_m2).sum(axis=0)[:, 0]
        if vehicle.ris.mount == "level":
            return Slopes(by_position=by_position, position_curvature=curvature)

        by_normal = (hops_m / facing_m).sum(axis=0)
        lean_m_s2 = vehicle.lean_m_s2(state)
        by_lean = np.empty(lean_m_s2.shape)
        for axis, nudge_m_s2 in enumerate(_NUDGE_M_S2 * np.eye(2)):
            nudged = leaning_axes(vehicle.ris, lean_m_s2 + nudge_m_s2)[:, 2]
            by_lean[:, axis] = _dot((nudged - normals) / _NUDGE_M_S2, by_normal)
        leaning = vehicle.through_lean(state, by_lean)
        return leaning._replace(
            by_position=by_position + leaning.by_position,
            position_curvature=curvature,
        )


def _cosine(hop_m: Array, normals: Array) -> Array:
    """0 behind the panel."""
    return np.maximum(_dot(hop_m, normals), 0) / np.sqrt(np.maximum(_dot(hop_m, hop_m), _LEAST_M2))


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("...i,...i->...", first, second)
