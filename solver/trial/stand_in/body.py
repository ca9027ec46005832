"""The stand-in's motion: a point that chases a target, and leans as the scenario's aircraft would."""

import math

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.plan import Plan, carries_server
from solver.model.power import GRAVITY_M_S2, Rotor
from solver.scenario import Array

STEP_S = 0.02
_CRUISE_M_S, _MOST_ACCEL_M_S2 = 5.0, 4.0  # a faster plan raises both, so that any plan can be rehearsed
_PLACE_GAIN_HZ, _SPEED_GAIN_HZ, _LAG_S = 1.0, 3.0, 0.1
_TURN_RAD_S = 1.0


class Body:
    """Vectors are east, north, and up from the take-off point."""

    def __init__(self, plan: Plan) -> None:
        scenario, slot_s = plan.scenario, plan.scenario.flight.slot_s
        top_m_s, accel_m_s2 = (lengths(np.diff(plan.path_m, n, 0)).max(initial=0) / slot_s**n for n in (1, 2))
        self._cruise_m_s = max(_CRUISE_M_S, 0.6 * top_m_s)
        self._most_m_s2 = max(_MOST_ACCEL_M_S2 * self._cruise_m_s / _CRUISE_M_S, 1.5 * accel_m_s2)
        self._rotor = Rotor.of(scenario, carries_server(plan.method))
        self.position_m = np.array([*scenario.tether.position_m, 0.0])
        self.velocity_m_s, self._accel_m_s2 = np.zeros(3), np.zeros(3)
        self.attitude_rad, self.rates_rad_s = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)

    @property
    def power_w(self) -> float:
        return float(self._rotor.power_w(self.velocity_m_s[None, :2], self._accel_m_s2[None, :2])[0])

    def approach(self, target_m: Array, heading_deg: float) -> bool:
        """One step toward a place. Tells whether it is there."""
        self.follow(target_m, np.zeros(3), np.zeros(3), heading_deg)
        return math.dist(target_m, self.position_m) < 0.3

    def follow(self, target_m: Array, velocity_m_s: Array, accel_m_s2: Array, heading_deg: float) -> None:
        """One step after a moving target."""
        closing_m_s = _limited(_PLACE_GAIN_HZ * (target_m - self.position_m), self._cruise_m_s)
        self._step(velocity_m_s + closing_m_s, accel_m_s2, heading_deg)

    def rest(self) -> None:
        self.velocity_m_s, self._accel_m_s2 = np.zeros(3), np.zeros(3)
        self.attitude_rad, self.rates_rad_s = (0.0, 0.0, self.attitude_rad[2]), (0.0, 0.0, 0.0)

    def _step(self, velocity_m_s: Array, accel_m_s2: Array, heading_deg: float) -> None:
        wanted_m_s2 = _limited(accel_m_s2 + _SPEED_GAIN_HZ * (velocity_m_s - self.velocity_m_s), self._most_m_s2)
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
