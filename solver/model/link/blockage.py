"""The loss over roofs and ground: a single knife edge on each hop, as in ITU-R P.526."""

import numpy as np

from solver.geometry.sight import obstruction
from solver.model.link.factors import Factor
from solver.model.link.phases import wavelength_m
from solver.model.state import State
from solver.scenario import Array, Indices, Scenario, place_m, user_places_m


def knife_edge_db(depth: Array) -> Array:
    """J(ν) = 6.9 + 20·log10(√((ν − 0.1)² + 1) + ν − 0.1) for ν > −0.78, and 0 below."""
    return np.where(depth > -0.78, 6.9 + 20 / np.log(10) * np.arcsinh(depth - 0.1), 0)


def loss_db(scenario: Scenario, node_m: Array, places_m: Array, finest_m: float = 0.0) -> Array:
    """On the hop from a node to each place. All are [east, north, up]."""
    return knife_edge_db(obstruction(scenario, node_m, places_m, wavelength_m(scenario), finest_m))


class Blockage(Factor):
    """Of the users' hops, or of the server's. It jumps at a building's corner, so a search needs a smoothed map."""

    finest_m = 0.0  # A picture may sample the ground no closer than this.

    def __init__(self, scenario: Scenario, of_server: bool) -> None:
        self.name = f"Blockage, {'server' if of_server else 'user'}'s hop"
        self.scenario = scenario
        self.nodes_m = place_m(scenario, scenario.server)[None] if of_server else user_places_m(scenario)
        self._last: tuple[object, Array] = None, np.empty(0)  # steps on a fixed path ask the same again

    def gain(self, state: State, users: Indices) -> Array:
        places_m = state.places_m(self.scenario.flight.altitude_m)
        key, (last_key, last_gain) = (places_m.tobytes(), np.shape(users), users.tobytes()), self._last
        if key == last_key:
            return last_gain
        nodes = users if len(self.nodes_m) > 1 else np.zeros(1, dtype=np.intp)
        nodes, rows = np.broadcast_arrays(nodes, np.arange(len(places_m)))
        lost_db = np.zeros(nodes.shape)
        for node in np.unique(nodes):
            own = nodes == node
            lost_db[own] = loss_db(self.scenario, self.nodes_m[node], places_m[rows[own]], self.finest_m)
        self._last = key, (gain := 10 ** (-lost_db / 10))
        return gain
