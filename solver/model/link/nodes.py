"""Where the antennas stand, seen from the flight's altitude."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.model.payload import Payload
from solver.scenario import Array, Scenario, place_m, user_places_m


@dataclass(frozen=True, eq=False)
class Nodes:
    altitude_m: float  # as planned
    users_m: Array  # users × [east, north]
    user_rise_m: Array  # users: from each antenna up to the altitude
    server_m: Array | None  # [east, north], or None if the aircraft carries it
    server_rise_m: float
    exponent: float  # of the path loss

    @classmethod
    def of(cls, scenario: Scenario, payload: Payload) -> Self:
        altitude_m = scenario.flight.altitude_m
        places_m = user_places_m(scenario)
        on_ground = payload is Payload.PANEL
        return cls(
            altitude_m=altitude_m,
            users_m=np.ascontiguousarray(places_m[:, :2]),
            user_rise_m=altitude_m - places_m[:, 2],
            server_m=np.array(scenario.server.position_m) if on_ground else None,
            server_rise_m=altitude_m - float(place_m(scenario, scenario.server)[2]),
            exponent=scenario.radio.path_loss_exponent,
        )
