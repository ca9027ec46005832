"""Lines of sight: the edge of roof or ground that cuts deepest into a ray's Fresnel zone."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.geometry.buildings import town
from solver.geometry.rays import crossings, ground_samples
from solver.scenario import Array, Indices, Scenario

GROUND = -1  # in place of a building's index
# These bound the memory.
_RAYS_AT_ONCE = 2048
_SAMPLES_AT_ONCE = 1_000_000


class Edges(NamedTuple):
    """The roof lines or samples of the ground that rays pass over."""

    rays: Indices
    part: Array  # of the ray, before the edge
    top_m: Array
    buildings: Indices


class Edge(NamedTuple):
    depth: float  # ν; −1 if the ray is clear
    part: float  # of the ray, before the edge
    top_m: float
    building: int


def _edges(scenario: Scenario, from_m: Array, ways_m: Array, finest_m: float, clear_m: float) -> Iterator[Edges]:
    """Ground that is `clear_m` below the rays is left out."""
    level_m = ways_m[:, :2]
    if scenario.buildings:
        built = town(scenario)
        low_m = from_m[:2] + level_m.min(axis=0, initial=0)
        high_m = from_m[:2] + level_m.max(axis=0, initial=0)
        near = built.walls_within(low_m, high_m)
        rays, walls, part = crossings(built.walls_m[near] - from_m[:2], level_m)
        owners = built.wall_owners[near[walls]]
        yield Edges(rays, part, built.roof_m[owners], owners)
    terrain = scenario.terrain
    if terrain:
        climb_m = terrain.heights_m.highest + clear_m - from_m[2]
        up_to = np.clip(climb_m / np.maximum(ways_m[:, 2], 1e-9), 0, 1)
        up_to[ways_m[:, 2] <= 0] = 1
        step_m = max(terrain.step_m, finest_m)
        rays, part, top_m = ground_samples(terrain, from_m[:2], level_m, step_m, up_to)
        yield Edges(rays, part, top_m, np.broadcast_to(GROUND, len(rays)))


def _obstructions(
    scenario: Scenario, from_m: Array, ends_m: Array, wavelength_m: float, finest_m: float = 0.0
) -> Iterator[tuple[Array, Edges]]:
    """Edges, with the ν of each."""
    ways_m = ends_m - from_m
    zone_m2 = wavelength_m * np.maximum(np.linalg.norm(ways_m, axis=1), 1e-9)
    clear_m = float(np.sqrt(zone_m2.max() / 8))
    for edges in _edges(scenario, from_m, ways_m, finest_m, clear_m):
        above_m = edges.top_m - from_m[2] - edges.part * ways_m[:, 2].take(edges.rays)
        yield above_m * np.sqrt(2 / (zone_m2[edges.rays] * edges.part * (1 - edges.part))), edges


def obstruction(scenario: Scenario, from_m: Array, ends_m: Array, wavelength_m: float, finest_m: float = 0.0) -> Array:
    """ν = h·√(2/(λ·d·t·(1 − t))) of the worst edge on the ray to each end, and −1 at least.

    Places are [east, north, up]. `finest_m` samples the ground no closer than that, for a quick map.
    """
    worst = np.full(len(ends_m), -1.0)
    at_once = _RAYS_AT_ONCE
    if scenario.terrain:
        samples = np.abs(ends_m - from_m).max(initial=1) / max(scenario.terrain.step_m, finest_m)
        at_once = int(np.clip(_SAMPLES_AT_ONCE / samples, 1, _RAYS_AT_ONCE))
    for first in range(0, len(ends_m), at_once):
        some = slice(first, first + at_once)
        for depth, edges in _obstructions(scenario, from_m, ends_m[some], wavelength_m, finest_m):
            np.maximum.at(worst[some], edges.rays, depth)
    return worst


def worst_edge(scenario: Scenario, from_m: Array, to_m: Array, wavelength_m: float) -> Edge:
    """Of one ray."""
    found = [Edge(depth=-1.0, part=0.5, top_m=0.0, building=GROUND)]
    for depth, edges in _obstructions(scenario, from_m, to_m[None], wavelength_m):
        if len(depth):
            at = depth.argmax()
            figures = (depth[at], edges.part[at], edges.top_m[at], edges.buildings[at])
            found.append(Edge._make(figure.item() for figure in figures))
    return max(found)
