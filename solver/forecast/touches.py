"""Whether cable or aircraft touches anything in a drawn world. No clearance is asked."""

import numpy as np
import shapely

from solver.forecast.draws import Draws, drawn_winch
from solver.forecast.roofs import passes
from solver.geometry.buildings import town
from solver.geometry.catenary import Catenaries
from solver.geometry.rays import ground_samples
from solver.geometry.zones import GRAZE_M
from solver.scenario import Array, Mask, Scenario, ground_m, place_m

_PARTS = np.linspace(0, 1, 17)  # of a hanging cable: its straight pieces are then within a few centimetres of it
_ALONG_PIECE = np.linspace(0, 1, 13)[1:, None]  # where a piece that may touch something is tried
_GRAZE_M = 0.02  # of a hanging cable


def clear_flights(scenario: Scenario, path_m: Array, draws: Draws) -> Mask:
    """For each draw, whether nothing is touched at any point of the path."""
    places_m = np.full((len(draws), len(path_m), 3), scenario.flight.altitude_m)
    places_m[..., :2] = path_m + draws.offset_m[:, None]
    touched = (ground_m(scenario, places_m[..., :2]) > places_m[..., 2] + GRAZE_M).any(axis=1)
    winch = drawn_winch(scenario, draws, len(path_m))
    if winch:
        return ~(touched | _hanging_fouls(scenario, winch.hang(places_m), draws.roof_m))
    if scenario.terrain:
        touched |= _straight_on_ground(scenario, places_m)
    if scenario.buildings:
        touched |= _straight_on_roofs(scenario, places_m, draws.roof_m)
    return ~touched


def _straight_on_roofs(scenario: Scenario, places_m: Array, roof_m: Array) -> Mask:
    """An aircraft within a building has drawn its cable through a wall, so that is found too."""
    foot_m = place_m(scenario, scenario.tether)
    found = passes(scenario, foot_m, places_m, roof_m, within_m=0.0)
    touched = np.zeros(len(places_m), dtype=bool)
    touched[found.lines[found.above_m >= 0] // places_m.shape[1]] = True
    underfoot = town(scenario).tree.query(shapely.Point(foot_m[:2]), "intersects")
    return touched | (roof_m[:, underfoot] > foot_m[2]).any(axis=1)


def _straight_on_ground(scenario: Scenario, places_m: Array) -> Mask:
    terrain = scenario.terrain
    assert terrain is not None
    foot_m = place_m(scenario, scenario.tether)
    rise_m = scenario.flight.altitude_m - foot_m[2]
    low_part = float(np.clip((terrain.heights_m.highest - foot_m[2]) / rise_m, 0, 1))
    ways_m = places_m[..., :2].reshape(-1, 2) - foot_m[:2]
    cables, part, top_m = ground_samples(terrain, foot_m[:2], ways_m, terrain.step_m, low_part)
    touched = np.zeros(len(places_m), dtype=bool)
    touched[cables[top_m - foot_m[2] - part * rise_m > GRAZE_M] // places_m.shape[1]] = True
    return touched


def _hanging_fouls(scenario: Scenario, cables: Catenaries, roof_m: Array) -> Mask:
    """The cables are draws × places. One that is too short, or that the winch cannot hold up, is not clear either."""
    too_short = cables.length_m > (scenario.tether.cable_m or np.inf) + GRAZE_M
    fouled = np.asarray((too_short | ~cables.holds).any(axis=1))
    points_m = cables.points_m(_PARTS)
    starts_m = points_m[:, :, :-1].reshape(len(points_m), -1, 3)  # draws × pieces × 3
    ends_m = points_m[:, :, 1:].reshape(starts_m.shape)
    lowest_m = np.minimum(starts_m[..., 2], ends_m[..., 2])

    def tried(near: Mask) -> tuple[np.ndarray, Array]:
        """Along these pieces, if their draw is still clear: the draw of each, and pieces × points × 3."""
        draws, pieces = np.nonzero(near & ~fouled[:, None])
        start_m = starts_m[draws, pieces, None]
        return draws, start_m + _ALONG_PIECE * (ends_m[draws, pieces, None] - start_m)

    # Each piece keeps within one box in all draws, and few boxes are low enough to hold anything.
    low_m = np.minimum(starts_m.min(axis=0), ends_m.min(axis=0))
    high_m = np.maximum(starts_m.max(axis=0), ends_m.max(axis=0))
    draws, along_m = tried(lowest_m < _highest_ground_m(scenario, low_m, high_m))
    fouled[draws[(along_m[..., 2] < ground_m(scenario, along_m[..., :2]) - _GRAZE_M).any(axis=1)]] = True

    built = town(scenario)
    boxes = shapely.box(low_m[:, 0], low_m[:, 1], high_m[:, 0], high_m[:, 1])
    pieces, buildings = built.tree.query(boxes)
    at_risk = low_m[pieces, 2] < roof_m.max(axis=0)[buildings]
    for building in np.unique(buildings[at_risk]):
        top_m = roof_m[:, building]
        near = np.zeros(len(boxes), dtype=bool)
        near[pieces[at_risk & (buildings == building)]] = True
        counts = top_m > cables.foot_m[2]  # a roof below the station does not
        draws, along_m = tried(near & (lowest_m < top_m[:, None]) & counts[:, None])
        inside = shapely.intersects_xy(built.footprints[building], along_m[..., 0], along_m[..., 1])
        fouled[draws[(inside & (along_m[..., 2] < top_m[draws, None] - _GRAZE_M)).any(axis=1)]] = True
    return fouled


def _highest_ground_m(scenario: Scenario, low_m: Array, high_m: Array) -> Array:
    """No ground is higher than this under each box, given by its two corners."""
    terrain = scenario.terrain
    if terrain is None:
        return np.zeros(len(low_m))
    heights_m = np.asarray(terrain.heights_m)
    last = np.array(heights_m.shape[::-1]) - 1
    firsts = np.floor((low_m[:, :2] - terrain.corner_m) / terrain.step_m).clip(0, last).astype(int)
    ends = np.ceil((high_m[:, :2] - terrain.corner_m) / terrain.step_m).clip(0, last).astype(int) + 1
    highest_m = np.full(len(low_m), terrain.heights_m.highest)
    for box in np.flatnonzero(low_m[:, 2] < highest_m):
        highest_m[box] = heights_m[firsts[box, 1] : ends[box, 1], firsts[box, 0] : ends[box, 0]].max()
    return highest_m
