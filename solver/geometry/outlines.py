"""Makes the simple polygons that a zone or a building needs out of outlines as they are really drawn."""

import numpy as np
import shapely

from solver.scenario import Array

_WELD_M = 0.01
_LEAST_AREA_M2 = 1e-4
_LEAST_FOOTPRINT_M2 = 0.05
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


def valid_polygons(outline_m: Array, holes_m: list[Array]) -> tuple[list[shapely.Polygon], bool]:
    """A footprint with its courtyards as valid polygons, to the centimetre, and whether it had to be mended."""
    polygon = shapely.Polygon(outline_m.round(2), [hole.round(2) for hole in holes_m])
    if is_valid := polygon.is_valid:
        cover = shapely.remove_repeated_points(polygon)
    else:
        # A ring that touches itself may be going round a courtyard, which the even-odd rule keeps open.
        shell, *holes = (
            shapely.Polygon(ring).convex_hull
            if _is_tangled(ring)
            else shapely.make_valid(shapely.Polygon(ring)).buffer(0)
            for ring in (outline_m, *holes_m)
        )
        shell = shell if shell.area else shapely.union_all([shapely.Polygon(r) for r in simple_outlines(outline_m)[0]])
        # A "hole" beside the outline is a wing that was given the wrong role.
        wings, yards = ([hole for hole in holes if ((hole & shell).area > 0) is inside] for inside in (False, True))
        cover = shapely.set_precision(shapely.union_all([shell, *wings]) - shapely.union_all(yards), 0.01)
    return [part for part in shapely.get_parts(cover) if part.area >= _LEAST_FOOTPRINT_M2], not is_valid
