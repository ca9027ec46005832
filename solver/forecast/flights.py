"""A plan flown in drawn worlds. The flights are laid end to end as one long state, and traced at once."""

from dataclasses import replace

import numpy as np

from solver.forecast.draws import Draws, drawn_winch
from solver.forecast.roofs import blockage_gain
from solver.geometry.buildings import town
from solver.model.attitude import leaning_axes, measured_state
from solver.model.cable import HangingCable
from solver.model.link.blockage import Blockage
from solver.model.link.factors import KnownGain
from solver.model.link.link import Link
from solver.model.link.phases import wavelength_m
from solver.model.payload import Payload
from solver.model.rotors import GRAVITY_M_S2
from solver.model.state import State, flying
from solver.model.trace import trace
from solver.model.world import World
from solver.scenario import Array, Indices, Scenario, place_m, user_places_m

MOMENTS = np.array([1, 3, 5]) / 6  # of a slot, over which its rate is averaged


def drawn_rates_bps(world: World, path_m: Array, schedule: Indices, draws: Draws) -> Array:
    """Draws × slots: the rate of the user served. The panel is aimed live, from what its controller believes."""
    scenario = world.scenario
    random = np.random.default_rng(draws.seed)
    users = np.repeat(schedule, len(MOMENTS))
    points_m = path_m[:-1, None] + MOMENTS[:, None] * np.diff(path_m, axis=0)[:, None]
    believed_m = np.column_stack([points_m.reshape(-1, 2), np.full(len(users), scenario.flight.altitude_m)])
    places_m = believed_m + np.pad(draws.offset_m, ((0, 0), (0, 1)))[:, None]

    believed_axes = _believed_axes(world, path_m, draws, random)
    axes = _turned(believed_axes, draws.heading_rad).reshape(-1, 3, 3).repeat(len(MOMENTS), axis=0)
    state = measured_state(places_m.reshape(-1, 3), axes)
    gain = _blockage_gain(world, places_m, users, draws).ravel()
    if world.payload is Payload.PANEL:
        # Seen from the panel, a heading that is off turns the whole site the other way.
        needed = _turned(_both_directions(scenario, places_m, users), -draws.heading_rad)
        aimed = _both_directions(scenario, believed_m, users)
        miss = (needed - aimed).reshape(len(draws), len(schedule), len(MOMENTS), 3)
        along_panel = miss @ believed_axes[:, :, :2].swapaxes(2, 3)
        gain = gain * _array_gain(scenario, along_panel.reshape(-1, 2))

    link = _drawn_link(world, gain, users, draws, random)
    flown = trace(replace(world, link=link), state, np.tile(schedule, len(draws)))
    return flown.rate_bps.reshape(len(draws), len(schedule), -1).mean(axis=2)


def _believed_axes(world: World, path_m: Array, draws: Draws, random: np.random.Generator) -> Array:
    """Draws × slots × 3 × 3. The controller knows the lean from the airframe, but not which way that points."""
    ris = world.scenario.ris
    shape = (len(draws), len(path_m) - 1, 2)
    lean_m_s2 = GRAVITY_M_S2 * draws.lean_rad * random.normal(size=shape)
    if ris.mount == "body":
        lean_m_s2 += _lean_m_s2(world, path_m, draws)
    axes = leaning_axes(ris, _turned(lean_m_s2, -draws.heading_rad).reshape(-1, 2))
    return axes.reshape(len(draws), -1, 3, 3)


def _lean_m_s2(world: World, path_m: Array, draws: Draws) -> Array:
    """Draws × slots × 2."""
    planned = flying(world.scenario.flight, path_m)
    vehicle = world.vehicle
    winch = drawn_winch(world.scenario, draws, len(path_m) - 1)
    if winch:
        # The cable hangs its places as one flat list.
        vehicle = replace(vehicle, cable=HangingCable(replace(winch, wind_m_s=np.reshape(winch.wind_m_s, (-1, 2)))))
    state = State(
        position_m=planned.position_m + draws.offset_m[:, None],
        velocity_m_s=planned.velocity_m_s - draws.wind_m_s[:, None],  # to the airframe, that is more wind
        acceleration_m_s2=planned.acceleration_m_s2,
    )
    return vehicle.lean_m_s2(state)


def _turned(vectors: Array, clockwise_rad: Array) -> Array:
    """Draws × … × [east, north, …], each draw turned about the vertical by its own angle."""
    angle_rad = clockwise_rad.reshape(-1, *[1] * (vectors.ndim - 2))
    east = vectors[..., 0]
    north = vectors[..., 1]
    turned = vectors.copy()
    turned[..., 0] = east * np.cos(angle_rad) + north * np.sin(angle_rad)
    turned[..., 1] = north * np.cos(angle_rad) - east * np.sin(angle_rad)
    return turned


def _both_directions(scenario: Scenario, places_m: Array, users: Indices) -> Array:
    """The sum of the unit vectors to the user and to the server, from which the panel's phases follow."""
    total = np.zeros(places_m.shape)
    for node_m in (user_places_m(scenario)[users], place_m(scenario, scenario.server)):
        way_m = node_m - places_m
        length_m = np.sqrt(np.einsum("...i,...i->...", way_m, way_m))
        total += way_m / np.maximum(length_m, 1e-9)[..., None]
    return total


def _array_gain(scenario: Scenario, miss: Array) -> Array:
    """What is left of the panel's gain when `_both_directions` is off by so much along its x and y (rows × 2)."""
    turns = miss * (np.array(scenario.ris.pitch_m) / wavelength_m(scenario))  # of phase, from element to element
    turns -= np.round(turns)
    amplitudes = np.sinc(turns * scenario.ris.elements) / np.sinc(turns)
    return (amplitudes[:, 0] * amplitudes[:, 1]) ** 2


def _blockage_gain(world: World, places_m: Array, users: Indices, draws: Draws) -> Array:
    """Draws × moments, of both hops."""
    scenario = world.scenario
    gain = np.ones(places_m.shape[:2])
    if not (scenario.buildings or scenario.terrain):
        return gain
    users_m = user_places_m(scenario)
    for user in np.unique(users):
        own = users == user
        gain[:, own] = blockage_gain(scenario, users_m[user], places_m[:, own], draws.roof_m)
    if world.payload is Payload.PANEL:
        gain *= blockage_gain(scenario, place_m(scenario, scenario.server), places_m, draws.roof_m)
    return gain


def _drawn_link(world: World, gain: Array, users: Indices, draws: Draws, random: np.random.Generator) -> Link:
    """With `gain` in place of the blockage by the aircraft, and on every path the user's own error and the fading."""
    luck = 10 ** (draws.gain_db[:, users] / 10)
    if draws.rician_k is not None:
        in_phase, quadrature = random.normal(scale=np.sqrt(0.5), size=(2, *luck.shape))
        luck *= ((np.sqrt(draws.rician_k) + in_phase) ** 2 + quadrature**2) / (draws.rician_k + 1)
    unchanged = [factor for factor in world.link.further if not isinstance(factor, Blockage)]
    link = world.link.with_further([*unchanged, KnownGain("Drawn", gain * luck.ravel())])
    by_aircraft, *direct = link.paths
    if direct:
        change = KnownGain("Drawn", (luck * _direct_change(world.scenario, draws)[:, users]).ravel())
        direct = [replace(path, factors=(*path.factors, change)) for path in direct]
    return replace(link, paths=(by_aircraft, *direct))


def _direct_change(scenario: Scenario, draws: Draws) -> Array:
    """Draws × users: what the drawn roofs do to each direct path. A loss that was given stays as it is."""
    server_m = place_m(scenario, scenario.server)
    users_m = user_places_m(scenario)
    planned = blockage_gain(scenario, server_m, users_m[None], town(scenario).roof_m[None])
    drawn = blockage_gain(scenario, server_m, np.tile(users_m, (len(draws), 1, 1)), draws.roof_m)
    estimated = [user.direct_loss_db is None for user in scenario.users]
    return np.where(estimated, drawn / planned, 1.0)
