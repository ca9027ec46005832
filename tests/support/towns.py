"""Seeded towns for the tests and the benchmarks: blocks along streets, on a slope if asked."""

import numpy as np
import shapely
from shapely import affinity

from tests.support import example

RADIO = {
    "radio.noise_dbm_per_hz": -168,
    "ris.model": "aperture",
    "ris.reflection_loss_db": 4,
    "server.antenna_gain_dbi": 17,
    "users.*.antenna_gain_dbi": 3,
}
HANGING = {
    "tether.tension_n": 10,
    "tether.mass_kg_per_m": 0.01,
    "tether.diameter_m": 0.002,
    "aircraft.rotor_drag_per_s": 0.15,
}


def box(west, south, east, north, height_m, name="Block"):
    return {
        "name": name,
        "polygon_m": [[west, south], [east, south], [east, north], [west, north]],
        "height_m": height_m,
    }


def open_field(**changes):
    """One user to the west of the station and the server to the east, at 50 m, with nothing between."""
    user = dict(example("field").users[0]) | {"position_m": (-60, 0), "height_m": 0, "min_offload_bits": 0}
    edits = {"users": [user], "server.position_m": (80, 0), "server.height_m": 0, "flight.altitude_m": 50}
    edits |= {"tether": {"position_m": (0, 0), "cable_m": 130}, "flight.start_m": (0, 0), "flight.end_m": (0, 0)}
    return example("field").edited(edits).edited({key.replace("__", "."): value for key, value in changes.items()})


def walled_in():
    """A high wall beside the station hides the user, and keeps the cable from going over. The server is on a mast."""
    site = {"buildings": [box(-16, -200, -6, 200, 40, "Wall")], "server.position_m": (-30, 90), "server.height_m": 20}
    task = {"users.0.min_offload_bits": 2e6, "users.0.deadline_s": 20, "flight.duration_s": 20, "flight.slot_s": 2}
    return open_field().edited(RADIO | site | task)


def _blocks(rng, count, pitch_m):
    side = int(np.ceil(np.sqrt(count + 1)))
    cells = np.indices((side, side)).reshape(2, -1).T - side // 2
    cells = cells[np.argsort(np.hypot(*cells.T), kind="stable")][1 : count + 1]  # the middle is a square
    turn_deg, buildings = rng.uniform(0, 90), []
    for number, centre_m in enumerate(cells * pitch_m, 1):
        half_m = rng.uniform(0.25, 0.38, 2) * pitch_m
        shape = shapely.box(*(centre_m - half_m), *(centre_m + half_m))
        if (kind := rng.uniform()) < 0.25:
            shape = shape.difference(shapely.box(*centre_m, *(centre_m + pitch_m)))
        elif kind < 0.45:
            shape = shape.difference(shapely.box(*(centre_m - half_m / 3), *(centre_m + half_m / 3)))
        outer, *holes = (
            np.round(ring.coords[:-1], 2).tolist()
            for ring in shapely.get_rings(affinity.rotate(shape, turn_deg, (0, 0)))
        )
        height_m = round(rng.uniform(8, 24) if rng.uniform() < 0.95 else rng.uniform(30, 62), 1)
        buildings.append({"name": f"Block {number}", "polygon_m": outer, "holes_m": holes, "height_m": height_m})
    return buildings


def town(seed, buildings=100, users=5, hills=False, pitch_m=42.0, duration_s=90):
    """Users stand in the streets. With the same seed and pitch, a larger town has the smaller one at its heart."""
    rng = np.random.default_rng([seed, 1])
    blocks = _blocks(np.random.default_rng(seed), buildings, pitch_m)
    built = shapely.union_all([shapely.Polygon(each["polygon_m"]) for each in blocks])

    def outdoors(least_m, most_m):
        while True:
            bearing_rad = rng.uniform(0, 2 * np.pi)
            point_m = np.round(rng.uniform(least_m, most_m) * np.array([np.cos(bearing_rad), np.sin(bearing_rad)]))
            if not built.dwithin(shapely.Point(point_m), 0.07 * pitch_m):
                return point_m.tolist()

    user = dict(example("field").users[0]) | {"height_m": 1.5, "deadline_s": 30, "min_offload_bits": 5e5}
    edits = {
        "name": f"Town {seed}",
        "buildings": blocks,
        "users": [user | {"name": f"User {at + 1}", "position_m": outdoors(40, 100)} for at in range(users)],
        "server.position_m": outdoors(110, 140),
        "server.height_m": 25,
        "tether": {"position_m": (0, 0), "cable_m": 105, "mass_kg_per_m": 0.01, "height_m": 0.5},
        "flight.start_m": (0, 0),
        "flight.end_m": (0, 0),
        "flight.altitude_m": 60,
        "flight.duration_s": duration_s,
    }
    if hills:
        east_m, north_m = np.meshgrid(*2 * [np.arange(-250.0, 251, 10)])
        slope, phase_rad = rng.normal(0, 0.04, 2), rng.uniform(0, 2 * np.pi, 2)
        waves_m = 5 * np.sin(east_m / 45 + phase_rad[0]) * np.sin(north_m / 60 + phase_rad[1])
        heights_m = slope[0] * east_m + slope[1] * north_m + waves_m
        edits["terrain"] = {
            "corner_m": (-250, -250),
            "step_m": 10,
            "heights_m": (heights_m - heights_m[25, 25]).round(2),
        }
    return example("field").edited(edits | RADIO)


def on_a_timeline(scenario, seed):
    """With a release and a deadline drawn for each user."""
    rng = np.random.default_rng(seed)
    edits = {"deadline_model": "timeline"}
    for user in range(len(scenario.users)):
        edits[f"users.{user}.release_s"] = float(rng.choice([0, 5, 10, 20]))
        edits[f"users.{user}.deadline_s"] = float(rng.choice([20, 30, 40]))
    return scenario.edited(edits)
