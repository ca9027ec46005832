"""How the aircraft follows its target, and how much time that costs.

When drag holds the aircraft back, ArduCopter slows the clock of its target, and the time is never made up:
about half a second at each start and reversal. The model is a point mass under a position and velocity
controller. Its gains are those of the stock quadcopter of ArduCopter 4.6.2's simulator. So are its drag and its
tilt limit, unless the `Navigation` has a load.
"""

from typing import NamedTuple

import numpy as np

from solver.autopilot.ardupilot.legs import Legs, Navigation
from solver.autopilot.route import LONGEST_SIMULATED_S, Complexes
from solver.scenario import Array

STEP_S = 0.05
_SETTLE_S = 2.0
_SPARE_STEPS = 16
_DEFAULT_TILT_DEG = 30.0
_NEVER_BLURRED_M_S = 0.5
ARRIVING_S = 0.35  # before the end of a leg, by its clock
# These three give an upper envelope of the time lost at 48 stops in the simulator.
_SAFE_LEAD_M_S = 0.28
_SLIP_S3_M2 = 20.0
_MOST_SLIP_S = 1.7


class Airframe(NamedTuple):
    """The constants that `benchmarks/airframe.py` fits to recorded flights."""

    position_gain: float = 0.9432
    velocity_gain: float = 2.089
    integral_gain: float = 1.081
    damping_gain: float = 0.2692
    command_lag_s: float = 0.1167
    tilt_lag_s: float = 0.1167
    drag_per_s: float = 0.1998  # this and the next: at sea level
    drag_per_m: float = 0.0391  # acts along each of the airframe's axes by itself
    most_accel_m_s2: float = 5.86  # at the default tilt limit of 30°
    slack: float = 0.04697  # the part of its speed that the aircraft may lack before the clock slows
    lag_gain: float = 1.051  # the speed that a metre behind the target counts for
    clock_gain: float = 1.081  # how fast the clock's rate responds, in units of jerk over acceleration
    easing: float = 0.4864  # how far a slow clock eases the demand for acceleration
    wait_credit: float = 0.9947  # how much of the braking's lost time a wait gives back


class Chase(NamedTuple):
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

    position_m: Complexes
    clock_s: Array
    state: Chase


STOCK = Airframe()


def _body(navigation: Navigation, craft: Airframe) -> tuple[float, float, float]:
    """The rotors' drag in 1/s, the body's in 1/m, and the level thrust at the tilt limit in m/s²."""
    load = navigation.load
    if load is None:
        density = navigation.density
        return craft.drag_per_s * density**0.5, craft.drag_per_m * density, craft.most_accel_m_s2
    strength = craft.most_accel_m_s2 / STOCK.most_accel_m_s2
    return load.rotor_drag_per_s, load.body_drag_per_m, strength * load.most_accel_m_s2(_DEFAULT_TILT_DEG)


def _drag_m_s2(navigation: Navigation, craft: Airframe, velocity_m_s: Complexes) -> Complexes:
    """From velocities over the ground."""
    rotor_drag_per_s, body_drag_per_m, _ = _body(navigation, craft)
    air_m_s = velocity_m_s - complex(*navigation.wind_m_s)
    own_m_s = air_m_s * navigation.axes
    squares = own_m_s.real * abs(own_m_s.real) + 1j * own_m_s.imag * abs(own_m_s.imag)
    return rotor_drag_per_s * air_m_s + body_drag_per_m / navigation.axes * squares


def holding(navigation: Navigation, position_m: complex, craft: Airframe = STOCK) -> Chase:
    """At rest, leaning on the wind and the cable."""
    lean = complex(_drag_m_s2(navigation, craft, np.array(0j)))
    if navigation.load:
        lean -= navigation.load.pull_m_s2(position_m)
    return Chase(position_m, integral=lean, command=lean, thrust=lean)


def can_hover(navigation: Navigation, position_m: complex) -> bool:
    """Whether the aircraft holds its place there within its tilt limit."""
    _, _, most_accel_m_s2 = _body(navigation, STOCK)
    return abs(holding(navigation, position_m).thrust) <= most_accel_m_s2


def clock_times_s(state: Chase, steps: int, step_s: float = STEP_S) -> Array:
    """The times of the target that `follow` needs for so many steps."""
    return state.clock_s + step_s * np.arange(-1, steps + _SPARE_STEPS - 1)


def follow(
    navigation: Navigation,
    target_m: Complexes,
    state: Chase,
    until_clock_s: float = np.inf,
    craft: Airframe = STOCK,
    step_s: float = STEP_S,
) -> Flown:
    """Fly after a target that is given at `clock_times_s`."""
    places = target_m[1:-1]
    velocities = (target_m[2:] - target_m[:-2]) / (2 * step_s)
    accelerations = (target_m[2:] - 2 * places + target_m[:-2]) / step_s**2
    samples = np.column_stack([places, velocities, accelerations])
    rows = np.hstack([samples[:-1], samples[1:] - samples[:-1]]).tolist()
    position, time_s, clock_s, rate, velocity, last_error, integral, command, thrust = state

    # This loop is most of the fit's time. So it has plain complex numbers, local names and no calls.
    rotor_drag, body_drag, most_accel = _body(navigation, craft)
    axes = navigation.axes
    body_drag_back = body_drag / axes
    wind = complex(*navigation.wind_m_s)
    load = navigation.load
    clock_gain = step_s * craft.clock_gain * navigation.jerk_m_s3 / navigation.accel_m_s2
    position_gain = craft.position_gain
    velocity_gain = craft.velocity_gain
    integral_gain = craft.integral_gain * step_s
    damping_gain = craft.damping_gain / step_s
    longer_s = 0.75 * (step_s - STEP_S)  # so that any step gives the delay that the constants were fitted with
    command_gain = step_s / (craft.command_lag_s + longer_s)
    tilt_gain = step_s / (craft.tilt_lag_s + longer_s)
    slack = craft.slack
    lag_gain = craft.lag_gain
    easing = craft.easing
    tick = 0.0
    last_tick = (until_clock_s - clock_s) / step_s
    positions = []
    ticks = []
    for _ in range(len(target_m) - _SPARE_STEPS):
        if tick >= last_tick:
            break
        positions.append(position)
        ticks.append(tick)
        at = int(tick)
        part = tick - at
        place, wanted, demand, place_step, wanted_step, demand_step = rows[at]
        behind = place + place_step * part - position
        wanted += wanted_step * part
        demand += demand_step * part

        # The clock slows as the aircraft falls short of its target's pace.
        speed = abs(wanted)
        if speed > 1e-6:
            pace = slack + ((velocity - behind * lag_gain) / wanted).real
            if pace > 1.0:
                pace = 1.0
            elif pace < 0.0:
                pace = 0.0
            if speed < _NEVER_BLURRED_M_S:
                # As the target turns back, the pace jumps between 1 and 0 within a step, which gets some of each.
                blur = 0.7 * step_s * rate * abs(demand) + 0.01
                pace = 0.5 + (pace - 0.5) * min(speed / blur, 1.0)
            rate += clock_gain * (pace - rate)
            tick += rate
        else:
            rate += clock_gain * (1.0 - rate)
            tick += 1.0 + craft.wait_credit * (1.0 - rate)

        error = wanted + behind * position_gain - velocity
        demand *= 1.0 - easing * (1.0 - rate)
        demand += error * velocity_gain + integral + (error - last_error) * damping_gain
        last_error = error
        size = abs(demand)
        if size <= most_accel:
            integral += error * integral_gain
        else:
            demand *= most_accel / size
            if (error / demand).real < 0.0:
                integral += error * integral_gain
        command += (demand - command) * command_gain
        thrust += (command - thrust) * tilt_gain

        air = velocity - wind
        own = air * axes
        right = own.real
        forward = own.imag
        accel = thrust - air * rotor_drag - body_drag_back * (1j * (forward * abs(forward)) + right * abs(right))
        if load:
            accel += load.pull_m_s2(position)
        gained = accel * step_s
        position += (velocity + gained * 0.5) * step_s
        velocity += gained
    after = Chase(
        position_m=position,
        time_s=time_s + len(ticks) * step_s,
        clock_s=clock_s + tick * step_s,
        clock_rate=rate,
        velocity=velocity,
        velocity_error=last_error,
        integral=integral,
        command=command,
        thrust=thrust,
    )
    return Flown(np.array(positions, dtype=complex), clock_s + np.array(ticks) * step_s, after)


def stall_s(legs: Legs, state: Chase) -> float:
    """How much later than predicted the last leg may end, from the state `ARRIVING_S` before it does.

    The target's speed falls to nothing, so its clock stands still for as long as the aircraft trails it at all.
    An aircraft that arrives ahead of its target is on time, and one that arrives level with it is a gamble.
    """
    behind_m = legs.target_m(np.array([state.clock_s]))[0] - state.position_m
    move_m = legs.move_m[-1] or 1
    lead_m_s = ((state.velocity - behind_m) * np.conj(move_m)).real / abs(move_m)
    return float(min(_SLIP_S3_M2 * max(_SAFE_LEAD_M_S - lead_m_s, 0) ** 2, _MOST_SLIP_S))


def thrust_m_s2(navigation: Navigation, track_m: Complexes, step_s: float) -> Complexes:
    """The level part of the thrust that flies a track, at each sample but the first and the last."""
    before_m = track_m[..., :-2]
    now_m = track_m[..., 1:-1]
    after_m = track_m[..., 2:]
    velocity = (after_m - before_m) / (2 * step_s)
    return (after_m - 2 * now_m + before_m) / step_s**2 + _drag_m_s2(navigation, STOCK, velocity)


def predict(legs: Legs, at_least_s: float, craft: Airframe = STOCK) -> tuple[Array, Complexes, float]:
    """Times from 0, the aircraft's position at each, and the time at which it reaches the last waypoint."""
    end_s = float(legs.end_s[-1])
    if max(end_s, at_least_s) > LONGEST_SIMULATED_S:
        # The target alone is picture enough.
        time_s = np.linspace(0, max(end_s, at_least_s), 50_000)
        return time_s, legs.long_target_m(time_s), end_s
    state = holding(legs.navigation, complex(legs.origin_m[0]), craft)
    target_m = legs.long_target_m(clock_times_s(state, round((2 * end_s + at_least_s + 2 * _SETTLE_S) / STEP_S)))
    flown = follow(legs.navigation, target_m, state, max(end_s + _SETTLE_S, at_least_s + STEP_S), craft)
    time_s = np.arange(len(flown.clock_s), dtype=float) * STEP_S
    return time_s[::2], flown.position_m[::2], float(np.interp(end_s, flown.clock_s, time_s))
