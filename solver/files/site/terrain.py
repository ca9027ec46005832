"""Fills a relief's gaps, levels it against the origin, and puts it in a scenario."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy import ndimage

from solver.files.site.readers.columns import FOOT_M
from solver.files.site.readers.content import MOST_NAMED
from solver.files.site.relief import Relief, Scale
from solver.files.site.surroundings import survey_changes
from solver.geometry.relocation import named_nodes, with_headroom
from solver.geometry.slopes import unburied
from solver.scenario import Array, Mask, Scenario, Terrain
from solver.scenario.errors import InputError
from solver.scenario.wording import listing

_NEAR_LEVEL_M = 10.0
_FAR_LEVEL_M = 50.0
_GEOID_M = 110.0  # the most by which the sea lies above or below the ellipsoid
_FILL_NODES = 60  # farther from any height than this, the nearest one is taken


@dataclass(frozen=True)
class Grounded:
    scenario: Scenario
    notes: list[str]
    filled: Mask  # True at the nodes that have no height in the file


def place_terrain(
    relief: Relief,
    scenario: Scenario,
    unit_m: float | None = None,
    level_from_file: bool | None = None,
    keep_present: bool = False,
) -> Grounded:
    """By default the origin's ground level stays, unless it cannot be right for this terrain. Raises InputError."""
    reading = relief.reading
    level_m = scenario.origin.ground_amsl_m
    notes = list[str]()
    amsl_m = relief.values.copy()
    for scale, nodes in relief.scales.items():
        if nodes.any():
            amsl_m[nodes] *= _unit_m(amsl_m[nodes], scale, unit_m, level_m, notes)
    if any(scale.is_ellipsoidal for scale in relief.scales):
        amsl_m -= _geoid_m(amsl_m, relief, None if level_from_file else level_m, notes)
    covered = relief.covered
    if keep_present and scenario.terrain:
        gaps = np.isnan(amsl_m)
        amsl_m[gaps] = scenario.terrain.ground_m(relief.nodes_m[gaps]) + level_m
        known = shapely.MultiPolygon([shapely.Polygon(ring) for ring in scenario.surveyed.terrain_m])
        covered = covered | (known.is_empty | shapely.intersects(known, shapely.points(relief.nodes_m)))
        notes.append(f"The present terrain stays at the {gaps.sum():,} nodes where the file has no height.")
    # Beyond its grid, a terrain is held at its edge anyway.
    rows, columns = (_span(np.isfinite(amsl_m).any(axis=axis)) for axis in (1, 0))
    amsl_m = amsl_m[rows, columns]
    corner_m = relief.nodes_m[rows, columns][0, 0]
    filled = np.isnan(amsl_m)
    amsl_m = _filled(amsl_m)
    ground = Terrain.model_validate({"corner_m": corner_m.tolist(), "step_m": relief.step_m, "heights_m": amsl_m})
    notes[:0] = [
        f"{amsl_m.shape[1]:,} × {amsl_m.shape[0]:,} nodes {relief.step_m:g} m apart, from pixels of "
        f"{relief.pixel_m:.2g} m. The ground is {amsl_m.min():,.0f} to {amsl_m.max():,.0f} m above sea level."
    ]
    if voids := int((filled & covered[rows, columns]).sum()):
        notes.append(
            f"Filled {voids:,} nodes ({voids / filled.size:.1%}) in the file's voids from the heights round them."
        )
    if max(np.abs(np.diff(amsl_m, axis=axis)).max() for axis in (0, 1)) > max(300, 10 * relief.step_m):
        notes.append("Warning: the ground jumps by over 300 m. Check that all its tiles are in the same unit.")
    if not covered.all():
        notes.append(f"The file covers {covered.mean():.0%} of the site and its margin. Beyond, its edge is held.")
    notes += _without_height(scenario, ground, filled)
    nodes = shapely.multipoints(relief.nodes_m[rows, columns][covered[rows, columns] & ~filled])
    surveyed = nodes.convex_hull.buffer(relief.step_m / 2, cap_style="square", join_style="mitre")

    def changes_at(level_m: float) -> dict[str, Any]:
        terrain = dict(ground) | {"heights_m": (amsl_m - level_m).round(2) + 0.0}
        survey = survey_changes(scenario, "terrain", surveyed, reading.credit, keep_present)
        return survey | {"terrain": terrain, "origin.ground_amsl_m": level_m}

    at_origin = ((corner_m <= 0) & (corner_m + relief.step_m * np.array(amsl_m.shape[::-1]) >= 0)).all()
    where = "the origin" if at_origin else "the tether station"
    own_m = round(float(ground.ground_m((0, 0) if at_origin else scenario.tether.position_m)), 1)
    is_our_choice = level_from_file is None
    if level_from_file is None:
        is_here = amsl_m.min() - _NEAR_LEVEL_M <= level_m <= amsl_m.max() + _NEAR_LEVEL_M
        is_close = abs(own_m - level_m) <= _NEAR_LEVEL_M
        level_from_file = not (is_close or (is_here and _is_valid(scenario, changes_at(level_m))))
    if level_from_file:
        text = f"The origin's ground level changes from {level_m:g} to {own_m:g} m, the file's at {where}."
        notes.append(f"Warning: t{text[1:]}" if is_our_choice and abs(own_m - level_m) > _FAR_LEVEL_M else text)
    else:
        notes.append(f"The origin's ground level stays {level_m:g} m; the file has {own_m:g} m at {where}.")
    result = with_headroom(scenario, changes_at(own_m if level_from_file else level_m), notes)
    result = unburied(result, scenario.terrain, notes)
    rise_m = result.flight.altitude_m + result.origin.ground_amsl_m - float(ground.ground_m(result.tether.position_m))
    notes.append(f"The flight is {rise_m:.0f} m above the ground at the tether station.")
    notes += [*reading.notes, *reading.skipped(), *([f"Credit: {reading.credit}"] if reading.credit else [])]
    return Grounded(result, notes, filled)


def _geoid_m(heights_m: Array, relief: Relief, level_m: float | None, notes: list[str]) -> float:
    """No model of the geoid ships with PROJ, so the origin's ground level is all that tells how high the sea is."""
    away_m = np.where(np.isnan(heights_m), np.inf, np.linalg.norm(relief.nodes_m, axis=-1))
    geoid_m = float(heights_m.flat[away_m.argmin()]) - (level_m or 0)
    text = "Warning: the file's heights are above the ellipsoid, not above the sea."
    if level_m is None or abs(geoid_m) > _GEOID_M:
        notes.append(f"{text} They may be 100 m off: set the origin's ground level, and import them again.")
        return 0
    notes.append(f"{text} They were shifted by {-geoid_m:+.1f} m, to meet the origin's ground level of {level_m:g} m.")
    return geoid_m


def _unit_m(values: Array, scale: Scale, chosen_m: float | None, level_m: float, notes: list[str]) -> float:
    """A grid in feet mostly has its heights in feet too, but the scenario's ground level may show otherwise."""
    unit_m = chosen_m or scale.unit_m
    because = "" if chosen_m else ", as the file says"
    high = values.max()
    metres_fit, feet_fit = (
        values.min() * unit - _NEAR_LEVEL_M <= level_m <= high * unit + _NEAR_LEVEL_M for unit in (1, FOOT_M)
    )
    if unit_m is None and scale.grid_unit_m != 1 and (feet_fit or not metres_fit):
        unit_m = scale.grid_unit_m
        because = ", like its coordinates: the file names no unit for them"
    if unit_m is None:
        notes.append("The file names no unit for its heights, so they were read as metres.")
        if feet_fit and not metres_fit:
            notes.append(f"Warning: they would fit the ground level of {level_m:g} m if they were feet.")
    elif unit_m != 1:
        unit = "feet" if 0.3 < unit_m < 0.31 else f"units of {unit_m:g} m"
        notes.append(f"Heights of {values.min():,.0f} to {high:,.0f} were read as {unit}{because}.")
    if high * (unit_m or 1) > 9_000:
        raise InputError(f"The heights reach {high * (unit_m or 1):,.0f} m, above any mountain. Check their unit.")
    return unit_m or 1.0


def _span(has_height: Any) -> slice:
    """From the first to the last that has one, and at least two."""
    first, last = np.flatnonzero(has_height)[[0, -1]].tolist()
    first = min(first, len(has_height) - 2)
    return slice(first, max(last + 1, first + 2))


def _filled(heights_m: Array) -> Array:
    from rasterio.fill import fillnodata

    if np.isnan(heights_m).any():
        heights_m = fillnodata(heights_m.astype(np.float32), np.isfinite(heights_m), _FILL_NODES).astype(float)
    nearest = ndimage.distance_transform_edt(np.isnan(heights_m), return_distances=False, return_indices=True)
    return heights_m[tuple(nearest)]


def _without_height(scenario: Scenario, ground: Terrain, filled: Mask) -> list[str]:
    names = []
    for name, node in named_nodes(scenario):
        column, row = np.round(np.subtract(node.position_m, ground.corner_m) / ground.step_m).astype(int).tolist()
        if not (0 <= row < filled.shape[0] and 0 <= column < filled.shape[1]) or filled[row, column]:
            names.append(name)
    return [f"Warning: the file has no height under {listing(names, MOST_NAMED)}."] if names else []


def _is_valid(scenario: Scenario, changes: dict[str, Any]) -> bool:
    try:
        scenario.edited(changes)
    except InputError:
        return False
    return True
