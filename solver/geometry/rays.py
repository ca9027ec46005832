"""What level rays from one point meet: walls, and samples of the ground."""

import numpy as np

from solver.scenario import Array, Indices, Terrain


def runs(counts: Indices) -> tuple[Indices, Indices]:
    """For runs of these lengths laid end to end: the run of each item, and its place within it."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def crossings(walls_m: Array, ways_m: Array) -> tuple[Indices, Indices, Array]:
    """Each ray and wall that cross, and the part of the ray that lies before. Both are measured from the rays' start.

    The rays are sorted by bearing, so a wall is tried only against those that point at it.
    """
    bearings = np.arctan2(ways_m[:, 1], ways_m[:, 0])
    order = np.argsort(bearings)
    unrolled = np.concatenate([bearings[order] + 2 * np.pi * lap for lap in (-1, 0, 1)])
    one, other = np.arctan2(walls_m[..., 1], walls_m[..., 0]).T
    low = np.minimum(one, other)
    high = np.maximum(one, other)
    behind = high - low > np.pi  # the wall spans the bearing at which ±π meet
    first = np.searchsorted(unrolled, np.where(behind, high, low) - 1e-9)
    last = np.searchsorted(unrolled, np.where(behind, low + 2 * np.pi, high) + 1e-9)
    walls, nth = runs(last - first)
    rays = order[(first[walls] + nth) % max(len(order), 1)]

    near_east, near_north = walls_m[:, 0].T
    along_east, along_north = (walls_m[:, 1] - walls_m[:, 0]).T
    east = ways_m[:, 0].take(rays)
    north = ways_m[:, 1].take(rays)
    with np.errstate(divide="ignore", invalid="ignore"):
        slant = east * along_north.take(walls) - north * along_east.take(walls)
        part = (near_east * along_north - near_north * along_east).take(walls) / slant
        side = (near_east.take(walls) * north - near_north.take(walls) * east) / slant
    met = np.flatnonzero((part > 0) & (part < 1) & (side >= 0) & (side <= 1))
    return rays[met], walls[met], part[met]


def ground_samples(
    terrain: Terrain, from_m: Array, ways_m: Array, step_m: float, up_to: Array | float = 1.0
) -> tuple[Indices, Array, Array]:
    """The ground in the middle of each of ⌈length / step⌉ equal parts of each ray: its ray, part and height.

    `up_to` leaves out the samples beyond that part of a ray.
    """
    counts = np.maximum(np.ceil(np.sqrt((ways_m**2).sum(axis=1)) / step_m), 1)
    rays, nth = runs(np.ceil(counts * up_to).astype(np.intp))
    part = (nth + 0.5) / counts[rays]
    return rays, part, terrain.ground_m(from_m + part[:, None] * ways_m.take(rays, axis=0))
