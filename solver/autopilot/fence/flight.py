"""All that a fence must hold, as one shape that is quick to measure from."""

import numpy as np
import shapely

from solver.geometry.vectors import along, distances_m
from solver.scenario import Array

_DETAIL_M = 0.02
_LONGEST_M = 5_000.0  # of lines that are kept as they are
_LEAST_CELL_M = 0.25
_MOST_CELLS_ACROSS = 600
_MOST_SAMPLES = 2_000_000


def flight_shape(lines_m: list[Array], points_m: Array) -> shapely.Geometry:
    """Each of the lines is rows × [east, north]."""
    moving_m = [line_m for line_m in lines_m if np.ptp(line_m, axis=0).any()]
    if sum(distances_m(line_m)[-1] for line_m in moving_m) > _LONGEST_M:
        return _covering(moving_m, points_m)
    lines = [shapely.LineString(line_m).simplify(_DETAIL_M) for line_m in moving_m]
    return shapely.GeometryCollection([*lines, shapely.multipoints(points_m)])


def _covering(lines_m: list[Array], points_m: Array) -> shapely.Geometry:
    """The cells of a grid that the flight enters. Hours of flight cross themselves too often to be kept as lines."""
    cell_m = max(_LEAST_CELL_M, np.ptp(np.vstack(lines_m), axis=0).max() / _MOST_CELLS_ACROSS)
    samples_m = [points_m]
    for line_m in lines_m:
        flown_m = distances_m(line_m)
        count = min(int(2 * flown_m[-1] / cell_m) + 2, _MOST_SAMPLES)
        samples_m.append(along(line_m, flown_m, np.linspace(0, flown_m[-1], count)))
    cells = np.floor(np.vstack(samples_m) / cell_m).astype(int)
    corner = cells.min(axis=0)
    cells -= corner
    entered = np.zeros(cells.max(axis=0) + 1, dtype=bool)
    entered[cells[:, 0], cells[:, 1]] = True

    # Each unbroken run of cells in a column becomes one box.
    columns, rows = np.nonzero(np.diff(entered, axis=1, prepend=False, append=False))
    west = corner[0] + columns[::2]
    boxes = shapely.box(west, corner[1] + rows[::2], west + 1, corner[1] + rows[1::2])
    covered = shapely.union_all(boxes).simplify(0.75)
    return shapely.transform(covered, lambda corners: corners * cell_m)
