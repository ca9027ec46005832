"""Random places for the users."""

import numpy as np
import shapely

from solver.geometry.buildings import town
from solver.geometry.vectors import lengths
from solver.scenario import Array, Scenario, ground_m, tether_range_m, user_values

_MOST_DRAWS = 200


def random_layout(scenario: Scenario, seed: int, layout: int, count: int | None = None) -> Array:
    """`count` × [east, north] in metres; by default a place for each of the scenario's users.

    The places are spread evenly over the tether's circle, widened if need be to hold the scenario's
    own users. One that lies in a building, or on ground above the flight, is drawn again. Every value
    and scheme of a study meets the same layouts, so that their differences are not luck.
    """
    count = count or len(scenario.users)
    centre_m = np.array(scenario.tether.position_m)
    farthest_m = lengths(user_values(scenario, "position_m") - centre_m).max()
    radius_m = max(tether_range_m(scenario), farthest_m)
    heights_m = np.resize(user_values(scenario, "height_m"), count)
    rng = np.random.default_rng([seed, layout])
    places_m = np.empty((count, 2))
    misplaced = np.ones(count, dtype=bool)
    for _ in range(_MOST_DRAWS):
        area, turn = rng.random((count, 2)).T
        bearing = 2 * np.pi * turn
        directions = np.column_stack([np.sin(bearing), np.cos(bearing)])
        offsets_m = radius_m * np.sqrt(area)[:, None] * directions
        # To the centimetre, which hides the last digit of a machine's sine.
        places_m[misplaced] = np.round(centre_m + offsets_m, 2)[misplaced]
        misplaced = ground_m(scenario, places_m) + heights_m >= scenario.flight.altitude_m
        indoors, _ = town(scenario).tree.query(shapely.points(places_m), "intersects")
        misplaced[indoors] = True
        if not misplaced.any():
            break
    return places_m
