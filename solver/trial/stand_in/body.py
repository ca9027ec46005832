"""The stand-in's motion: a point that chases a target, and leans as the scenario's aircraft would."""

import math

import numpy as np

from solver.model.power import GRAVITY_M_S2, Rotor
from solver.scenario import Array, Scenario

STEP_S = 0.02
_CRUISE_M_S, _TOP_M_S, _MOST_ACCEL_M_S2 = 5.0, 15.0, 4.0
_PLACE_GAIN_HZ, _SPEED_GAIN_HZ, _LAG_S = 1.0, 3.0, 0.1
_TURN_RAD_S = 1.0


class Body:
    """Vectors are east, north, and up from the take-off point."""

    def __init__(self, scenario: Scenario) -> None:
        self._rotor = Rotor.of(scenario)
        self.position_m = np.array([*scenario.tether.position_m, 0.0])
        self.velocity_m_s, self._accel_m_s2 = np.zeros(3), np.zeros(3)
        self.attitude_rad, self.rates_rad_s = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)

    def approach(self, target_m: Array, heading_deg: float) -> bool:
        """One step toward a place. Tells whether it is there."""
        self._step(_limited(_PLACE_GAIN_HZ * (target_m - self.position_m), _CRUISE_M_S), np.zeros(3), heading_deg)
        return math.dist(target_m, self.position_m) < 0.3

    def follow(self, target_m: Array, velocity_m_s: Array, accel_m_s2: Array, heading_deg: float) -> None:
        """One step after a moving target."""
        closing_m_s = _limited(_PLACE_GAIN_HZ * (target_m - self.position_m), _CRUISE_M_S)
        self._step(_limited(velocity_m_s + closing_m_s, _TOP_M_S), accel_m_s2, heading_deg)

    def rest(self) -> None:
        self.velocity_m_s, self._accel_m_s2 = np.zeros(3), np.zeros(3)
        self.attitude_rad, self.rates_rad_s = (0.0, 0.0, self.attitude_rad[2]), (0.0, 0.0, 0.0)

    def _step(self, velocity_m_s: Array, accel_m_s2: Array, heading_deg: float) -> None:
        wanted_m_s2 = _limited(accel_m_s2 + _SPEED_GAIN_HZ * (velocity_m_s - self.velocity_m_s), _MOST_ACCEL_M_S2)
        self._accel_m_s2 += STEP_S / _LAG_S * (wanted_m_s2 - self._accel_m_s2)
        self.velocity_m_s += STEP_S * self._accel_m_s2
        self.position_m += STEP_S * self.velocity_m_s
        self._lean(heading_deg)

    def _lean(self, heading_deg: float) -> None:
        old_roll, old_pitch, yaw = self.attitude_rad
        turn_rad = math.remainder(math.radians(heading_deg) - yaw, math.tau)
        yawing = max(-_TURN_RAD_S, min(_TURN_RAD_S, 3 * turn_rad))
        yaw = math.remainder(yaw + STEP_S * yawing, math.tau)
        east, north = self._rotor.lean_m_s2(self.velocity_m_s[None, :2], self._accel_m_s2[None, :2])[0]
        ahead, right = east * math.sin(yaw) + north * math.cos(yaw), east * math.cos(yaw) - north * math.sin(yaw)
        pitch, roll = -math.atan2(ahead, GRAVITY_M_S2), math.atan2(right, math.hypot(ahead, GRAVITY_M_S2))
        rolling, pitching = (roll - old_roll) / STEP_S, (pitch - old_pitch) / STEP_S
        self.attitude_rad = roll, pitch, yaw
        self.rates_rad_s = (
            rolling - yawing * math.sin(pitch),
            pitching * math.cos(roll) + yawing * math.sin(roll) * math.cos(pitch),
            yawing * math.cos(roll) * math.cos(pitch) - pitching * math.sin(roll),
        )


def _limited(vector: Array, most: float) -> Array:
    return vector * (most / max(math.hypot(*vector), most))
