"""Makes the simple polygons that a zone needs out of outlines as they are really drawn."""

import numpy as np
import shapely

from solver.scenario import Array

_WELD_M = 0.01
_LEAST_AREA_M2 = 1e-4
_MOST_CROSSINGS = 400


def simple_outlines(corners_m: Array) -> tuple[list[Array], bool]:
    """Simple polygons that cover all that the outline encloses, and whether it had to be mended for that."""
    corners_m = corners_m[np.any(corners_m != np.roll(corners_m, 1, axis=0), axis=1) | (np.arange(len(corners_m)) == 0)]
    if len(corners_m) < 3 or (outline := shapely.Polygon(corners_m)).convex_hull.area < _LEAST_AREA_M2:
        return [], False
    if outline.is_valid:
        return [corners_m], False
    if _is_tangled(corners_m):
        cover = outline.convex_hull
    else:
        faces = shapely.polygonize(shapely.get_parts(shapely.node(outline.exterior)))
        # Growing it a little welds the parts that only touch, so that one zone stays one.
        cover = shapely.union_all(shapely.get_parts(faces)).buffer(_WELD_M, join_style="mitre")
    rings = [np.array(part.exterior.coords[:-1]) for part in shapely.get_parts(cover) if not part.is_empty]
    return rings, True


def _is_tangled(corners_m: Array) -> bool:
    """Whether it crosses itself so often that untangling it would take minutes."""
    edges = shapely.linestrings(np.stack([corners_m, np.roll(corners_m, 1, axis=0)], axis=1))
    tree = shapely.STRtree(edges)
    crossings = 0
    for batch in np.array_split(edges, len(edges) // 16 + 1):
        crossings += tree.query(batch, predicate="crosses").shape[1]
        if crossings > _MOST_CROSSINGS:
            return True
    return False
