"""Lines of sight: the edge of roof or ground that cuts deepest into a ray's Fresnel zone."""

from collections.abc import Iterator

import numpy as np

from solver.geometry.buildings import town
from solver.geometry.rays import crossings, ground_samples
from solver.scenario import Array, Indices, Scenario

GROUND = -1  # in place of a building's index
_CHUNK, _CHUNK_SAMPLES = 2048, 1_000_000  # rays and samples of the ground at a time, which bound the memory

Edges = tuple[Indices, Array, Array, Indices]


def _edges(scenario: Scenario, from_m: Array, ways_m: Array, finest_m: float, clear_m: float) -> Iterator[Edges]:
    """The ray, part of the way, height and building of each edge, less ground that is `clear_m` below the rays."""
    if scenario.buildings:
        built, level_m = town(scenario), ways_m[:, :2]
        near = built.walls_within(
            from_m[:2] + level_m.min(axis=0, initial=0), from_m[:2] + level_m.max(axis=0, initial=0)
        )
        rays, walls, part = crossings(built.walls_m[near] - from_m[:2], level_m)
        owners = built.wall_owners[near[walls]]
        yield rays, part, built.roof_m[owners], owners
    if terrain := scenario.terrain:
        up_to = np.clip((terrain.heights_m.highest + clear_m - from_m[2]) / np.maximum(ways_m[:, 2], 1e-9), 0, 1)
        up_to[ways_m[:, 2] <= 0] = 1
        rays, part, top_m = ground_samples(terrain, from_m[:2], ways_m[:, :2], max(terrain.step_m, finest_m), up_to)
        yield rays, part, top_m, np.broadcast_to(GROUND, len(rays))


def _obstructions(
    scenario: Scenario, from_m: Array, ends_m: Array, wavelength_m: float, finest_m: float = 0.0
) -> Iterator[tuple[Array, Edges]]:
    ways_m = ends_m - from_m
    zone_m2 = wavelength_m * np.maximum(np.linalg.norm(ways_m, axis=1), 1e-9)
    for edges in _edges(scenario, from_m, ways_m, finest_m, float(np.sqrt(zone_m2.max() / 8))):
        rays, part, top_m, _ = edges
        above_m = top_m - from_m[2] - part * ways_m[:, 2].take(rays)
        yield above_m * np.sqrt(2 / (zone_m2[rays] * part * (1 - part))), edges


def obstruction(scenario: Scenario, from_m: Array, ends_m: Array, wavelength_m: float, finest_m: float = 0.0) -> Array:
    """ν = h·√(2/(λ·d·t·(1 − t))) of the worst edge on the ray to each end, and −1 at least. Places are in 3-D.

    `finest_m` samples the ground no closer than that, for a quick map of a fine terrain.
    """
    worst, chunk = np.full(len(ends_m), -1.0), _CHUNK
    if scenario.terrain:
        samples = np.abs(ends_m - from_m).max(initial=1) / max(scenario.terrain.step_m, finest_m)
        chunk = int(np.clip(_CHUNK_SAMPLES / samples, 1, _CHUNK))
    for first in range(0, len(ends_m), chunk):
        some = slice(first, first + chunk)
        for depth, (rays, *_) in _obstructions(scenario, from_m, ends_m[some], wavelength_m, finest_m):
            np.maximum.at(worst[some], rays, depth)
    return worst


def worst_edge(scenario: Scenario, from_m: Array, to_m: Array, wavelength_m: float) -> tuple[float, float, float, int]:
    """Of one ray: ν, the part of the way, the edge's height, and its building or GROUND. ν is −1 if it is clear."""
    found = [(-1.0, 0.5, 0.0, GROUND)]
    for depth, (_, part, top_m, owners) in _obstructions(scenario, from_m, to_m[None], wavelength_m):
        if len(depth):
            at = depth.argmax()
            found.append((float(depth[at]), float(part[at]), float(top_m[at]), int(owners[at])))
    return max(found)
