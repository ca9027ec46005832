"""The scenario's own aircraft on its cable, in the few numbers that the autopilots' models need."""

import math
from typing import NamedTuple

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.plan import Plan
from solver.model.state import hovering
from solver.model.vehicle import Vehicle
from solver.scenario import place_m

_USUAL_ROTOR_DRAG_PER_S = 0.15  # PX4's assumption, for a scenario that states none
_MOST_SAMPLES = 200


class Load(NamedTuple):
    """All over the aircraft's mass. Vectors are east + 1j·north."""

    rotor_drag_per_s: float
    body_drag_per_m: float
    weight_m_s2: float  # with the cable's downward pull
    max_tilt_deg: float | None
    station_m: complex
    rise_m: float  # of the aircraft above the station
    tension_m_s2: float  # what best gives the level pull, if it acts along the chord
    blown_m_s2: complex  # and the wind's share of that pull

    def pull_m_s2(self, position_m: complex) -> complex:
        """The level part of the cable's pull."""
        out_m = position_m - self.station_m
        return self.blown_m_s2 - out_m * (self.tension_m_s2 / math.hypot(abs(out_m), self.rise_m))

    def outer_m_s2(self, position_m: complex, air_m_s: complex) -> complex:
        """The level part of drag and pull together."""
        drag_per_s = self.rotor_drag_per_s + self.body_drag_per_m * abs(air_m_s)
        return self.pull_m_s2(position_m) - drag_per_s * air_m_s

    def most_accel_m_s2(self, default_tilt_deg: float) -> float:
        """The level thrust at the tilt limit."""
        return self.weight_m_s2 * math.tan(math.radians(self.max_tilt_deg or default_tilt_deg))


def load_of(plan: Plan) -> Load | None:
    """None if the scenario gives no winch tension, rotor drag or tilt limit. The simulator's aircraft stands in."""
    scenario = plan.scenario
    craft = scenario.aircraft
    if not (scenario.tether.tension_n or craft.rotor_drag_per_s or craft.max_tilt_deg):
        return None
    vehicle = Vehicle.of(scenario, plan.payload)
    station_m = place_m(scenario, scenario.tether)
    rise_m = scenario.flight.altitude_m - float(station_m[2])
    points_m = np.vstack([station_m[:2], plan.path_m[:: len(plan.path_m) // _MOST_SAMPLES + 1]])
    state = hovering(points_m)
    pulls_m_s2 = vehicle.cable.pull_n(state.places_m(vehicle.altitude_m))[:, :2] / vehicle.mass_kg
    blown_m_s2 = pulls_m_s2[0]
    out_m = points_m - station_m[:2]
    inward = -out_m / np.hypot(lengths(out_m), rise_m)[:, None]
    tension_m_s2 = np.sum(inward * (pulls_m_s2 - blown_m_s2)) / (np.sum(inward**2) + 1e-12)
    return Load(
        rotor_drag_per_s=craft.rotor_drag_per_s or _USUAL_ROTOR_DRAG_PER_S,
        body_drag_per_m=vehicle.body_drag_per_m,
        weight_m_s2=float(vehicle.thrust_m_s2(state)[:, 2].mean()),
        max_tilt_deg=craft.max_tilt_deg,
        station_m=complex(*station_m[:2]),
        rise_m=rise_m,
        tension_m_s2=float(tension_m_s2),
        blown_m_s2=complex(*blown_m_s2),
    )
