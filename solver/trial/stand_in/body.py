"""The stand-in's motion: a point that chases a target, and leans as the scenario's aircraft would."""

import math

import numpy as np

from solver.autopilot import flight_height_m
from solver.geometry.vectors import lengths
from solver.model.plan import Plan
from solver.model.rotors import GRAVITY_M_S2
from solver.model.state import State
from solver.model.vehicle import Vehicle
from solver.scenario import Array

STEP_S = 0.02
# A faster plan raises these two, so that any plan can be rehearsed.
_CRUISE_M_S = 5.0
_MOST_ACCEL_M_S2 = 4.0
_PLACE_GAIN_HZ = 1.0
_SPEED_GAIN_HZ = 3.0
_LAG_S = 0.1
_TURN_RAD_S = 1.0


class Body:
    """Vectors are east, north, and up from the take-off point."""

    def __init__(self, plan: Plan) -> None:
        scenario = plan.scenario
        velocities_m_s = np.diff(plan.path_m, axis=0) / scenario.flight.slot_s
        accelerations_m_s2 = np.diff(velocities_m_s, axis=0) / scenario.flight.slot_s
        self._cruise_m_s = max(_CRUISE_M_S, 0.6 * lengths(velocities_m_s).max(initial=0))
        self._most_m_s2 = max(
            _MOST_ACCEL_M_S2 * self._cruise_m_s / _CRUISE_M_S,
            1.5 * lengths(accelerations_m_s2).max(initial=0),
        )
        self._vehicle = Vehicle.of(scenario, plan.payload)
        self._take_off_m = scenario.flight.altitude_m - flight_height_m(scenario)
        self.position_m = np.array([*scenario.tether.position_m, 0.0])
        self.attitude_rad = (0.0, 0.0, 0.0)
        self.rest()

    @property
    def power_w(self) -> float:
        return float(self._vehicle.power_w(self._state())[0])

    def approach(self, target_m: Array, heading_deg: float) -> bool:
        """One step toward a place. Tells whether it is there."""
        self.follow(target_m, np.zeros(3), np.zeros(3), heading_deg)
        return math.dist(target_m, self.position_m) < 0.3

    def follow(self, target_m: Array, velocity_m_s: Array, accel_m_s2: Array, heading_deg: float) -> None:
        """One step after a moving target."""
        closing_m_s = _limited(_PLACE_GAIN_HZ * (target_m - self.position_m), self._cruise_m_s)
        lacking_m_s = velocity_m_s + closing_m_s - self.velocity_m_s
        wanted_m_s2 = _limited(accel_m_s2 + _SPEED_GAIN_HZ * lacking_m_s, self._most_m_s2)
        self._accel_m_s2 += STEP_S / _LAG_S * (wanted_m_s2 - self._accel_m_s2)
        self.velocity_m_s += STEP_S * self._accel_m_s2
        self.position_m += STEP_S * self.velocity_m_s
        self._lean(heading_deg)

    def rest(self) -> None:
        self.velocity_m_s: Array = np.zeros(3)
        self._accel_m_s2: Array = np.zeros(3)
        self.attitude_rad = (0.0, 0.0, self.attitude_rad[2])
        self.rates_rad_s = (0.0, 0.0, 0.0)

    def _state(self) -> State:
        return State(
            position_m=self.position_m[None, :2],
            velocity_m_s=self.velocity_m_s[None, :2],
            acceleration_m_s2=self._accel_m_s2[None, :2],
            altitude_m=self.position_m[2:] + self._take_off_m,
        )

    def _lean(self, heading_deg: float) -> None:
        old_roll, old_pitch, yaw = self.attitude_rad
        turn_rad = math.remainder(math.radians(heading_deg) - yaw, math.tau)
        yawing = max(-_TURN_RAD_S, min(_TURN_RAD_S, 3 * turn_rad))
        yaw = math.remainder(yaw + STEP_S * yawing, math.tau)
        east, north = self._vehicle.lean_m_s2(self._state())[0]
        ahead = east * math.sin(yaw) + north * math.cos(yaw)
        right = east * math.cos(yaw) - north * math.sin(yaw)
        pitch = -math.atan2(ahead, GRAVITY_M_S2)
        roll = math.atan2(right, math.hypot(ahead, GRAVITY_M_S2))
        rolling = (roll - old_roll) / STEP_S
        pitching = (pitch - old_pitch) / STEP_S
        self.attitude_rad = roll, pitch, yaw
        self.rates_rad_s = (
            rolling - yawing * math.sin(pitch),
            pitching * math.cos(roll) + yawing * math.sin(roll) * math.cos(pitch),
            yawing * math.cos(roll) * math.cos(pitch) - pitching * math.sin(roll),
        )


def _limited(vector: Array, most: float) -> Array:
    return vector * (most / max(math.hypot(*vector), most))
