"""The ground for which buildings and terrain were read. Beyond it nothing is known, so nothing is checked."""

from functools import lru_cache

import numpy as np
import shapely

from solver.geometry.buildings import town_on
from solver.scenario import Building, Scenario, Terrain
from solver.scenario.world import Surveyed

_FEWEST_IMPORTED = 8  # fewer buildings, with no extent and no credit, were drawn on the map


def known_ground(scenario: Scenario) -> shapely.Geometry | None:
    """Where all that was imported is known. None if nothing was."""
    return _known(scenario.surveyed, scenario.buildings, scenario.terrain, bool(scenario.credits))


@lru_cache(maxsize=4)
def _known(
    surveyed: Surveyed, buildings: tuple[Building, ...], terrain: Terrain | None, credited: bool
) -> shapely.Geometry | None:
    extents = []
    if surveyed.buildings_m:
        extents.append(_union(surveyed.buildings_m))
    elif len(buildings) >= _FEWEST_IMPORTED or (credited and len(buildings) > 2):
        extents.append(_box_of_buildings(buildings, terrain))
    if terrain:
        rows, columns = np.shape(terrain.heights_m)
        far_m = np.add(terrain.corner_m, terrain.step_m * np.array([columns - 1, rows - 1]))
        extents.append(shapely.box(*terrain.corner_m, *far_m))
        if surveyed.terrain_m:
            extents.append(_union(surveyed.terrain_m))
    return shapely.intersection_all(extents) if extents else None


def _union(polygons_m: tuple[tuple[tuple[float, float], ...], ...]) -> shapely.Geometry:
    return shapely.union_all([shapely.make_valid(shapely.Polygon(ring)) for ring in polygons_m])


def _box_of_buildings(buildings: tuple[Building, ...], terrain: Terrain | None) -> shapely.Geometry:
    """For a file that kept no extent. Each building reaches into the imported box, and may stick out."""
    west_m, south_m, east_m, north_m = shapely.bounds(town_on(buildings, terrain).footprints).T
    if east_m.min() < west_m.max() and north_m.min() < south_m.max():
        return shapely.box(east_m.min(), north_m.min(), west_m.max(), south_m.max())
    return shapely.box(west_m.min(), south_m.min(), east_m.max(), north_m.max())
