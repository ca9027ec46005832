"""How PX4 flies toward a waypoint at which it expects to stop.

Its target heads for the waypoint at the speed from which it could still stop there, changes velocity within limits of
acceleration and jerk, and slows down while the aircraft lags behind. The aircraft is a point mass with drag under
PX4's default position controller. Its drag and tilt limit are those of PX4's SIH simulator, unless it has a load.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.autopilot.load import Load
from solver.autopilot.route import Complexes

STEP_S = 0.1
ACCEL_M_S2 = 3.0  # MPC_ACC_HOR
JERK_M_S3 = 4.0  # MPC_JERK_AUTO
MOST_LAG_M = 10.0  # MPC_XY_ERR_MAX
_BRAKING_M_S = 2 * ACCEL_M_S2**2 / JERK_M_S3
_DEFAULT_TILT_DEG = 45.0
_MOST_THRUST_M_S2 = 9.8  # at that tilt


class Px4Airframe(NamedTuple):
    """The constants that `benchmarks/airframe.py` fits to recorded flights."""

    position_gain: float = 0.9647
    velocity_gain: float = 1.78
    integral_gain: float = 0.4035
    damping_gain: float = 0.1974
    tilt_lag_s: float = 0.2073
    drag_per_s: float = 0.9909


SIH = Px4Airframe()


def lead_s(speed_m_s: np.ndarray) -> np.ndarray:
    """How far ahead, in time at a speed, a waypoint must be for PX4 to fly at that speed."""
    return (speed_m_s + 2 * _BRAKING_M_S) / (2 * ACCEL_M_S2)


def fly(
    start_m: complex,
    aims_m: Complexes,
    ceiling_m_s: float,
    wind_m_s: complex,
    craft: Px4Airframe = SIH,
    load: Load | None = None,
) -> Complexes:
    """From a hover, the position at the start of each step, given the waypoint in force during each."""
    target = position = start_m
    target_velocity = target_accel = velocity = accel = 0j
    position_gain, velocity_gain, integral_gain, damping_gain, tilt_lag_s, drag_per_s = craft
    most_thrust = _MOST_THRUST_M_S2
    thrust = -drag_per_s * wind_m_s
    if load:
        most_thrust = load.most_accel_m_s2(_DEFAULT_TILT_DEG)
        thrust = -load.outer_m_s2(start_m, -wind_m_s)
    integral = thrust
    tilting = 1 - math.exp(-STEP_S / tilt_lag_s)
    positions = []
    # Plain complex numbers, since NumPy is slow on scalars.
    for aim in aims_m.tolist():
        positions.append(position)
        behind = target - position
        distance = abs(aim - target) + 1e-9
        step_s = STEP_S
        if (behind * target_velocity.conjugate()).real > 0:
            step_s *= max(1 - abs(behind) / MOST_LAG_M, 0)
        speed = min(ceiling_m_s, math.sqrt(_BRAKING_M_S**2 + 2 * ACCEL_M_S2 * distance) - _BRAKING_M_S)
        # The limits hold north and east apart.
        change = (aim - target) * (speed / distance) - target_velocity - target_accel * step_s
        size = max(abs(change.real), abs(change.imag), 1e-9)
        wanted_m_s2 = min(ACCEL_M_S2, math.sqrt(2 * JERK_M_S3 * size), size / STEP_S)
        turn = change * (wanted_m_s2 / size) - target_accel
        turn *= min(1, JERK_M_S3 * step_s / max(abs(turn.real), abs(turn.imag), 1e-9))

        error = target_velocity + position_gain * behind - velocity
        demand = target_accel + turn + velocity_gain * error + integral - damping_gain * accel
        most = most_thrust / (abs(demand) + 1e-9)
        if most < 1:
            error -= 2 / velocity_gain * demand * (1 - most)
            demand *= most
        integral += integral_gain * STEP_S * error
        thrust += (demand - thrust) * tilting
        if load:
            accel = thrust + load.outer_m_s2(position, velocity - wind_m_s)
        else:
            accel = thrust - drag_per_s * (velocity - wind_m_s)
        position += (velocity + accel * (STEP_S / 2)) * STEP_S
        velocity += accel * STEP_S

        gained = (target_accel + turn / 2) * step_s
        target += (target_velocity + gained / 2) * step_s
        target_velocity += gained
        target_accel += turn
    return np.array(positions)
