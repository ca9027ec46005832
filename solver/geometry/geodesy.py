"""Local metres to WGS 84 and back, on the azimuthal equidistant projection about the origin."""

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from solver.scenario import Array, Origin

if TYPE_CHECKING:
    from pyproj import Geod


@cache
def ellipsoid() -> "Geod":
    """WGS 84. The projection is its geodesics from the origin, which hold at the poles and the date line."""
    from pyproj import Geod

    return Geod(ellps="WGS84")


def to_degrees(origin: Origin, points_m: ArrayLike) -> Array:
    """[east, north] in metres, in an array of any shape, to [latitude, longitude]."""
    points = np.asarray(points_m, dtype=float)
    east_m, north_m = points.reshape(-1, 2).T
    lon_deg, lat_deg, _ = ellipsoid().fwd(
        *_repeated(origin, len(east_m)), np.degrees(np.arctan2(east_m, north_m)).tolist(), np.hypot(east_m, north_m)
    )
    return np.column_stack([lat_deg, lon_deg]).reshape(points.shape)


def transformer(source: Any, target: Any) -> Any:
    """Between two coordinate systems, x first. PROJ may not fetch grids, even where its own settings allow that."""
    import pyproj

    pyproj.network.set_network_enabled(False)
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def to_metres(origin: Origin, points_deg: ArrayLike) -> Array:
    """[latitude, longitude], in an array of any shape, to [east, north] in metres."""
    points = np.asarray(points_deg, dtype=float)
    lat_deg, lon_deg = points.reshape(-1, 2).T
    azimuth_deg, _, distance_m = ellipsoid().inv(*_repeated(origin, len(lat_deg)), lon_deg.tolist(), lat_deg)
    azimuth_rad = np.radians(azimuth_deg)
    return np.column_stack([np.sin(azimuth_rad) * distance_m, np.cos(azimuth_rad) * distance_m]).reshape(points.shape)


def _repeated(origin: Origin, count: int) -> tuple[list[float], list[float]]:
    # Lists, since pyproj takes an array of one for a scalar.
    return [origin.lon_deg] * count, [origin.lat_deg] * count
