"""The objects on the map, and the edits that can be made to them. No Qt here."""

import itertools
import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from solver.geometry.buildings import town
from solver.geometry.geodesy import to_degrees, to_metres
from solver.scenario import Scenario, tether_range_m
from solver.scenario.errors import InputError
from solver.scenario.station import edited_with_ends

Point = tuple[float, float]
Changes = dict[str, Any]  # as `Scenario.edited` takes them


@dataclass(frozen=True, order=True)
class Item:
    kind: str  # server, tether, start, end, user, zone or building
    index: int = 0


class Corner(NamedTuple):
    key: str  # of its ring
    at: int


SERVER = Item("server")
TETHER = Item("tether")
START = Item("start")
END = Item("end")
_FIXTURES = {
    SERVER: ("Server", "server.position_m"),
    TETHER: ("Tether station", "tether.position_m"),
    START: ("Start", "flight.start_m"),
    END: ("End", "flight.end_m"),
}
_LISTS = {"user": "users", "zone": "no_fly_zones", "building": "buildings"}
_NEW_HEIGHT_M = 12.0


def value_at(scenario: Scenario, key: str) -> Any:
    value: Any = scenario
    for part in key.split("."):
        value = value[int(part)] if part.isdigit() else getattr(value, part)
    return value


def nodes(scenario: Scenario) -> list[Item]:
    """The objects that are a single point."""
    return [*_FIXTURES, *(Item("user", index) for index in range(len(scenario.users)))]


def items(scenario: Scenario) -> list[Item]:
    """All but the buildings, which may be thousands."""
    return [*nodes(scenario), *(Item("zone", index) for index in range(len(scenario.no_fly_zones)))]


def buildings(scenario: Scenario) -> list[Item]:
    return [Item("building", index) for index in range(len(scenario.buildings))]


def exists(scenario: Scenario, item: Item) -> bool:
    return item in _FIXTURES or item.index < len(getattr(scenario, _LISTS[item.kind]))


def is_listed(item: Item) -> bool:
    """Whether the object is one of a list, and so can be renamed, duplicated and deleted."""
    return item.kind in _LISTS


def item_at_key(key: str) -> Item | None:
    """The object that a scenario key such as "users.2" or "flight.end_m" belongs to."""
    section, index, *_ = f"{key}.".split(".")
    for kind, list_key in _LISTS.items():
        if section == list_key and index.isdigit():
            return Item(kind, int(index))
    return next((item for item, (_, own) in _FIXTURES.items() if own.startswith(key)), None)


def name(scenario: Scenario, item: Item) -> str:
    return _FIXTURES[item][0] if item in _FIXTURES else getattr(scenario, _LISTS[item.kind])[item.index].name


def caption(scenario: Scenario, item: Item) -> str:
    height = f", {scenario.buildings[item.index].height_m:g} m high" if item.kind == "building" else ""
    return name(scenario, item) + height


def single_line(text: str, most: int = 120) -> str:
    """A name for a label or a row: without line breaks, and cut to a length that is quick to lay out."""
    return " ".join(text[:most].split())


def describe(scenario: Scenario, chosen: Sequence[Item]) -> str:
    """For a menu entry such as "Undo move User 2"."""
    return single_line(name(scenario, chosen[0]), 30) if len(chosen) == 1 else f"{len(chosen)} objects"


def points_key(scenario: Scenario, item: Item) -> str:
    """The key of the object's position, or of its corners."""
    if item.kind == "user":
        return f"users.{item.index}.position_m"
    if item.kind == "zone":
        return f"no_fly_zones.{item.index}.{'polygon_m' if scenario.no_fly_zones[item.index].polygon_m else 'centre_m'}"
    return f"buildings.{item.index}.polygon_m" if item.kind == "building" else _FIXTURES[item][1]


def ring_keys(scenario: Scenario, item: Item) -> list[str]:
    """The keys of the object's outline and of its courtyards. A point or a circle has none."""
    holes = range(len(scenario.buildings[item.index].holes_m) if item.kind == "building" else 0)
    keys = [points_key(scenario, item), *(f"buildings.{item.index}.holes_m.{hole}" for hole in holes)]
    return keys if keys[0].endswith("polygon_m") else []


def position(scenario: Scenario, node: Item) -> Point:
    return scenario.users[node.index].position_m if node.kind == "user" else value_at(scenario, _FIXTURES[node][1])


def extent(scenario: Scenario, item: Item) -> list[Point]:
    """Points whose bounding box holds the object."""
    if item == TETHER:
        centre = scenario.tether.position_m
        radius_m = tether_range_m(scenario)
    elif item.kind == "building":
        return list(scenario.buildings[item.index].polygon_m)
    elif item.kind != "zone":
        return [position(scenario, item)]
    else:
        zone = scenario.no_fly_zones[item.index]
        if zone.centre_m is None or zone.radius_m is None:
            return list(zone.polygon_m or ())
        centre = zone.centre_m
        radius_m = zone.radius_m
    return [shifted(centre, (-radius_m, -radius_m)), shifted(centre, (radius_m, radius_m))]


def shifted(point: Point, by_m: Point) -> Point:
    # Rounded, so that ten nudges of 0.1 m make 1 m.
    return round(point[0] + by_m[0], 6), round(point[1] + by_m[1], 6)


def moved(scenario: Scenario, chosen: Iterable[Item], by_m: Point) -> Scenario:
    changes: Changes = {}
    for item in chosen:
        rings = ring_keys(scenario, item)
        if rings:
            changes |= {key: [shifted(corner, by_m) for corner in value_at(scenario, key)] for key in rings}
        else:
            key = points_key(scenario, item)
            changes[key] = shifted(value_at(scenario, key), by_m)
    return edited_with_ends(scenario, changes)


def far_m(scenario: Scenario) -> float:
    """A distance beyond which a place is no longer part of this site."""
    station_m = scenario.tether.position_m
    return max(2000, 3 * max(math.dist(position(scenario, node), station_m) for node in nodes(scenario)))


def with_site_at(scenario: Scenario, point_m: Point, place_deg: ArrayLike) -> Scenario:
    """The site moved so that its point `point_m` lies at a latitude and longitude. Every position in metres stays."""
    origin = scenario.origin
    lat_deg, lon_deg = np.asarray(place_deg).tolist()
    for _ in range(5):  # North at the origin is not quite north at the point.
        origin = origin.model_copy(update={"lat_deg": lat_deg, "lon_deg": lon_deg})
        lat_deg, lon_deg = to_degrees(origin, to_metres(origin, place_deg) - point_m).round(9).tolist()
    return scenario.edited({"origin.lat_deg": lat_deg, "origin.lon_deg": lon_deg})


def free_name(stem: str, taken: Iterable[Any]) -> str:
    """A name such as "User 5" that none of `taken` has."""
    return next(_free_names(stem, [each.name for each in taken]))


def _free_names(stem: str, names: Collection[str]) -> Iterator[str]:
    numbered = (f"{stem} {number}" for number in itertools.count(len(names) + 1))
    return (new for new in numbered if new not in names)


def with_user(scenario: Scenario, at_m: Point) -> tuple[Scenario, Item]:
    """A new user, with the task and radio of the last one, but not the loss that was found for its place."""
    own = {"name": free_name("User", scenario.users), "position_m": at_m, "direct_loss_db": None}
    user = dict(scenario.users[-1]) | own
    return scenario.edited({"users": [*scenario.users, user]}), Item("user", len(scenario.users))


def with_zone(scenario: Scenario, shape: Changes) -> tuple[Scenario, Item]:
    zones = scenario.no_fly_zones
    zone = {"name": free_name("Zone", zones), **shape}
    return scenario.edited({"no_fly_zones": [*zones, zone]}), Item("zone", len(zones))


def with_building(scenario: Scenario, corners_m: Sequence[Point]) -> tuple[Scenario, Item]:
    _require_sound([corners_m])
    built = scenario.buildings
    building = {"name": free_name("Building", built), "polygon_m": corners_m, "height_m": _NEW_HEIGHT_M}
    return scenario.edited({"buildings": [*built, building]}), Item("building", len(built))


def with_courtyard(scenario: Scenario, corners_m: Sequence[Point]) -> tuple[Scenario, Item]:
    """Cut out of the highest building that surrounds it."""
    _require_sound([corners_m])
    built = town(scenario)
    around = built.tree.query(shapely.Polygon(corners_m), "within").tolist()
    if not around:
        raise InputError("A courtyard must lie wholly inside a building.")
    index = max(around, key=lambda each: built.roof_m[each])
    holes_m = [*scenario.buildings[index].holes_m, corners_m]
    return scenario.edited({f"buildings.{index}.holes_m": holes_m}), Item("building", index)


def _is_sound(rings_m: Sequence[Sequence[Point]]) -> bool:
    return bool(shapely.Polygon(rings_m[0], rings_m[1:]).is_valid)


def _require_sound(rings_m: Sequence[Sequence[Point]]) -> None:
    if not _is_sound(rings_m):
        raise InputError("A building’s walls must enclose some ground, and must not cross.")


def reshaping(scenario: Scenario, item: Item, key: str, corners_m: Sequence[Point]) -> Changes:
    """New corners for one ring. A file's building may cross itself, but an edit does not make one so."""
    if item.kind == "building":
        rings_m = {each: value_at(scenario, each) for each in ring_keys(scenario, item)}
        if _is_sound([*rings_m.values()]):
            _require_sound([*(rings_m | {key: corners_m}).values()])
    return {key: corners_m}


def without_corner(scenario: Scenario, item: Item, corner: Corner) -> Scenario:
    """A courtyard of three corners goes altogether."""
    corners_m = value_at(scenario, corner.key)
    if len(corners_m) > 3:
        return scenario.edited(reshaping(scenario, item, corner.key, _less(corners_m, corner.at)))
    if corner.key == points_key(scenario, item):
        raise InputError(f"A {item.kind} needs three corners or more. Delete the whole {item.kind} instead.")
    key, _, hole = corner.key.rpartition(".")
    return scenario.edited({key: _less(value_at(scenario, key), int(hole))})


def _less(members: tuple[Any, ...], at: int) -> tuple[Any, ...]:
    return members[:at] + members[at + 1 :]


def duplicated(scenario: Scenario, chosen: Iterable[Item], by_m: Point) -> tuple[Scenario, list[Item]]:
    lists: dict[str, list[Any]] = {}
    names = {kind: {each.name for each in getattr(scenario, key)} for kind, key in _LISTS.items()}
    copies = []
    for item in filter(is_listed, chosen):
        key = _LISTS[item.kind]
        members = lists.setdefault(key, [*getattr(scenario, key)])
        stem = re.sub(r" \d+$", "", members[item.index].name)[:900]
        new = next(_free_names(stem, names[item.kind]))
        names[item.kind].add(new)
        copies.append(Item(item.kind, len(members)))
        members.append({**dict(members[item.index]), "name": new})
    return moved(scenario.edited(lists), copies, by_m), copies


def without(scenario: Scenario, chosen: Iterable[Item]) -> Scenario:
    gone = set(chosen)
    lists = {
        key: [member for index, member in enumerate(getattr(scenario, key)) if Item(kind, index) not in gone]
        for kind, key in _LISTS.items()
    }
    if not lists["users"]:
        raise InputError("A scenario needs at least one user. Keep one, or add another first.")
    return scenario.edited(lists)
