import numpy as np
import pyproj
import pytest

from solver.geometry.geodesy import to_degrees, to_metres
from solver.scenario import Origin


@pytest.mark.parametrize(("lat_deg", "lon_deg"), [(-35.4, 149.2), (89.999, 10), (-90, 0), (12, 179.999), (70, -180)])
def test_positions_follow_the_azimuthal_equidistant_projection(lat_deg, lon_deg):
    origin = Origin(lat_deg=lat_deg, lon_deg=lon_deg, ground_amsl_m=0)
    points_m = np.random.default_rng(0).uniform(-2000, 2000, (20, 2))
    degrees = to_degrees(origin, points_m)
    projection = pyproj.Proj(proj="aeqd", lat_0=lat_deg, lon_0=lon_deg, datum="WGS84")
    assert np.column_stack(projection(degrees[:, 1], degrees[:, 0])) == pytest.approx(points_m, abs=1e-3)
    assert (np.abs(degrees) <= [90, 180]).all()
    assert to_metres(origin, degrees) == pytest.approx(points_m, abs=1e-6)
    assert to_metres(origin, degrees[0]) == pytest.approx(points_m[0], abs=1e-6)
