"""The smooth track's samples, for a companion computer."""

import math
from collections.abc import Iterator

import numpy as np

from solver.autopilot.track import smooth_track
from solver.geometry.geodesy import to_degrees
from solver.geometry.take_off import flight_height_m
from solver.model.plan import Plan

RATE_HZ = 10
_ROWS_A_PIECE = 2_000
_HEADER = (
    "time_s,lat_deg,lon_deg,alt_rel_m,north_m,east_m,down_m,vel_north_m_s,vel_east_m_s,vel_down_m_s,"
    "accel_north_m_s2,accel_east_m_s2,accel_down_m_s2,yaw_deg\n"
)


def setpoints_csv(plan: Plan) -> Iterator[str]:
    """The text of setpoints.csv, from time 0 until the track is at rest."""
    scenario = plan.scenario
    track = smooth_track(plan)
    height_m = flight_height_m(scenario)
    altitude_m = scenario.flight.altitude_m
    last = max(1, math.ceil(track.end_s * RATE_HZ - 1e-4))
    yield _HEADER
    for first in range(0, last + 1, _ROWS_A_PIECE):
        rows = np.arange(first, min(first + _ROWS_A_PIECE, last + 1))
        time_s = np.minimum(rows / RATE_HZ, track.end_s)
        places_deg = to_degrees(scenario.origin, track(time_s))
        north_east = np.hstack([track(time_s, order)[:, ::-1] for order in range(3)])
        north_east = north_east.round(4) + 0.0  # adding zero turns the -0.0 of rounding into 0.0
        table = np.column_stack([time_s, places_deg, north_east]).tolist()
        yield "".join(
            f"{time:.6f},{lat:.9f},{lon:.9f},{height_m:.3f},{north:.4f},{east:.4f},{-altitude_m:.3f},"
            f"{north_speed:.4f},{east_speed:.4f},0,{north_accel:.4f},{east_accel:.4f},0,"
            f"{scenario.ris.heading_deg % 360:.3f}\n"
            for time, lat, lon, north, east, north_speed, east_speed, north_accel, east_accel in table
        )
