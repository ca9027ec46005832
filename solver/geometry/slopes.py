"""Keeps buildings above the ground on a slope."""

import numpy as np
import shapely

from solver.geometry.buildings import town
from solver.scenario import Array, Scenario, Terrain
from solver.scenario.wording import counted

_LEAST_ABOVE_GROUND_M = 2.0


def unburied(scenario: Scenario, earlier: Terrain | None, notes: list[str]) -> Scenario:
    """A roof is measured from the lowest ground, so a slope can bury it. `earlier` is the terrain that it had.

    A guess counts from the highest ground. Any other imported height is raised only as far as it must be.
    """
    buildings = []
    changes_m = _rises_m(scenario, scenario.terrain) - _rises_m(scenario, earlier)
    for each, rise_m, change_m in zip(scenario.buildings, _rises_m(scenario, scenario.terrain), changes_m, strict=True):
        height_m = each.height_m + change_m if each.height_guessed else each.height_m
        if (each.height_guessed or each.height_sd_m) and height_m < rise_m + _LEAST_ABOVE_GROUND_M and rise_m:
            height_m = rise_m + _LEAST_ABOVE_GROUND_M
        buildings.append(each.model_copy(update={"height_m": round(float(height_m), 2)}))
    count = sum(new.height_m > old.height_m + 0.5 for new, old in zip(buildings, scenario.buildings, strict=True))
    if count:
        notes.append(f"Raised {counted(count, 'building')} on sloping ground, to stand out on the uphill side too.")
    return scenario.edited({"buildings": buildings}) if scenario.terrain else scenario


def _rises_m(scenario: Scenario, terrain: Terrain | None) -> Array:
    """For each building, from its base to the highest ground along its walls or in its middle."""
    if terrain is None or not scenario.buildings:
        return np.zeros(len(scenario.buildings))
    built = town(scenario.model_copy(update={"terrain": terrain}))
    points_m, owners = shapely.get_coordinates(shapely.segmentize(built.footprints, terrain.step_m), return_index=True)
    tops_m = terrain.ground_m(shapely.get_coordinates(shapely.centroid(built.footprints)))
    np.maximum.at(tops_m, owners, terrain.ground_m(points_m))
    return (tops_m - built.base_m).round(2)
