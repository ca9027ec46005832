"""What a table's row or a feature's attributes say: a name, a task, a radius, and what it is for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import lru_cache
from typing import Any

from solver.files.numbers import read_number
from solver.files.site.readers.columns import (
    TASK_KEYS,
    Column,
    find_columns,
    is_unit,
    is_unit_heading,
    is_upright,
    known_unit,
    plain,
    unit_in,
)
from solver.files.site.readers.content import Feature, Reading, Record, Role, Shape, Site, clean_name, labelled
from solver.files.site.readers.purposes import inside_or_out, is_flag, says_purpose
from solver.scenario.errors import InputError

ALLOWED_AREA = "allowed area"
MAYBE_LABEL = "point among labels"
_ROLES: dict[str, Role] = {
    **dict.fromkeys(("user", "users", "ue"), "users"),
    **dict.fromkeys(("zone", "zones", "nofly", "noflyzone"), "zones"),
    **dict.fromkeys(("server", "edgeserver"), "server"),
    **dict.fromkeys(("tether", "tetherstation"), "tether"),
    **{"start": "start", "end": "end", "skip": "skip"},
}
_YES = ("true", "yes", "1")
_NO = ("false", "no", "0")
_LOOKS = re.compile(
    "(?:stroke|fill|marker|icon|style).*|colou?r|visibility|tessellate|extrude|altitudemode|draworder|subtype"
)
_PACKED_TAGS = ("other_tags", "all_tags", "tags")
_OF_BUILDINGS = {"building", "buildinglevels", "buildingpart", "height", "hauteur", "levels", "numfloors"}


def role_named(text: str) -> Role | None:
    return _ROLES.get(plain(text))


class Attributes:
    """Reads rows of cells under these headings."""

    def __init__(self, headings: Sequence[str], columns: dict[str, Column], in_table: bool = False) -> None:
        self._noun = "column " if in_table else ""
        self.headings = headings
        self.columns = columns
        self.marks: Mapping[str, str | None] = {}  # the decimal mark of each column, if the table shows it
        self.stated_unit = ""  # of lengths, if the file names one for all its rows
        self._purposes = [index for index, heading in enumerate(headings) if says_purpose(heading)]
        self._flags = {index: inside for index, each in enumerate(headings) if (inside := is_flag(each)) is not None}

    def cell(self, cells: Sequence[str], key: str) -> str:
        return _at(cells, self.columns[key].index) if key in self.columns else ""

    @contextmanager
    def naming(self, cells: Sequence[str], where: str, key: str, remedy: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            cell = self.cell(cells, key)
            cause = f"{cell[:60]!r} {error}" if cell else "is empty"
            raise InputError(f"{where}, {self._noun}{self.columns[key].heading!r}: {cause}. {remedy}") from None

    def number(self, cells: Sequence[str], where: str, key: str, reading: Reading) -> float:
        """In SI, by the unit in the cell, else in a column of its own, else in the heading."""
        column = self.columns[key]
        cell = self.cell(cells, key)
        with self.naming(cells, where, key, "Write it like 1500 or 1.5, with no thousands mark."):
            value, unit = read_number(cell, self.marks.get(key, None if "," in cell else "."))
        spelt, source = ("", "") if unit else self._unit_beside(cells, column, reading)
        beside = unit_in(spelt)
        with self.naming(cells, where, key, "Correct the unit."):
            if beside and column.unit and column.to_si(1) != column.to_si(1, beside):
                raise InputError(f"is in {beside} by its unit, but in {column.unit} by its heading")
            value = column.to_si(value, plain(unit) or beside)
        if beside and column.to_si(1, beside) != 1:
            reading.note(f"{column.heading!r} was read in {spelt}, as {source} says.")
        elif key == "radius_m" and not (unit or beside or column.unit):
            reading.note(f"{column.heading!r} names no unit, so it was read in metres.")
        return value / 2 if column.is_diameter else value

    def _unit_beside(self, cells: Sequence[str], column: Column, reading: Reading) -> tuple[str, str]:
        """The unit that something else gives this cell, and what does."""
        for index in column.unit_indices:
            unit = unit_in(_at(cells, index))
            heading = self.headings[index]
            is_called_unit = is_unit_heading(heading)
            if unit and not column.shares_unit:
                return cells[index][:30], repr(heading)
            if known_unit(column.key, unit) and (is_called_unit or unit[1:]):
                # Feet after a ceiling are the ceiling's. Taking them for the radius too could shrink a zone.
                follows_height = column.key == "radius_m" and index > 0 and is_upright(self.headings[index - 1])
                if not (follows_height and column.to_si(1, unit) < 1):
                    return cells[index][:30], repr(heading)
                reading.note(f"{heading!r} was taken to be the unit of {self.headings[index - 1]!r} alone.")
            if is_called_unit and unit[:1].isalpha() and not is_unit(unit):
                reading.note(f"Warning: {heading!r} holds no unit that is known here, so it was not used.")
        is_stated = not column.unit and known_unit(column.key, unit_in(self.stated_unit))
        return (self.stated_unit, "the file") if is_stated else ("", "")

    def feature(self, cells: Sequence[str], where: str, site: Site, is_point: bool = True) -> Feature:
        """A point that has no position yet."""
        feature = Feature("point", self.cell(cells, "name"), where, (), role_named(self.cell(cells, "role")))
        if is_point:
            feature.values = {key: self.number(cells, where, key, site) for key in TASK_KEYS if self.cell(cells, key)}
            feature.radius_m = self._radius_m(cells, where, site) if self.cell(cells, "radius_m") else None
            if "height_m" in feature.values:
                site.height_heading = self.columns["height_m"].heading
        inside = self.keeps_inside(cells)
        if inside and feature.role is None:
            feature.remark = ALLOWED_AREA
        elif inside is False and feature.radius_m is not None:
            feature.role = feature.role or "zones"
        return feature

    def _radius_m(self, cells: Sequence[str], where: str, site: Site) -> float | None:
        try:
            return self.number(cells, where, "radius_m", site) or None
        except InputError:
            if "radius" in plain(heading := self.columns["radius_m"].heading):
                raise
        site.unused[heading] = None  # a "diameter" or a "proximity" may be something else
        return None

    def keeps_inside(self, cells: Sequence[str]) -> bool | None:
        """Whether the file says that the aircraft stays inside it, or outside. If it says both, outside is safer."""
        said = {inside_or_out(_at(cells, index)) for index in self._purposes} - {None}
        for index, inside in self._flags.items():
            if (word := plain(_at(cells, index))) in (*_YES, *_NO):
                said.add(inside == (word in _YES))
        return all(said) if said else None

    def unused(self, rows: Sequence[Sequence[str]]) -> list[str]:
        used = {column.index for column in self.columns.values()}
        for column in self.columns.values():
            units = ((index, unit_in(_at(row, index))) for index in column.unit_indices for row in rows[:200])
            used |= {index for index, unit in units if known_unit(column.key, unit) or not column.shares_unit}
        used |= {at for at in self._purposes if any(inside_or_out(_at(row, at)) is not None for row in rows[:200])}
        return [text for index, text in enumerate(self.headings) if text and index not in {*used, *self._flags}]


def _at(cells: Sequence[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def texts_of(properties: Mapping[str, Any]) -> dict[str, str]:
    """The attributes that have a value, as text. Those of a nested object count too, such as OpenStreetMap's tags."""
    properties = {key: _unpacked(value) if key in _PACKED_TAGS else value for key, value in properties.items()}
    nested = {
        f"{key} {outer}" if outer.lower() in ("units", "uom") else key: value
        for outer, inner in properties.items()
        if isinstance(inner, dict)
        for key, value in inner.items()
    }
    texts = {key.strip(): _text(value) for key, value in properties.items()}
    texts |= {key.strip(): _text(value) for key, value in nested.items() if not texts.get(key.strip())}
    return {key: text for key, text in texts.items() if text}


def _unpacked(tags: Any) -> Any:
    """OpenStreetMap's tags in one text: as "height"=>"12" from GDAL and QGIS, or as JSON."""
    if not isinstance(tags, str):
        return tags
    pairs = re.findall(r'"([^"]+)" ?(?:=>|:) ?"((?:[^"\\]|\\.)*)"', tags[:20_000])
    return {key: re.sub(r'\\(["\\])', r"\1", value) for key, value in pairs} or tags


def _text(value: Any) -> str:
    if isinstance(value, list):  # ED-318 gives a text in several languages
        versions = [each for each in value if isinstance(each, dict) and isinstance(each.get("text"), str)]
        value = min(versions, key=lambda each: not str(each.get("lang")).startswith("en"), default={}).get("text")
    if isinstance(value, dict) and "value" in value and isinstance(unit := value.get("unit", value.get("uom")), str):
        return f"{value['value']} {unit}"
    if isinstance(value, float):
        return "" if value != value else repr(value).removesuffix(".0")
    return str(value).strip() if isinstance(value, str | int) else ""


@lru_cache(maxsize=256)
def _attributes_for(keys: tuple[str, ...], is_point: bool) -> Attributes:
    wanted = ("name", "role", *(("radius_m", *TASK_KEYS) if is_point else ()))
    columns, _ = find_columns(keys)
    if "name" not in columns and (other := columns.get("outline") or columns.get("comment")):
        columns["name"] = other
    return Attributes(keys, {key: column for key, column in columns.items() if key in wanted})


def add_record(record: Record, site: Site) -> None:
    texts = texts_of(record.properties)
    is_point = any(shape.kind == "point" for shape in record.shapes)
    if any(shape.kind == "polygon" for shape in record.shapes):  # then a point is its label, or a circle
        is_point &= "radius_m" in _attributes_for(tuple(texts), True).columns
    # Other programs' attributes may share a name with ours by chance, as in OpenStreetMap's power=tower.
    strangers = [
        column.heading
        for key, column in _attributes_for(tuple(texts), is_point).columns.items()
        if key in TASK_KEYS and column.heading != key and not re.match(r"[-+−]?[.,]?\d", texts[column.heading])
    ]
    cells = [text for key, text in texts.items() if key not in strangers]
    attributes = copy(_attributes_for(tuple(key for key in texts if key not in strangers), is_point))  # it is cached
    attributes.stated_unit = record.unit
    feature = attributes.feature(cells, record.where, site, is_point)
    if record.remark:
        feature.set_aside(record.remark)
    elif feature.role is None and inside_or_out(record.group) and attributes.keeps_inside(cells) is None:
        feature.remark = ALLOWED_AREA
    elif is_point and feature.role is None and re.match(r"(?i)(feature )?labels?\b", record.group):
        feature.remark = MAYBE_LABEL
    if any(shape.kind == "point" and shape.z_range for shape in record.shapes) and "height_m" not in feature.values:
        site.note("The points' altitudes were not used. An attribute height_m gives an antenna's height above ground.")
    site.unused |= {key: None for key in (*strangers, *attributes.unused([cells])) if not _LOOKS.fullmatch(plain(key))}
    site.has_buildings |= not is_point and any(plain(key) in _OF_BUILDINGS for key in texts)
    add_shapes(feature, record.shapes, site, record.noun)


def add_shapes(model: Feature, shapes: Sequence[Shape], site: Site, noun: str) -> None:
    """A feature like `model` for each shape."""
    label = labelled(model.where, clean_name(model.name))
    if not shapes:
        site.skip(noun, "with no geometry", label)
    has_polygon = any(shape.kind == "polygon" for shape in shapes)
    for shape in shapes:
        pairs = shape.rings[0]
        feature = replace(model, pairs=pairs, floor=shape.floor, holes=shape.rings[1:])
        if shape.kind in ("line", "polygon"):
            feature.kind = "polygon"
            feature.radius_m = None
            feature.values = {}
        elif shape.kind == "circle":
            feature.kind = "circle"
            feature.radius_m = shape.radius_m
        if shape.kind == "line" and not shape.is_outline:
            site.skip("line", "not a closed outline", label)
            continue
        if shape.kind == "line":  # often a boundary, so the user may take it
            feature.set_aside("closed line")
        elif feature.kind == "point" and has_polygon and feature.radius_m is None:
            feature.set_aside("label point")
        elif feature.remark == ALLOWED_AREA:
            is_area = feature.kind != "point" or feature.radius_m is not None
            feature.role, feature.remark = ("skip", ALLOWED_AREA) if is_area else (None, "")
        elif feature.kind == "polygon" and feature.role != "skip":
            feature.role = None
        site.add(feature)
