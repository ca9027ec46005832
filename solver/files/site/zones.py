"""Which of a file's outlines bind the flight, and the no-fly zones that they make."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from solver.files.site.readers.content import MOST_NAMED, Feature, Site
from solver.files.site.readers.purposes import inside_or_out
from solver.geometry.geodesy import to_metres
from solver.geometry.outlines import simple_outlines
from solver.geometry.tether import reach_m
from solver.scenario import MAX_ZONES, Array, Scenario
from solver.scenario.errors import InputError
from solver.scenario.wording import counted, listing

Located = tuple[Feature, Array]

_FAR_SIDE_M = 1.5e7
_HEADROOM_M = 30.0  # between the flight and the floor of a zone that is left out
_NEAR_M = 10_000.0
_LEAST_RADIUS_M = 1.0
_SAYS_ALLOWED = re.compile(
    r"(?i)(?!.*\b(?:no|not|non|never|low|exclu\w*|prohib\w*|restrict\w*|forbid\w*)\b)"
    r".*\b(?:inclusi(?:on|ve)|keep.?in|allowed|permitted|mask|flight.geography"
    r"|(?:fly|flying|flight|operating|operation(?:al|s)?).(?:area|zone|field|volume))\b"
)


def set_aside_idle_zones(site: Site, scenario: Scenario, corners_m: list[Array], moving: bool) -> None:
    """Mark those that do not bind this flight, so that they are taken only if the user gives them a role."""
    station = shapely.Point(scenario.tether.position_m)
    located = [each for each in zip(site.features, corners_m, strict=True) if each[0].role != "skip"]
    for feature, _ in located:
        floor = feature.floor
        ground_m = scenario.origin.ground_amsl_m
        if floor is None or (floor.above_sea and moving):  # the new ground level is not known yet
            continue
        if floor.height_m - ground_m * floor.above_sea > scenario.flight.altitude_m + _HEADROOM_M:
            feature.set_aside("overhead zone")
            site.note(
                f"An overhead zone begins over {_HEADROOM_M:g} m above the flight, which is "
                f"{scenario.flight.altitude_m:g} m above ground at {ground_m:g} m. Import again if you change those."
            )
    for _, run in groupby(located, lambda each: each[0].outline or id(each[0])):
        features, parts = zip(*run, strict=True)
        first = features[0]
        ring_m = np.concatenate(parts)
        name = first.outline[0] if first.outline else first.name
        if first.holes and site.in_degrees and np.ptp(np.array(first.pairs)[:, 1]) >= 180:
            first.set_aside("world-wide mask")
        elif not first.role and (first.outline or not is_corner(first)) and _is_allowed(name, first, ring_m, station):
            for feature in features:
                feature.set_aside("allowed area corner" if first.outline else "allowed area")
    # A whole country's zones are more than a scenario takes.
    zones = [each for each in located if each[0].serves("zones")]
    far = [feature for feature, ring_m in zones if not _covers(feature, ring_m, station, reach_m(scenario) + _NEAR_M)]
    if len(zones) > MAX_ZONES and len(far) < len(zones):
        site.note(f"The file has more than the {MAX_ZONES} zones that fit, so those over 10 km away are left out.")
        for feature in far:
            feature.set_aside("distant zone")


def _is_allowed(name: str, feature: Feature, ring_m: Array, station: shapely.Point) -> bool:
    """A name that only hints at it needs the station inside: a club's "flying field" next door is to be avoided."""
    hints = _SAYS_ALLOWED.match(name.replace("_", " ")) or inside_or_out(name)
    is_plain = inside_or_out(name) and not re.match("(?i)fl|op|mask|safe|go", name)
    return bool(is_plain or (hints and _covers(feature, ring_m, station)))


def _covers(feature: Feature, ring_m: Array, point: shapely.Point, within_m: float = 0.0) -> bool:
    if not np.isfinite(ring_m).all() or np.hypot(*ring_m.T).min() > _FAR_SIDE_M:
        return False
    if feature.radius_m is not None:
        return bool(point.distance(shapely.Point(ring_m[0])) <= feature.radius_m + within_m)
    return len(ring_m) >= 3 and bool(shapely.Polygon(ring_m).distance(point) <= within_m)


def is_corner(feature: Feature) -> bool:
    return feature.kind == "point" and feature.radius_m is None


def zones_of(chosen: list[Located], scenario: Scenario, swap: bool, before: int, notes: list[str]) -> list[Any]:
    """The zones, numbered on from `before`. `scenario` has the origin and the station that they will meet."""
    zones: list[dict[str, Any]] = []
    remarks: dict[str, list[str]] = {}
    station = shapely.Point(scenario.tether.position_m)
    for feature, corners_m in _shapes(chosen):
        name = feature.name or f"Zone {before + len(zones) + 1}"
        said = list[str]()
        if feature.radius_m is not None:
            zones.append({"name": name, "centre_m": corners_m[0].tolist(), "radius_m": feature.radius_m})
            rings = [corners_m]
        else:
            holes_m = [
                to_metres(scenario.origin, np.array(hole)[:, :: -1 if swap else 1]) for hole in feature.holes if hole
            ]
            rings = _rings(corners_m, holes_m, scenario, said)
            zones += [{"name": name, "polygon_m": ring.tolist()} for ring in rings]
        if any(_covers(feature, ring, station) for ring in rings):
            notes.append(
                f"Warning: {feature.label} covers the tether station, so there can be no flight. If it is the area "
                "to stay inside, or a region's outline, remove it."
            )
        elif _SAYS_ALLOWED.match(name.replace("_", " ")):
            notes.append(f"Warning: {feature.label} is named like an allowed area, but becomes a no-fly zone.")
        if feature.radius_m is not None and feature.radius_m < _LEAST_RADIUS_M:
            said.append("Warning: check the unit of {} with a radius under 1 m")
        if feature.outline and len(corners_m) >= 6 and not shapely.Polygon(corners_m).is_valid:
            said.append("Warning: if {} with crossing edges should be several, put a blank row between them")
        for remark in said:
            remarks.setdefault(remark, []).append(feature.label)
    lines = [
        f"{text.format(counted(len(labels), 'outline'))}: {listing(labels, MOST_NAMED)}."
        for text, labels in remarks.items()
    ]
    if not zones:
        raise InputError(" ".join(["There is no usable zone.", *lines]))
    notes += lines
    if any(feature.floor for feature, _ in chosen):
        notes.append("The zones that are taken bind at every height and time, whatever the file permits in them.")
    return zones


def _rings(corners_m: Array, holes_m: list[Array], scenario: Scenario, said: list[str]) -> list[Array]:
    station = shapely.Point(scenario.tether.position_m)
    rings, mended = simple_outlines(corners_m)
    openings = (
        shapely.Polygon(ring) for hole in holes_m if np.isfinite(hole).all() for ring in simple_outlines(hole)[0]
    )
    if (opening := next((each for each in openings if each.contains(station)), None)) is not None:
        return _round_opening(rings, opening, scenario, said)
    # Round the point opposite the site, the projection turns an outline inside out.
    if np.hypot(*corners_m.T).min() > _FAR_SIDE_M and any(shapely.Polygon(ring).contains(station) for ring in rings):
        said.append("Skipped {}, on the far side of the Earth")
        return []
    for happened, remark in (
        (not rings, "Skipped {}, with no area"),
        (mended, "Mended {} with edges that cross or touch, to cover all that is enclosed"),
        (holes_m, "Filled the holes of {}, since a zone has none"),
    ):
        said += [remark] if happened else []
    return rings


def _round_opening(rings: list[Array], opening: shapely.Polygon, scenario: Scenario, said: list[str]) -> list[Array]:
    """The site is in a hole, as it is in a mask. Filling that would forbid it all."""
    east_m, north_m = scenario.tether.position_m
    half_m = reach_m(scenario) + 2 * scenario.flight.clearance_m
    if opening.exterior.distance(shapely.Point(east_m, north_m)) >= half_m:
        said.append("Skipped {} with a hole that holds all of the tether's range, as a mask does")
        return []
    half_m *= 1.5
    outer = shapely.union_all([shapely.Polygon(ring) for ring in rings])
    near = shapely.box(east_m - half_m, north_m - half_m, east_m + half_m, north_m + half_m)
    rim = (near & outer if outer.contains(opening) else near) - opening
    halves = [rim & shapely.box(east_m - half_m, north_m, east_m + half_m, north_m + side * half_m) for side in (1, -1)]
    said.append("Cut {} with the station in a hole into pieces round it, as far as the tether reaches")
    return [np.array(part.exterior.coords[:-1]) for part in shapely.get_parts(halves) if part.area > 0.01]


def _shapes(chosen: list[Located]) -> Iterator[Located]:
    """The same, with each run of points joined into a polygon."""
    for outline, run in groupby(chosen, lambda each: (each[0].outline or ("", 0)) if is_corner(each[0]) else None):
        parts = list(run)
        first = parts[0][0]
        parts.sort(key=lambda each: each[0].corner)
        if outline is None:
            yield from parts
        elif len(parts) < 3:
            raise InputError(
                f"{first.label}: a zone needs a radius, or three or more corners in neighbouring rows. Add them."
            )
        else:
            corners_m = np.concatenate([corners_m for _, corners_m in parts])
            closed = bool((corners_m[0] == corners_m[-1]).all())
            yield replace(first, kind="polygon", name=outline[0]), corners_m[:-1] if closed else corners_m
