"""A real panel shows each node less of itself the more askew it is seen (Tang et al., IEEE Trans. Commun. 70(9))."""

import numpy as np

from solver.model.link.factors import Factor, Slopes
from solver.model.link.panel import leaning_axes
from solver.model.power import Rotor
from solver.model.state import State
from solver.scenario import Array, Indices, Scenario, place_m, user_places_m


class Aperture(Factor):
    """cos θ_user·cos θ_server, each from the panel's normal, and nothing behind the panel."""

    name = "Panel seen askew"

    def __init__(self, scenario: Scenario) -> None:
        self._ris, self._rotor, self._altitude_m = scenario.ris, Rotor.of(scenario), scenario.flight.altitude_m
        self._users_m, self._server_m = user_places_m(scenario), place_m(scenario, scenario.server)
        self._level = leaning_axes(self._ris, np.zeros((1, 2)))[:, 2]

    def _normals(self, state: State) -> Array:
        if state.axes is not None:
            return state.axes[:, 2]
        if self._ris.mount == "level":
            return self._level
        return leaning_axes(self._ris, self._rotor.lean_m_s2(state.velocity_m_s, state.acceleration_m_s2))[:, 2]

    def _hops_m(self, state: State, users: Indices) -> tuple[Array, Array]:
        here_m = state.places_m(self._altitude_m)
        return self._users_m[users] - here_m, self._server_m - here_m

    def gain(self, state: State, users: Indices) -> Array:
        normals = self._normals(state)
        user, server = (
            np.maximum(_dot(hop, normals), 0) / np.sqrt(_dot(hop, hop)) for hop in self._hops_m(state, users)
        )
        return user * server

    def slopes(self, state: State, users: Indices) -> Slopes:
        normals, hops_m = self._normals(state), np.array(self._hops_m(state, users))
        squared_m2, facing_m = _dot(hops_m, hops_m)[..., None], np.maximum(_dot(hops_m, normals), 1e-9)[..., None]
        by_position, curvature = (hops_m / squared_m2 - normals / facing_m).sum(axis=0)[:, :2], (1 / squared_m2).sum(0)
        if self._ris.mount == "level":
            return Slopes(by_position, position_curvature=curvature[:, 0])
        by_normal, lean = (hops_m / facing_m).sum(axis=0), self._rotor.lean_m_s2(*state[1:3])
        turns = [(leaning_axes(self._ris, lean + way)[:, 2] - normals) / 1e-6 for way in 1e-6 * np.eye(2)]
        by_lean = np.column_stack([_dot(turn, by_normal) for turn in turns])
        return Slopes(by_position, self._rotor.through_drag(state.velocity_m_s, by_lean), by_lean, curvature[:, 0])


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("...i,...i->...", first, second)
