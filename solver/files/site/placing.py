"""Puts a site's features into a scenario, in the roles chosen for them."""

import re
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from solver.files.site.readers.attributes import role_named
from solver.files.site.readers.columns import TASK_KEYS, plain
from solver.files.site.readers.content import MOST_NAMED, Feature, Role, Site, Wanted, require_room, roll_call
from solver.files.site.surroundings import move_note
from solver.files.site.zones import Located, is_corner, set_aside_idle_zones, zones_of
from solver.geometry.geodesy import to_metres
from solver.geometry.relocation import middle_deg, moved, origin_for
from solver.scenario import Array, Origin, Scenario, User, Zone, ground_m, tether_range_m
from solver.scenario.errors import InputError
from solver.scenario.scenario import direct_loss_setting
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
_GEOID_M = 110.0  # the most by which a receiver's height differs from that above the sea


@dataclass(frozen=True)
class Choices:
    roles: tuple[Role, ...]  # one for each feature
    swap: bool = False  # the file has latitude and longitude the wrong way round
    move_site: bool = False
    keep_users: bool = False  # add to the present ones, do not replace them
    keep_zones: bool = False


@dataclass(frozen=True)
class Far:
    """Why the chosen features seem not to belong to the site."""

    text: str
    swap_helps: bool
    harmless: bool  # only zones, and no sign of a slip: those out of reach cost nothing


def screen(site: Site, scenario: Scenario, swap: bool = False, move_site: bool = False) -> None:
    """Before roles are chosen: set aside the outlines that this scenario shows to be no zones."""
    set_aside_idle_zones(site, scenario, positions_m(site, scenario.origin, swap), move_site)


def roles_for(site: Site, wanted: Wanted) -> tuple[Role, ...]:
    """Take every feature that can serve as `wanted`, unless the file gives it another purpose."""
    corners = Counter(feature.outline for feature in site.features if feature.outline)
    outlines = {outline for outline, count in corners.items() if count >= 3}

    def is_in_outline(feature: Feature) -> bool:
        return feature.role == "zones" or (feature.role is None and feature.outline in outlines)

    return tuple(
        wanted if feature.serves(wanted) or (wanted == "zones" and is_in_outline(feature)) else "skip"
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
        is_in_outline = feature.outline and names[feature.name] >= 3 and feature.name and named != "users"
        if feature.role:
            roles.append(feature.role)
        elif feature.serves("zones") or is_in_outline:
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
    feature = site.features[nearest]
    only_zones = all(choices.roles[index] == "zones" for index in far)
    if np.isinf(away_m[nearest]):
        text = f"{feature.label} has a latitude beyond ±90°."
    else:
        others = f", and {len(far) - 1:,} more as far or farther" if len(far) > 1 else ""
        text = f"{feature.label} lies {away_m[nearest] / 1e3:,.0f} km from the site{others}."
    if only_zones and choices.move_site and np.isfinite(away_m[far]).all():
        return None  # the site is amid them, and they are wide apart
    if swap_helps:
        text += " With latitude and longitude swapped, the file fits the site."
    # Metres that large are a grid's, such as UTM, and the zones belong somewhere else.
    is_placed = np.isfinite(away_m[far]).all() and (site.in_degrees or away_m[nearest] < _ONE_FAR_M)
    return Far(text, swap_helps, only_zones and not swap_helps and bool(is_placed))


def _far_indices(away_m: Array, scenario: Scenario, choices: Choices) -> list[int]:
    nodes_m = np.array([scenario.server.position_m, *(user.position_m for user in scenario.users)])
    scene_m = max(tether_range_m(scenario), np.median(np.hypot(*(nodes_m - scenario.tether.position_m).T)))
    roles = np.array(choices.roles)
    chosen = roles != "skip"
    points = (roles != "skip") & (roles != "zones")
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
    return origin_for(scenario, middle_deg(pairs)) if len(pairs) else scenario.origin


def place(site: Site, scenario: Scenario, choices: Choices) -> tuple[Scenario, list[str]]:
    """The scenario with the chosen features in it, and notes on what was changed or left out. Raises InputError."""
    _require_room(site, scenario, choices)
    notes: list[str] = []
    if (origin := _origin(site, scenario, choices)) != scenario.origin:
        scenario, notes = moved(scenario, origin)
        notes.insert(0, move_note(scenario, level_stays=True))
    by_role: dict[Role, list[Located]] = {}
    located = zip(site.features, positions_m(site, origin, choices.swap), choices.roles, strict=True)
    for feature, corners_m, role in located:
        if role != "skip" and not (np.abs(corners_m) <= 2.1e7).all():
            raise InputError(f"{feature.label}: is not a place on Earth. Correct its position.")
        by_role.setdefault(role, []).append((feature, corners_m))
    if _are_elevations(site, [*by_role.get("users", ()), *by_role.get("server", ())], scenario, choices, notes):
        by_role = {role: [(_without_height(each), at) for each, at in found] for role, found in by_role.items()}
    changes: dict[str, Any] = {}
    for role, key in SINGLE_KEYS.items():
        for feature, corners_m in by_role.get(role, ()):
            changes[key] = corners_m[0]
            if role == "server" and "height_m" in feature.values:
                changes["server.height_m"] = feature.values["height_m"]
    scenario = scenario.edited(changes)
    if "users" in by_role:
        present = scenario.users if choices.keep_users else ()
        scenario = scenario.edited({"users": (*present, *_users(by_role["users"], scenario, len(present), notes))})
    if "zones" in by_role:
        kept = scenario.no_fly_zones if choices.keep_zones else ()
        zones = zones_of(by_role["zones"], scenario, choices.swap, len(kept), notes)
        scenario = scenario.edited({"no_fly_zones": (*kept, *_not_among(kept, zones, notes))})
    if "skip" in by_role:
        notes.append(f"Not imported: {roll_call([feature for feature, _ in by_role['skip']])}.")
    return scenario, notes


def _not_among(present: tuple[Zone, ...], zones: list[Any], notes: list[str]) -> list[Zone]:
    """Importing a file twice adds its zones once."""
    shapes = {zone.model_copy(update={"name": ""}) for zone in present}
    checked = [validated(Zone, zone) for zone in zones]
    repeats = [zone for zone in checked if zone.model_copy(update={"name": ""}) in shapes]
    if repeats:
        names = listing([f"“{zone.name[:40]}”" for zone in repeats], MOST_NAMED)
        notes.append(f"Skipped {counted(len(repeats), 'zone')} that the scenario has already: {names}.")
    return [zone for zone in checked if zone not in repeats]


def _are_elevations(site: Site, points: list[Located], scenario: Scenario, choices: Choices, notes: list[str]) -> bool:
    """Whether a column called Z or Height holds the ground's level above the sea, as GIS and survey programs write."""
    points = [each for each in points if "height_m" in each[0].values]
    if not points:
        return False
    heights_m = np.array([feature.values["height_m"] for feature, _ in points])
    grounds_m = scenario.origin.ground_amsl_m + ground_m(scenario, [corners_m[0] for _, corners_m in points])
    usual_m = statistics.median(heights_m)
    level_m = statistics.median(grounds_m)
    apart_m = abs(usual_m - level_m)
    heading = site.height_heading
    matches = usual_m > 5 and apart_m <= min(max(level_m / 2, 3), _GEOID_M)
    if heading == "height_m" or any(word in plain(heading) for word in ("ant", "agl", "ground")):
        if matches and apart_m < 3:
            notes.append(
                f"Warning: {heading!r} was taken as the antennas' height, but matches the ground above sea level."
            )
        return False
    too_high = heights_m.max() >= scenario.flight.altitude_m
    if site.in_degrees:
        matches |= bool(too_high and (apart_m <= _GEOID_M or choices.move_site))
    elif too_high and not plain(heading).startswith("z"):
        return False  # a list in the scene's own metres was made for it, so this is a slip: `_users` refuses it
    if site.in_degrees and re.match("(point|pos|position)?z|gps|wgs", plain(heading)):
        is_low = 0 < heights_m.min() <= heights_m.max() <= 10
        matches |= bool(apart_m <= 3 or (not is_low and (apart_m <= _GEOID_M or choices.move_site or too_high)))
        matches |= bool(heights_m.min() <= 0)
    if matches:
        notes.append(
            f"{heading!r} was not used: at about {usual_m:.4g} m, with the ground at {level_m:.4g} m, it looks like a "
            "level above the sea. If it is the antennas' height above the ground, name it height_m."
        )
    else:
        doubt = site.in_degrees and heights_m.min() > 10 and apart_m <= _GEOID_M
        text = f"{heading!r} was taken as the antennas' height above the ground."
        notes.append(f"Warning: {text} If it is a level above the sea, name it elevation." if doubt else text)
    return bool(matches)


def _without_height(feature: Feature) -> Feature:
    return replace(feature, values={key: value for key, value in feature.values.items() if key != "height_m"})


def _require_room(site: Site, scenario: Scenario, choices: Choices) -> None:
    counts = Counter(choices.roles)
    if set(counts) <= {"skip"}:
        raise InputError("Nothing is chosen. Give a role to at least one row.")
    chosen = [feature for feature, role in zip(site.features, choices.roles, strict=True) if role == "zones"]
    zones = sum(not is_corner(feature) for feature in chosen)
    require_room("zones", zones + len(scenario.no_fly_zones) * choices.keep_zones)
    require_room("users", counts["users"] + len(scenario.users) * choices.keep_users)
    for role in SINGLE_KEYS:
        if counts[role] > 1:
            raise InputError(f"{counts[role]} points have the role “{role}”. Give it to one only.")


def _users(points: list[Located], scenario: Scenario, before: int, notes: list[str]) -> Iterator[User]:
    """What the file leaves out comes from the scenario's user of that name, or else from its first."""
    known = {user.name: user for user in reversed(scenario.users)}
    for number, (feature, corners_m) in enumerate(points, before + 1):
        name = feature.name or f"User {number}"
        model = known.get(feature.name, scenario.users[0])
        values = dict(model) | feature.values | {"name": name, "position_m": corners_m[0].tolist()}
        if "direct_loss_db" in feature.values or model.name != name:  # a loss is one user's, at one place
            values |= dict.fromkeys(direct_loss_setting(scenario, model))
            values["direct_loss_db"] = feature.values.get("direct_loss_db")
        try:
            user = validated(User, values)
        except InputError as error:
            raise InputError(f"{feature.label}: {error}") from None
        if user.height_m + min(float(ground_m(scenario, user.position_m)), 0) >= scenario.flight.altitude_m:
            raise InputError(
                f"{feature.label}: the height of {user.height_m:g} m is not below the flight's altitude. "
                "Give heights above the ground, not above sea level."
            )
        if "direct_loss_db" in feature.values:
            user = user.model_copy(update=direct_loss_setting(scenario, user))
        yield user
    given = {key for feature, _ in points for key in feature.values}
    if gaps := [feature.where for feature, _ in points if len(feature.values) < len(given)]:
        notes.append(f"Empty task cells take the scenario's values: {listing(gaps, MOST_NAMED)}.")
    if set(TASK_KEYS) - given - {"direct_loss_db"}:
        lead = f"The file gives {', '.join(sorted(given))}. Other task values" if given else "Task values"
        notes.append(f"{lead} come from the present user of the same name, or from “{scenario.users[0].name[:40]}”.")
