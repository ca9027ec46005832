"""How the aircraft follows its target, and how much time that costs.

When drag holds the aircraft back, ArduCopter slows the clock of its target, and the time is never made up:
about half a second at each start and reversal. The model is a point mass under a position and velocity
controller. Its constants are fitted to flights of the stock quadcopter of ArduCopter 4.6.2's simulator.
"""

from typing import NamedTuple

import numpy as np

from solver.mission.legs import Legs, Navigation, Points
from solver.scenario import Array

STEP_S = 0.05


class Airframe(NamedTuple):
    position_gain: float = 1.0
    velocity_gain: float = 2.0
    integral_gain: float = 1.0
    damping_gain: float = 0.24
    command_lag_s: float = 0.138
    tilt_lag_s: float = 0.102
    drag_per_s: float = 0.266
    drag_per_m: float = 0.0253
    most_accel_m_s2: float = 5.68  # at the default tilt limit of 30°
    slack: float = 0.055  # the part of its speed that the aircraft may lack before the clock slows


STOCK = Airframe()


class State(NamedTuple):
    position_m: complex
    time_s: float = 0.0
    clock_s: float = 0.0
    clock_rate: float = 1.0
    velocity: complex = 0j
    velocity_error: complex = 0j
    integral: complex = 0j
    command: complex = 0j
    thrust: complex = 0j


class Flown(NamedTuple):
    """A sample a step, and the state after the last."""

    position_m: Points
    clock_s: Array
    state: State


def clock_times_s(state: State, steps: int) -> Array:
    """The times of the target that `follow` needs. The clock never runs fast, so these are enough."""
    return state.clock_s + STEP_S * np.arange(-1, steps + 3)


def follow(
    navigation: Navigation, target_m: Points, state: State, until_clock_s: float = np.inf, airframe: Airframe = STOCK
) -> Flown:
    """Fly after a target that is given at `clock_times_s`."""
    places = target_m[1:-1].tolist()
    velocities = ((target_m[2:] - target_m[:-2]) / (2 * STEP_S)).tolist()
    accelerations = ((target_m[2:] - 2 * target_m[1:-1] + target_m[:-2]) / STEP_S**2).tolist()
    position_gain, velocity_gain, integral_gain, damping_gain, command_lag_s, tilt_lag_s, *rest = airframe
    drag_per_s, drag_per_m, most_accel, slack = rest
    position, time_s, clock_s, rate, velocity, last_error, integral, command, thrust = state
    clock_gain = STEP_S * navigation.jerk_m_s3 / navigation.accel_m_s2
    tick, last_tick = 0.0, (until_clock_s - clock_s) / STEP_S
    positions, ticks = [], []
    # Plain complex numbers: this loop is most of the fit's time, and NumPy is slow on scalars.
    for _ in range(len(target_m) - 4):
        if tick >= last_tick:
            break
        positions.append(position)
        ticks.append(tick)
        at = int(tick)
        part = tick - at
        behind = places[at] + part * (places[at + 1] - places[at]) - position
        wanted = velocities[at] + part * (velocities[at + 1] - velocities[at])
        demand = accelerations[at] + part * (accelerations[at + 1] - accelerations[at])

        pace = slack + (((velocity - position_gain * behind) * wanted.conjugate()).real + 1e-5) / (
            abs(wanted) ** 2 + 1e-5
        )
        rate += clock_gain * ((1.0 if pace > 1 else 0.0 if pace < 0 else pace) - rate)
        tick += rate

        error = wanted + position_gain * behind - velocity
        demand += velocity_gain * error + integral + damping_gain * (error - last_error) / STEP_S
        last_error = error
        saturated = abs(demand) > most_accel
        if saturated:
            demand *= most_accel / abs(demand)
        if not saturated or (error * demand.conjugate()).real < 0:
            integral += integral_gain * STEP_S * error
        command += (demand - command) * (STEP_S / command_lag_s)
        thrust += (command - thrust) * (STEP_S / tilt_lag_s)
        gained = (thrust - (drag_per_s + drag_per_m * abs(velocity)) * velocity) * STEP_S
        position += (velocity + gained / 2) * STEP_S
        velocity += gained
    times_s = time_s + len(ticks) * STEP_S, clock_s + tick * STEP_S
    after = State(position, *times_s, rate, velocity, last_error, integral, command, thrust)
    return Flown(np.array(positions, dtype=complex), clock_s + np.array(ticks) * STEP_S, after)


_LONGEST_SIMULATED_S = 10_000
_SETTLE_S = 2.0


def predict(legs: Legs, at_least_s: float, airframe: Airframe = STOCK) -> tuple[Array, Points, float]:
    """Times from 0, the aircraft's position at each, and the time at which it reaches the last waypoint."""
    end_s = float(legs.end_s[-1])
    if max(end_s, at_least_s) > _LONGEST_SIMULATED_S:
        # No aircraft stays up for so long. The target alone is picture enough.
        time_s = np.linspace(0, max(end_s, at_least_s), 50_000)
        return time_s, legs.long_target_m(time_s), end_s
    state = State(complex(legs.origin_m[0]))
    target_m = legs.long_target_m(clock_times_s(state, round((2 * end_s + at_least_s + 2 * _SETTLE_S) / STEP_S)))
    flown = follow(legs.navigation, target_m, state, max(end_s + _SETTLE_S, at_least_s + STEP_S), airframe)
    time_s = np.arange(len(flown.clock_s), dtype=float) * STEP_S
    return time_s[::2], flown.position_m[::2], float(np.interp(end_s, flown.clock_s, time_s))
