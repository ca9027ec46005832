"""Puts a site's features into a scenario, in the roles chosen for them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, groupby
from typing import Any

import numpy as np
import shapely

from solver.files.site.columns import TASK_KEYS
from solver.files.site.content import Feature, Role, Site, Wanted, clean_name, require_room, tally
from solver.files.site.outlines import simple_outlines
from solver.files.site.table import role_named
from solver.geometry.geodesy import to_degrees, to_metres
from solver.scenario import Array, Origin, Scenario, User, tether_range_m
from solver.scenario.errors import InputError
from solver.scenario.validation import validated
from solver.scenario.wording import counted, listing

SINGLE_KEYS: dict[Role, str] = {
    "server": "server.position_m",
    "tether": "tether.position_m",
    "start": "flight.start_m",
    "end": "flight.end_m",
}
# Beyond the scene itself: how far all of the features, or any one point, may lie before it looks like a slip.
_ALL_FAR_M = 10_000.0
_ONE_FAR_M = 100_000.0
_FAR_SIDE_M = 1.5e7


@dataclass(frozen=True)
class Choices:
    roles: tuple[Role, ...]  # one for each feature
    swap: bool = False  # the file has latitude and longitude the wrong way round
    move_site: bool = False
    keep_present: bool = False  # add to the users and zones, do not replace them


@dataclass(frozen=True)
class Far:
    """Why the chosen features seem not to belong to the site."""

    text: str
    swap_helps: bool
    harmless: bool  # only zones, and no sign of a slip: those out of reach cost nothing


def roles_for(site: Site, wanted: Wanted) -> tuple[Role, ...]:
    """Take every feature that can serve as `wanted`, unless the file gives it another purpose."""
    corners = Counter(feature.outline for feature in site.features if feature.outline)

    def is_corner(feature: Feature) -> bool:
        return feature.role == "zones" or (feature.role is None and corners[feature.outline] >= 3)

    return tuple(
        wanted if feature.serves(wanted) or (wanted == "zones" and is_corner(feature)) else "skip"
        for feature in site.features
    )


def likely_roles(site: Site) -> tuple[Role, ...]:
    """A first guess for the preview: a point called "Server" is the server."""
    roles: list[Role] = []
    names = Counter(feature.name for feature in site.features)
    has_zones = any(feature.serves("zones") for feature in site.features)
    taken = {feature.role for feature in site.features}
    for feature in site.features:
        named = role_named(feature.name)
        is_corner = feature.outline and names[feature.name] >= 3 and feature.name and named != "users"
        if feature.role:
            roles.append(feature.role)
        elif feature.serves("zones") or is_corner:
            roles.append("zones")
        elif feature.remark == "waypoint" and has_zones:
            roles.append("skip")  # a mission with a fence is brought in for its fence
        elif named in SINGLE_KEYS and named not in taken:
            roles.append(named)
            taken.add(named)
        else:
            roles.append("users")
    return tuple(roles)


def positions_m(site: Site, origin: Origin, swap: bool) -> list[Array]:
    """The corners of each feature in the scene's metres; NaN where the latitude is beyond 90°."""
    pairs = np.array(list(chain.from_iterable(feature.pairs for feature in site.features)), dtype=float)
    if site.in_degrees:
        pairs = to_metres(origin, pairs[:, ::-1] if swap else pairs).round(4) + 0.0
    ends = np.cumsum([len(feature.pairs) for feature in site.features]).tolist()
    return [pairs[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def distances_m(site: Site, scenario: Scenario, choices: Choices) -> Array:
    """From the tether station to each feature's nearest corner or rim; infinite if it is nowhere on Earth."""
    corners = positions_m(site, _origin(site, scenario, choices), choices.swap)
    starts = np.cumsum([0, *map(len, corners)])[:-1]
    nearest_m = np.minimum.reduceat(np.hypot(*(np.concatenate(corners) - scenario.tether.position_m).T), starts)
    radii_m = [feature.radius_m or 0.0 if feature.kind == "circle" else 0.0 for feature in site.features]
    return np.nan_to_num(np.maximum(nearest_m - radii_m, 0), nan=np.inf)


def far_from_site(site: Site, scenario: Scenario, choices: Choices) -> Far | None:
    away_m = distances_m(site, scenario, choices)
    far = _far_indices(away_m, scenario, choices)
    if not far:
        return None
    swapped = replace(choices, swap=not choices.swap, move_site=False)
    swap_helps = site.in_degrees and not _far_indices(distances_m(site, scenario, swapped), scenario, swapped)
    nearest = min(far, key=away_m.__getitem__)
    feature, only_zones = site.features[nearest], all(choices.roles[index] == "zones" for index in far)
    if np.isinf(away_m[nearest]):
        text = f"{feature.label} has a latitude beyond ±90°."
    else:
        others = f", and {len(far) - 1:,} more as far or farther" if len(far) > 1 else ""
        text = f"{feature.label} lies {away_m[nearest] / 1e3:,.0f} km from the site{others}."
    if only_zones and choices.move_site and np.isfinite(away_m[far]).all():
        return None  # the site is amid them, and they are wide apart
    if swap_helps:
        text += " With latitude and longitude swapped, the file fits the site."
    return Far(text, swap_helps, only_zones and not swap_helps and bool(np.isfinite(away_m[far]).all()))


def _far_indices(away_m: Array, scenario: Scenario, choices: Choices) -> list[int]:
    nodes_m = np.array([scenario.server.position_m, *(user.position_m for user in scenario.users)])
    scene_m = max(tether_range_m(scenario), np.median(np.hypot(*(nodes_m - scenario.tether.position_m).T)))
    roles = np.array(choices.roles)
    chosen, points = roles != "skip", (roles != "skip") & (roles != "zones")
    judged = points if points.any() else chosen
    if not (away_m[judged] <= scene_m + _ALL_FAR_M).any():
        return np.flatnonzero(judged).tolist()
    return np.flatnonzero((chosen & np.isinf(away_m)) | (points & (away_m > scene_m + _ONE_FAR_M))).tolist()


def _origin(site: Site, scenario: Scenario, choices: Choices) -> Origin:
    """Moving the site keeps the scene's layout, and puts its tether station at the file's, or amid the features."""
    if not (choices.move_site and site.in_degrees):
        return scenario.origin
    chosen = [(feature, role) for feature, role in zip(site.features, choices.roles, strict=True) if role != "skip"]
    anchors = [each for each in chosen if each[1] == "tether"] or [each for each in chosen if each[1] != "zones"]
    pairs = np.array([pair for feature, _ in anchors or chosen for pair in feature.pairs]).reshape(-1, 2)
    pairs = pairs[:, ::-1] if choices.swap else pairs
    pairs = pairs[np.abs(pairs[:, 0]) <= 90]
    if not len(pairs):
        return scenario.origin

    def origin_at(point_deg: Array) -> Origin:
        lat_deg, lon_deg = point_deg.round(8).tolist()
        return scenario.origin.model_copy(update={"lat_deg": lat_deg, "lon_deg": lon_deg})

    # The median is taken in metres, which also holds across the date line and shrugs off a stray point.
    first = origin_at(pairs[0])
    middle = origin_at(to_degrees(first, np.median(to_metres(first, pairs), axis=0)))
    return origin_at(to_degrees(middle, -np.array(scenario.tether.position_m)))


def place(site: Site, scenario: Scenario, choices: Choices) -> tuple[Scenario, list[str]]:
    """The scenario with the chosen features in it, and notes on what was changed or left out. Raises InputError."""
    _require_room(site, scenario, choices)
    origin = _origin(site, scenario, choices)
    by_role: dict[Role, list[tuple[Feature, Array]]] = {}
    located = zip(site.features, positions_m(site, origin, choices.swap), choices.roles, strict=True)
    for feature, corners_m, role in located:
        if role != "skip" and not (np.abs(corners_m) <= 2.1e7).all():
            raise InputError(f"{feature.label}: is not a place on Earth. Correct its position.")
        by_role.setdefault(role, []).append((feature, corners_m))
    notes: list[str] = []
    changes: dict[str, Any] = {"origin": dict(origin)}
    if "users" in by_role:
        present = scenario.users if choices.keep_present else ()
        changes["users"] = (*present, *_users(by_role["users"], scenario, len(present), notes))
    if "zones" in by_role:
        kept = scenario.no_fly_zones if choices.keep_present else ()
        changes["no_fly_zones"] = (*kept, *_zones(by_role["zones"], len(kept), notes))
    for role, key in SINGLE_KEYS.items():
        for feature, corners_m in by_role.get(role, ()):
            changes[key] = corners_m[0]
            if role == "server" and "height_m" in feature.values:
                changes["server.height_m"] = feature.values["height_m"]
    if origin != scenario.origin:
        notes.append(
            f"The site moves to {origin.lat_deg:.6f}, {origin.lon_deg:.6f}, with all that was not imported. "
            f"Its ground is still {origin.ground_amsl_m:g} m above sea level: check that."
        )
    if "skip" in by_role:
        notes.append(f"Not imported: {tally(feature for feature, _ in by_role['skip'])}.")
    return scenario.edited(changes), notes


def _require_room(site: Site, scenario: Scenario, choices: Choices) -> None:
    counts = Counter(choices.roles)
    if set(counts) <= {"skip"}:
        raise InputError("Nothing is chosen. Give a role to at least one row.")
    chosen = [feature for feature, role in zip(site.features, choices.roles, strict=True) if role == "zones"]
    zones = sum(not _is_corner(feature) for feature in chosen)
    require_room("zones", zones + len(scenario.no_fly_zones) * choices.keep_present)
    require_room("users", counts["users"] + len(scenario.users) * choices.keep_present)
    for role in SINGLE_KEYS:
        if counts[role] > 1:
            raise InputError(f"{counts[role]} points have the role “{role}”. Give it to one only.")


def _users(points: list[tuple[Feature, Array]], scenario: Scenario, before: int, notes: list[str]) -> Iterator[User]:
    """What the file leaves out comes from the scenario's user of that name, or else from its first."""
    known = {user.name: user for user in reversed(scenario.users)}
    for number, (feature, corners_m) in enumerate(points, before + 1):
        name, model = feature.name or f"User {number}", known.get(feature.name, scenario.users[0])
        try:
            user = validated(User, {**dict(model), **feature.values, "name": name, "position_m": corners_m[0].tolist()})
        except InputError as error:
            raise InputError(f"{feature.label}: {error}") from None
        if user.height_m >= scenario.flight.altitude_m:
            raise InputError(
                f"{feature.label}: the height of {user.height_m:g} m is not below the flight's altitude. "
                "Give heights above the ground, not above sea level."
            )
        yield user
    given = {key for feature, _ in points for key in feature.values}
    if gaps := [feature.where for feature, _ in points if len(feature.values) < len(given)]:
        notes.append(f"Empty task cells take the scenario's values: {listing(gaps)}.")
    if len(given) < len(TASK_KEYS):
        lead = f"The file gives {', '.join(sorted(given))}. Other task values" if given else "Task values"
        notes.append(f"{lead} come from the present user of the same name, or from “{scenario.users[0].name[:40]}”.")


def _is_corner(feature: Feature) -> bool:
    return feature.kind == "point" and feature.radius_m is None


def _shapes(chosen: list[tuple[Feature, Array]]) -> Iterator[tuple[Feature, Array]]:
    """The same, with each run of points joined into a polygon."""
    for outline, run in groupby(chosen, lambda each: each[0].outline if _is_corner(each[0]) else None):
        parts = list(run)
        first = parts[0][0]
        if outline is None:
            yield from parts
        elif len(parts) < 3:
            raise InputError(
                f"{first.label}: a zone needs a radius, or three or more corners in neighbouring rows. Add them."
            )
        else:
            corners_m = np.concatenate([corners_m for _, corners_m in parts])
            closed = bool((corners_m[0] == corners_m[-1]).all())
            yield replace(first, kind="polygon", name=clean_name(outline)), corners_m[:-1] if closed else corners_m


def _zones(chosen: list[tuple[Feature, Array]], before: int, notes: list[str]) -> list[dict[str, Any]]:
    zones: list[dict[str, Any]] = []
    remarks: dict[str, list[str]] = {}
    for feature, corners_m in _shapes(chosen):
        name = feature.name or f"Zone {before + len(zones) + 1}"
        if feature.radius_m is not None:
            zones.append({"name": name, "centre_m": corners_m[0].tolist(), "radius_m": feature.radius_m})
            continue
        rings, mended = simple_outlines(corners_m)
        # Round the point opposite the site, the projection turns an outline inside out.
        opposite = np.hypot(*corners_m.T).min() > _FAR_SIDE_M and any(
            shapely.contains_xy(shapely.Polygon(ring), 0, 0) for ring in rings
        )
        for happened, remark in (
            (not rings, "Skipped {}, with no area"),
            (opposite, "Skipped {}, on the far side of the Earth"),
            (mended, "Mended {} with edges that cross or touch, to cover all that is enclosed"),
            (feature.holes, "Filled the holes of {}, since a zone has none"),
        ):
            if happened:
                remarks.setdefault(remark, []).append(feature.label)
        zones += [{"name": name, "polygon_m": ring.tolist()} for ring in rings if not opposite]
    lines = [f"{text.format(counted(len(labels), 'outline'))}: {listing(labels)}." for text, labels in remarks.items()]
    if not zones:
        raise InputError(" ".join(["There is no usable zone.", *lines]))
    notes += lines
    return zones
