"""A scenario's buildings as prisms: footprints, walls and roofs, in arrays."""

from functools import cached_property, lru_cache

import numpy as np
import shapely

from solver.scenario import Array, Building, Indices, Scenario, Terrain


class Town:
    """Heights are above the origin's level.

    A roof is `height_m` above its base, which is the lowest ground at the outer corners.
    """

    def __init__(self, buildings: tuple[Building, ...], terrain: Terrain | None) -> None:
        rings = [ring for building in buildings for ring in (building.polygon_m, *building.holes_m)]
        sizes = np.array([len(ring) for ring in rings], dtype=np.intp)
        ring_counts = [1 + len(building.holes_m) for building in buildings]
        self._ring_owners = np.repeat(np.arange(len(buildings)), ring_counts)
        self._rings = np.repeat(np.arange(len(rings)), sizes)
        corners_m = np.array([corner for ring in rings for corner in ring], dtype=float).reshape(-1, 2)
        following = np.arange(1, len(corners_m) + 1)
        following[np.cumsum(sizes) - 1] -= sizes
        # Walls × 2 ends × [east, north], and the building of each wall.
        self.walls_m: Array = np.stack([corners_m, corners_m[following]], axis=1)
        self.wall_owners: Indices = self._ring_owners[self._rings]
        self.base_m = np.zeros(len(buildings))
        if terrain and buildings:
            outer = (np.diff(self._ring_owners, prepend=-1) > 0)[self._rings]
            self.base_m[:] = np.inf
            np.minimum.at(self.base_m, self.wall_owners[outer], terrain.ground_m(corners_m[outer]))
        self.roof_m: Array = self.base_m + [building.height_m for building in buildings]

    @cached_property
    def footprints(self) -> np.ndarray:
        """Shapely polygons with their courtyards, as given: a real one may touch or cross itself."""
        if not len(self.roof_m):
            return np.empty(0, dtype=object)
        rings = shapely.linearrings(self.walls_m[:, 0], indices=self._rings)
        return shapely.polygons(rings, indices=self._ring_owners)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.footprints)

    @cached_property
    def _wall_boxes_m(self) -> Array:
        return np.ascontiguousarray(np.hstack([self.walls_m.min(axis=1), self.walls_m.max(axis=1)]).T)

    def walls_within(self, low_m: Array, high_m: Array) -> Indices:
        """The walls that reach into a box."""
        west, south, east, north = self._wall_boxes_m
        across = (east >= low_m[0]) & (west <= high_m[0])
        return np.flatnonzero(across & (north >= low_m[1]) & (south <= high_m[1]))


town_on = lru_cache(maxsize=4)(Town)


def town(scenario: Scenario) -> Town:
    """Kept from one edit to the next, while the buildings and the terrain stay."""
    return town_on(scenario.buildings, scenario.terrain)
