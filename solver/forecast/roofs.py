"""Straight lines against roofs whose heights differ from draw to draw."""

from typing import NamedTuple

import numpy as np

from solver.geometry.buildings import town
from solver.geometry.rays import crossings
from solver.geometry.sight import obstruction
from solver.geometry.vectors import lengths
from solver.model.link.blockage import knife_edge_db
from solver.model.link.phases import wavelength_m
from solver.scenario import Array, Indices, Scenario


class Passes(NamedTuple):
    """A value for each line and wall that cross in plan."""

    lines: Indices
    buildings: Indices
    part: Array  # of the line, before the wall
    above_m: Array  # how far the roof stands above the line there


def passes(scenario: Scenario, from_m: Array, ends_m: Array, roof_m: Array, within_m: float) -> Passes:
    """Where lines from one place pass over walls or through them. Those far more than `within_m` over are left out.

    `ends_m` is draws × lines × [east, north, up], and `roof_m` draws × buildings. The lines are numbered through.
    """
    built = town(scenario)
    ways_m = (ends_m - from_m).reshape(-1, 3)
    level_m = ways_m[:, :2]
    walls = built.walls_within(
        from_m[:2] + level_m.min(axis=0, initial=0),
        from_m[:2] + level_m.max(axis=0, initial=0),
    )
    walls_m = built.walls_m[walls] - from_m[:2]
    owners = built.wall_owners[walls]

    # Most walls are far below every line, and need not be tried against any.
    least_climb = (ways_m[:, 2] / np.maximum(lengths(level_m), 1e-9)).min()
    if least_climb > 0:
        nearest_m = lengths(np.clip(0, walls_m.min(axis=1), walls_m.max(axis=1)))
        matter = roof_m.max(axis=0)[owners] + within_m > from_m[2] + least_climb * nearest_m
        walls_m = walls_m[matter]
        owners = owners[matter]

    lines, crossed, part = crossings(walls_m, level_m)
    buildings = owners[crossed]
    line_m = from_m[2] + part * ways_m[:, 2].take(lines)
    return Passes(lines, buildings, part, roof_m[lines // ends_m.shape[1], buildings] - line_m)


def blockage_gain(scenario: Scenario, node_m: Array, ends_m: Array, roof_m: Array) -> Array:
    """Draws × hops: what the worst edge leaves of each hop from a node. The shapes are those of `passes`."""
    wave_m = wavelength_m(scenario)
    places_m = ends_m.reshape(-1, 3)
    depth = np.full(len(places_m), -1.0)
    if scenario.terrain:
        depth = obstruction(scenario.model_copy(update={"buildings": ()}), node_m, places_m, wave_m)
    if scenario.buildings:
        zone_m2 = wave_m * np.maximum(np.linalg.norm(places_m - node_m, axis=1), 1e-9)
        found = passes(scenario, node_m, ends_m, roof_m, within_m=float(np.sqrt(zone_m2.max() / 8)))
        per_m = np.sqrt(2 / (zone_m2[found.lines] * found.part * (1 - found.part)))
        np.maximum.at(depth, found.lines, found.above_m * per_m)
    return 10 ** (-knife_edge_db(depth) / 10).reshape(ends_m.shape[:2])
