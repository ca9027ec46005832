"""The loss over roofs and ground: a single knife edge on each hop, as in ITU-R P.526."""

from collections.abc import Hashable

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
    """Of the users' hops, or of the server's."""

    hides = True
    jumps = True  # at a building's corner

    def __init__(self, scenario: Scenario, *, of_server: bool, finest_m: float = 0.0) -> None:
        self.scenario = scenario
        self.finest_m = finest_m  # the ground is sampled no closer than this
        self._of_server = of_server
        if of_server:
            self.name = "Blockage, server's hop"
            self.nodes_m = place_m(scenario, scenario.server)[None]
        else:
            self.name = "Blockage, user's hop"
            self.nodes_m = user_places_m(scenario)
        # Steps on a fixed path ask the same again.
        self._last: tuple[object, Array] = (None, np.empty(0))

    def coarsened(self, finest_m: float) -> "Blockage":
        return Blockage(self.scenario, of_server=self._of_server, finest_m=finest_m)

    def map_key(self, user: int) -> Hashable:
        scenario = self.scenario
        node_m = self.nodes_m[0 if self._of_server else user]
        site = (scenario.buildings, scenario.terrain)
        return (site, scenario.radio.carrier_hz, scenario.flight.altitude_m, *node_m)

    def gain(self, state: State, users: Indices) -> Array:
        places_m = state.places_m(self.scenario.flight.altitude_m)
        question = (places_m.tobytes(), np.shape(users), users.tobytes())
        last_question, last_gain = self._last
        if question == last_question:
            return last_gain

        nodes = users if len(self.nodes_m) > 1 else np.zeros(1, dtype=np.intp)
        nodes, rows = np.broadcast_arrays(nodes, np.arange(len(places_m)))
        lost_db = np.zeros(nodes.shape)
        for node in np.unique(nodes):
            own = nodes == node
            ends_m = places_m[rows[own]]
            lost_db[own] = loss_db(self.scenario, self.nodes_m[node], ends_m, self.finest_m)
        gain = 10 ** (-lost_db / 10)
        self._last = (question, gain)
        return gain
