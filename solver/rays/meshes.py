"""The site as the triangles that the tracer sees."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from solver.geometry.buildings import town
from solver.scenario import Array, Indices, Scenario, ground_m

MARGIN_M = 500.0  # round the users and the server; an echo from further away adds next to nothing
_LONGEST_CELL_M = 10.0  # so that two triangles stay near a cell's bilinear surface
_MOST_CELLS = 500  # each way
_FOOTING_M = 5.0  # walls reach this far into the ground, so that no ray slips under one on a slope


class Mesh(NamedTuple):
    vertices_m: Array  # vertices × [east, north, up]
    faces: Indices  # triangles × 3 vertices, anticlockwise as seen from outside


def traced_area_m(scenario: Scenario) -> tuple[Array, Array]:
    """The south-west and north-east corners of what is traced."""
    nodes_m = np.array([scenario.server.position_m, *(user.position_m for user in scenario.users)])
    return nodes_m.min(axis=0) - MARGIN_M, nodes_m.max(axis=0) + MARGIN_M


def ground_mesh(scenario: Scenario) -> Mesh:
    """Two triangles for each cell of the terrain, or for the whole of a flat site."""
    east_m = _grid_lines_m(scenario, axis=0)
    north_m = _grid_lines_m(scenario, axis=1)
    points_m = np.stack(np.meshgrid(east_m, north_m), axis=-1).reshape(-1, 2)
    nodes = np.arange(len(points_m)).reshape(len(north_m), len(east_m))
    south_west = nodes[:-1, :-1].ravel()
    north_west = nodes[1:, :-1].ravel()
    lower = np.column_stack([south_west, south_west + 1, north_west + 1])
    upper = np.column_stack([south_west, north_west + 1, north_west])
    return Mesh(np.column_stack([points_m, ground_m(scenario, points_m)]), np.vstack([lower, upper]))


def _grid_lines_m(scenario: Scenario, axis: int) -> Array:
    """The terrain's own lines within the traced area, and that area's two edges, to which its rim is held."""
    low_m, high_m = (corner_m[axis] for corner_m in traced_area_m(scenario))
    terrain = scenario.terrain
    if terrain is None:
        return np.array([low_m, high_m])
    cells = np.shape(terrain.heights_m)[1 - axis] - 1
    cuts = math.ceil(terrain.step_m / _LONGEST_CELL_M)
    lines_m = terrain.corner_m[axis] + np.arange(cells * cuts + 1) * terrain.step_m / cuts
    lines_m = lines_m[(lines_m > low_m) & (lines_m < high_m)]
    stride = len(lines_m) // _MOST_CELLS + 1
    return np.concatenate([[low_m], lines_m[::stride], [high_m]])


def building_mesh(scenario: Scenario) -> Mesh:
    """Prisms whose walls and roofs share their vertices, since Sionna diffracts only at edges that faces share."""
    vertices_m: list[tuple[float, float, float]] = []
    faces: list[tuple[int, ...]] = []
    for roof_m, block in _blocks(scenario):
        floor_m = float(ground_m(scenario, shapely.get_coordinates(block)).min()) - _FOOTING_M
        roof_vertex = {}  # of each corner; the vertex below it is the next
        for ring in (block.exterior, *block.interiors):
            tops = []
            for east_m, north_m in ring.coords[:-1]:
                roof_vertex[east_m, north_m] = len(vertices_m)
                tops.append(len(vertices_m))
                vertices_m += [(east_m, north_m, roof_m), (east_m, north_m, floor_m)]
            for top, following in zip(tops, tops[1:] + tops[:1], strict=True):
                faces += [(top + 1, following + 1, following), (top + 1, following, top)]
        triangles = shapely.orient_polygons(shapely.constrained_delaunay_triangles(block))
        for triangle in shapely.get_parts(triangles):
            faces.append(tuple(roof_vertex[corner] for corner in triangle.exterior.coords[:3]))
    return Mesh(np.array(vertices_m).reshape(-1, 3), np.array(faces, dtype=np.intp).reshape(-1, 3))


def _blocks(scenario: Scenario) -> list[tuple[float, shapely.Polygon]]:
    """Roofs and outlines. Neighbours of one height merge, or each party wall would be an edge."""
    built = town(scenario)
    low_m, high_m = traced_area_m(scenario)
    by_roof = defaultdict(list)
    for building in np.sort(built.tree.query(shapely.box(*low_m, *high_m))):
        footprint = shapely.make_valid(built.footprints[building], method="structure", keep_collapsed=False)
        by_roof[round(float(built.roof_m[building]), 3)].append(footprint)
    blocks = []
    for roof_m, footprints in by_roof.items():
        merged = shapely.orient_polygons(shapely.union_all(footprints).simplify(1e-3))
        blocks += [(roof_m, part) for part in shapely.get_parts(merged) if part.area > 0]
    return blocks
