"""The ground stations' files: QGroundControl's .plan, WPL 110, and Mission Planner's .fen and .poly."""

import io
import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from solver.files.site.readers.content import Feature, Pair, Site, number, require_few_corners
from solver.files.site.readers.geojson import json_pairs, member
from solver.scenario.errors import InputError

# MAVLink's commands and frames.
_RETURN_POINT = 5000
_POLYGON_IN = 5001
_POLYGON_OUT = 5002
_CIRCLE_IN = 5003
_CIRCLE_OUT = 5004
_RALLY = 5100
_WAYPOINTS = (16, 17, 18, 19, 31, 82)
_OTHER_PLACES = {21: "landing point", 22: "take-off point", _RETURN_POINT: "return point", _RALLY: "rally point"}
_GLOBAL_FRAMES = (0, 3, 5, 6, 10, 11)


def read_plan(data: dict[str, Any], site: Site) -> None:
    mission = member(data, "mission", dict, "the file")
    fence = member(data, "geoFence", dict, "the file")
    for index, shape in enumerate(member(fence, "polygons", list, "geoFence")):
        where = f"geoFence.polygons[{index}]"
        pairs = json_pairs(member(shape, "polygon", list, where), where)
        _fence(Feature("polygon", "", where, pairs), _inclusion(shape, where), site)
    if ring := member(fence, "polygon", list, "geoFence"):  # version 1 has one boundary, to stay inside
        _fence(Feature("polygon", "", "geoFence.polygon", json_pairs(ring, "geoFence.polygon")), True, site)
    for index, shape in enumerate(member(fence, "circles", list, "geoFence")):
        where = f"geoFence.circles[{index}]"
        circle = member(shape, "circle", dict, where)
        centre = json_pairs([circle.get("center")], where)
        radius_m = number(circle.get("radius"), f"{where}.radius")
        _fence(Feature("circle", "", where, centre, radius_m=radius_m), _inclusion(shape, where), site)
    for noun, where, positions in (
        ("home point", "mission.plannedHomePosition", [mission.get("plannedHomePosition")]),
        ("return point", "geoFence.breachReturn", [fence.get("breachReturn")]),
        ("rally point", "rallyPoints", member(member(data, "rallyPoints", dict, "the file"), "points", list, "rally")),
    ):
        for pair in json_pairs([position for position in positions if position], where):
            _place(noun, pair, where, site)
    for index, item in enumerate(member(mission, "items", list, "mission"), 1):
        _plan_item(item, f"item {index}", site)


def _plan_item(item: Any, where: str, site: Site) -> None:
    survey = member(member(item, "TransectStyleComplexItem", dict, where), "Items", list, where)
    if outline := member(item, "polygon", list, where):
        site.add(Feature("polygon", "Survey", where, json_pairs(outline, where), role="skip", remark="survey outline"))
    for index, step in enumerate(survey or [item], 1):
        at = f"{where}.{index}" if survey else where
        values = member(step, "coordinate", list, at) or member(step, "params", list, at)[4:]
        located = len(values) >= 2 and None not in values[:2]
        _command(step.get("command"), step.get("frame"), json_pairs([values], at)[0] if located else (0, 0), at, site)


def _inclusion(shape: dict[str, Any], where: str) -> bool:
    if not isinstance(inclusion := shape.get("inclusion"), bool):
        raise InputError(f"{where}.inclusion: must be true or false. Save the plan again in QGroundControl.")
    return inclusion


def _fence(feature: Feature, inclusion: bool, site: Site) -> None:
    if inclusion:
        feature.set_aside(f"inclusion {feature.kind}")
    site.add(feature)


def _place(noun: str, pair: Pair, where: str, site: Site) -> None:
    """A place that is no user, but that may become the tether station, say. 0, 0 stands for "not set"."""
    if any(pair):
        site.add(Feature("point", noun.capitalize(), where, [pair], role="skip", remark=noun))


def _command(command: Any, frame: Any, pair: Pair, where: str, site: Site) -> None:
    if not any(pair) or frame not in _GLOBAL_FRAMES or command not in (*_WAYPOINTS, *_OTHER_PLACES):
        site.skip("mission item", "not a waypoint with a position", where)
    elif command in _WAYPOINTS:
        site.add(Feature("point", "", where, [pair], remark="waypoint"))
    else:
        _place(_OTHER_PLACES[command], pair, where, site)


def read_waypoints(text: str, site: Site) -> None:
    """A mission or a fence. Row 0 is home only if it is a waypoint: some fences start with a corner."""
    lines = _lines(text)
    where, header = next(lines, ("line 1", []))
    if header[:2] != ["QGC", "WPL"] or header[2:3] not in (["110"], ["120"]):
        raise InputError(f"{where}: must be “QGC WPL 110”. Save the file again in the ground station.")
    rows = (_waypoint_row(where, cells) for where, cells in lines)
    for where, row in rows:
        sequence, _, frame, command, size = row[:5]
        pair = (row[8], row[9])
        if command in (_POLYGON_IN, _POLYGON_OUT):
            require_few_corners(int(size))
            pairs = [pair]
            while len(pairs) < size and (corner := next(rows, None)) and corner[1][3:5] == [command, size]:
                pairs.append((corner[1][8], corner[1][9]))
            if len(pairs) != size:
                raise InputError(
                    f"{where}: the polygon should have {size:g} corners, but has {len(pairs)}. Save the fence again."
                )
            _fence(Feature("polygon", "", where, pairs), command == _POLYGON_IN, site)
        elif command in (_CIRCLE_IN, _CIRCLE_OUT):
            _fence(Feature("circle", "", where, [pair], radius_m=size), command == _CIRCLE_IN, site)
        elif sequence == 0 and command == _WAYPOINTS[0] and any(pair):
            _place("home point", pair, where, site)
        else:
            _command(command, frame, pair, where, site)


def _waypoint_row(where: str, cells: list[str]) -> tuple[str, list[float]]:
    if len(cells) != 12:
        raise InputError(f"{where}: a waypoint row must have 12 columns. Complete it, or save the file again.")
    return where, [0.0 if cell.lower() == "nan" else _decimal(cell, where) for cell in cells[:10]]


def read_outline(text: str, name: str, has_return_point: bool, site: Site) -> None:
    """A line for each corner, as latitude and longitude. A .fen starts with its return point."""
    if re.search(r"(?m)^END\s*\Z", text[-200:]):
        _read_osmosis(text, site)
        return
    require_few_corners(text.count("\n"))
    blocks = [[*_lines(block)] for block in re.split(r"\n\s*\n", text)]
    sizes = [len(block) for block in blocks if block]
    pairs = [_pair(cells, where) for where, cells in _lines(text)]
    # Without a return point, the ring would close on the first line and not on the second.
    if has_return_point and pairs and (pairs[0] != pairs[-1] or pairs[1:2] == pairs[-1:]):
        _place("return point", pairs.pop(0), "the first line", site)
        sizes = [size for size in (sizes[0] - 1, *sizes[1:]) if size]
    if has_return_point:
        site.notes.append(
            "A .fen file does not say which side is forbidden, and ArduPilot keeps the aircraft inside it. "
            "As a no-fly zone, it keeps the aircraft outside."
        )
    if len(sizes) < 2 or min(sizes) < 3:
        site.add(Feature("polygon", name, "the outline", pairs))
        return
    for count, end in enumerate(accumulate(sizes), 1):  # a blank line parts two outlines
        site.add(Feature("polygon", f"{name} {count}", f"outline {count}", pairs[end - sizes[count - 1] : end]))


def _read_osmosis(text: str, site: Site) -> None:
    """OpenStreetMap's .poly: a title, then named rings of longitude and latitude. A name with ! is a hole."""
    lines = _lines(text)
    _, title = next(lines)
    for where, heading in lines:
        pairs = []
        for at, cells in lines:
            if cells == ["END"]:
                break
            pairs.append(_pair(cells, at)[::-1])
        if heading[0].startswith("!") and site.features:
            site.features[-1].holes = [*site.features[-1].holes, pairs]
        elif heading != ["END"]:
            site.add(Feature("polygon", " ".join(title), where, pairs))


def _lines(text: str) -> Iterator[tuple[str, list[str]]]:
    for index, line in enumerate(io.StringIO(text), 1):
        cells = line.replace(";", " ").replace(", ", " ").split(maxsplit=20)
        if cells and not cells[0].startswith("#"):
            # A comma parts the numbers only if nothing else does; otherwise it is a decimal comma.
            yield f"line {index}", cells[0].split(",", 20) if len(cells) == 1 else cells


def _pair(cells: list[str], where: str) -> Pair:
    if len(cells) not in (2, 3):
        raise InputError(f"{where}: must hold a latitude and a longitude, with a space between. Correct it.")
    return _decimal(cells[0], where), _decimal(cells[1], where)


def _decimal(cell: str, where: str) -> float:
    """Mission Planner writes the decimal mark of the computer that it runs on."""
    return number(cell.replace(",", ".").replace("−", "-"), where)
