"""Vectors and polylines in the plane, as [east, north]."""

import numpy as np

from solver.scenario import Array


def lengths(vectors: Array) -> Array:
    """The length of each [east, north] vector."""
    return np.hypot(vectors[..., 0], vectors[..., 1])


def cross(first: Array, second: Array) -> Array:
    """Positive where `second` points to the left of `first`."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def along(corners_m: Array, marks: Array, at: Array) -> Array:
    """Points on the polyline whose corners are passed at `marks` (times or distances)."""
    return np.column_stack([np.interp(at, marks, corners_m[:, 0]), np.interp(at, marks, corners_m[:, 1])])


def distances_m(corners_m: Array) -> Array:
    """The distance along a polyline to each of its corners."""
    return np.concatenate([[0], np.cumsum(lengths(np.diff(corners_m, axis=0)))])
