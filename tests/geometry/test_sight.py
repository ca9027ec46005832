"""Line of sight against Intel's Embree, through trimesh, on a mesh that is built here from the scenario's data."""

import numpy as np
import pytest
import shapely
import trimesh

from solver.files.documents import scenario_data
from solver.geometry.sight import obstruction
from solver.scenario import user_places_m
from tests.support import world
from tests.support.towns import town

pytest.importorskip("embreex", reason="Embree's wheels are for x86-64 only")


def mesh_of(data):
    quads = [[(*wall[:2], -99), (*wall[2:4], -99), wall[2:], (*wall[:2], wall[4])] for wall in world.walls(data)]
    if "terrain" in data:
        nodes = np.stack(np.meshgrid(*2 * [np.arange(-120, 121, 2.5)]), axis=-1)
        nodes = np.dstack([nodes, world.ground(data, nodes)])
        quads += list(np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], 2).reshape(-1, 4, 3))
    triangles = list(np.array(quads)[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3))
    for building in data.get("buildings", []):
        footprint = shapely.Polygon(building["polygon_m"], building.get("holes_m"))
        for part in shapely.get_parts(shapely.constrained_delaunay_triangles(footprint)):
            triangles.append(np.c_[part.exterior.coords[:3], [world.roof(data, building)] * 3])
    return trimesh.Trimesh(**trimesh.triangles.to_kwargs(np.array(triangles)), process=False)


@pytest.mark.parametrize("site", ["town", "town on hills", "mountains"])
def test_an_edge_is_above_the_ray_just_where_the_ray_tracer_hits_something(site):
    scenario = town(len(site), 60, hills=site != "town").edited({"flight.altitude_m": 90})
    if site == "mountains":
        nodes = np.stack(np.meshgrid(*2 * [np.arange(-120, 121, 2.5)]), axis=-1)
        heights_m = 25 * np.sin(nodes[..., 0] / 17) * np.sin(nodes[..., 1] / 23)
        terrain = {"corner_m": (-120, -120), "step_m": 2.5, "heights_m": heights_m}
        scenario = scenario.edited({"buildings": (), "terrain": terrain})
    mesh = mesh_of(scenario_data(scenario))
    ends_m = np.c_[np.random.default_rng(0).uniform(-110, 110, (2000, 2)), np.full(2000, 63)]
    depths, hits = [], []
    for node_m in user_places_m(scenario):
        depths.append(obstruction(scenario, node_m, ends_m, 0.054))
        hits.append(mesh.ray.intersects_any(np.broadcast_to(node_m, ends_m.shape), ends_m - node_m))
    depths, hits = np.array(depths), np.array(hits)
    assert 0.1 < hits.mean() < 0.9
    # The model samples the ground once a step, so a ray that grazes it may differ.
    assert ((depths > 0) != hits).mean() <= (0.005 if scenario.terrain else 0)
