"""What a table's row or a feature's attributes say: a name, a task, a radius, and what it is for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from typing import Any

from solver.files.site.readers.cells import read_number
from solver.files.site.readers.columns import TASK_KEYS, Column, find_columns, known_unit, plain
from solver.files.site.readers.content import Feature, Reading, Record, Role, Shape, Site, clean_name, labelled
from solver.scenario.errors import InputError

ALLOWED_AREA = "allowed area"
_ROLES: dict[str, Role] = {
    **dict.fromkeys(("user", "users", "ue"), "users"),
    **dict.fromkeys(("zone", "zones", "nofly", "noflyzone"), "zones"),
    **dict.fromkeys(("server", "edgeserver"), "server"),
    **dict.fromkeys(("tether", "tetherstation"), "tether"),
    **{"start": "start", "end": "end", "skip": "skip"},
}
_PURPOSE = re.compile(r".*(?:type|kind|category|class|restriction|role|mode|purpose|usage|fence|status|action|rule)")
_AREA = "(?:zone|area|(?:geo)?fence|polygon|circle|volume|boundary|region)"
_INSIDE = re.compile(
    rf"(?:fence|polygon|circle)*(?:inclusi(?:ve|on)|included?|keepin(?:side)?|stayin(?:side)?|allow(?:ed)?|permitted"
    rf"|norestrictions?|unrestricted|geocage|dfence|flightgeography|contingency|mask"
    rf"|(?:fly|flight|flying|operating|operations?|operational|safe)(?={_AREA})){_AREA}?"
)
_OUTSIDE = re.compile(rf"(?:exclusi(?:ve|on)|excluded?|keepout|nofly|nfz|prohibited|forbidden){_AREA}?")
_YES, _NO = ("true", "yes", "1"), ("false", "no", "0")
_LOOKS = re.compile(
    "(?:stroke|fill|marker|icon|style).*|colou?r|visibility|tessellate|extrude|altitudemode|draworder|subtype"
)
_OF_BUILDINGS = {"building", "buildinglevels", "buildingpart", "height", "hauteur", "levels", "numfloors"}


def role_named(text: str) -> Role | None:
    return _ROLES.get(plain(text))


class Attributes:
    """Reads rows of cells under these headings."""

    def __init__(self, headings: Sequence[str], columns: dict[str, Column]) -> None:
        self.headings, self.columns = headings, columns
        self.marks: Mapping[str, str | None] = {}  # the decimal mark of each column, if the table shows it
        self._plain = [plain(heading).removeprefix("is") for heading in headings]
        self._purposes = [index for index, word in enumerate(self._plain) if _PURPOSE.fullmatch(word)]
        self._flags = {
            index: bool(_INSIDE.fullmatch(word))
            for index, word in enumerate(self._plain)
            if _INSIDE.fullmatch(word) or word in ("exclusion", "exclusive", "nofly")
        }

    def cell(self, cells: Sequence[str], key: str) -> str:
        return _at(cells, self.columns[key].index) if key in self.columns else ""

    @contextmanager
    def naming(self, cells: Sequence[str], where: str, key: str, remedy: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            cell, noun = self.cell(cells, key), "column " * where.startswith("row")
            cause = f"{cell[:60]!r} {error}" if cell else "is empty"
            raise InputError(f"{where}, {noun}{self.columns[key].heading!r}: {cause}. {remedy}") from None

    def number(self, cells: Sequence[str], where: str, key: str, reading: Reading) -> float:
        """In SI, by the unit in the cell, else in a column of its own, else in the heading."""
        column, cell = self.columns[key], self.cell(cells, key)
        with self.naming(cells, where, key, "Write it like 1500 or 1.5, with no thousands mark."):
            value, unit = read_number(cell, self.marks.get(key, None if "," in cell else "."))
        beside = "" if column.unit_index is None else plain(_at(cells, column.unit_index))
        if unit or not beside or (column.shares_unit and not known_unit(key, beside)):
            beside = ""
        with self.naming(cells, where, key, "Correct the unit."):
            if beside and column.unit and column.to_si(1) != column.to_si(1, beside):
                raise InputError(f"is in {beside} by its unit, but in {column.unit} by its heading")
            value = column.to_si(value, unit or beside)
        if beside and column.to_si(1, beside) != 1:
            reading.note(f"{column.heading!r} was read in {beside}, as {self.headings[column.unit_index or 0]!r} says.")
        return value

    def feature(self, cells: Sequence[str], where: str, site: Site, is_point: bool = True) -> Feature:
        """A point that has no position yet."""
        feature = Feature("point", self.cell(cells, "name"), where, (), role_named(self.cell(cells, "role")))
        if is_point:
            feature.values = {key: self.number(cells, where, key, site) for key in TASK_KEYS if self.cell(cells, key)}
            if self.cell(cells, "radius_m"):
                feature.radius_m = self.number(cells, where, "radius_m", site) or None
            if "height_m" in feature.values:
                site.height_heading = self.columns["height_m"].heading
        inside = self._keeps_inside(cells)
        if inside and feature.role is None:
            feature.remark = ALLOWED_AREA
        elif inside is False and feature.radius_m is not None:
            feature.role = feature.role or "zones"
        return feature

    def _keeps_inside(self, cells: Sequence[str]) -> bool | None:
        """Whether the file says that the aircraft stays inside it, or outside. If it says both, outside is safer."""
        words = [plain(_at(cells, index)) for index in self._purposes]
        said = {bool(_INSIDE.fullmatch(word)) for word in words if _INSIDE.fullmatch(word) or _OUTSIDE.fullmatch(word)}
        for index, inside in self._flags.items():
            if (word := plain(_at(cells, index))) in (*_YES, *_NO):
                said.add(inside == (word in _YES))
        return all(said) if said else None

    def unused(self, rows: Sequence[Sequence[str]]) -> list[str]:
        used = {index for column in self.columns.values() for index in (column.index, column.unit_index)}
        for index in self._purposes:
            if any(_INSIDE.fullmatch(word := plain(_at(row, index))) or _OUTSIDE.fullmatch(word) for row in rows[:200]):
                used.add(index)
        return [text for index, text in enumerate(self.headings) if text and index not in {*used, *self._flags}]


def _at(cells: Sequence[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def texts_of(properties: Mapping[str, Any]) -> dict[str, str]:
    """The attributes that have a value, as text. Those of a nested object count too, such as OpenStreetMap's tags."""
    nested = {key: value for inner in properties.values() if isinstance(inner, dict) for key, value in inner.items()}
    texts = {key.strip(): _text(value) for key, value in properties.items()}
    texts |= {key.strip(): _text(value) for key, value in nested.items() if not texts.get(key.strip())}
    return {key: text for key, text in texts.items() if text}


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


def name_of(texts: dict[str, str]) -> str:
    return clean_name(_attributes_for(tuple(texts), False).cell(list(texts.values()), "name"))


def add_record(record: Record, site: Site) -> None:
    texts, is_point = texts_of(record.properties), any(shape.kind == "point" for shape in record.shapes)
    if any(shape.kind == "polygon" for shape in record.shapes):  # then a point is its label, or a circle
        is_point &= any(plain(key).startswith("radius") for key in texts)
    # Other programs' attributes may share a name with ours by chance, as in OpenStreetMap's power=tower.
    strangers = [
        column.heading
        for key, column in _attributes_for(tuple(texts), is_point).columns.items()
        if key in TASK_KEYS and column.heading != key and not re.match(r"[-+−]?[.,]?\d", texts[column.heading])
    ]
    cells = [text for key, text in texts.items() if key not in strangers]
    attributes = _attributes_for(tuple(key for key in texts if key not in strangers), is_point)
    feature = attributes.feature(cells, record.where, site, is_point)
    if record.remark:
        feature.set_aside(record.remark)
    site.unused |= {key: None for key in (*strangers, *attributes.unused([cells])) if not _LOOKS.fullmatch(plain(key))}
    site.has_buildings |= not is_point and any(plain(key) in _OF_BUILDINGS for key in texts)
    add_shapes(feature, record.shapes, site)


def add_shapes(model: Feature, shapes: Sequence[Shape], site: Site) -> None:
    """A feature like `model` for each shape."""
    label = labelled(model.where, clean_name(model.name))
    if not shapes:
        site.skip(model.where.rsplit(maxsplit=2)[-2], "with no geometry", label)
    has_polygon = any(shape.kind == "polygon" for shape in shapes)
    for shape in shapes:
        pairs = shape.rings[0]
        feature = replace(model, pairs=pairs, floor=shape.floor, holes=shape.rings[1:])
        if shape.kind in ("line", "polygon"):
            feature.kind, feature.radius_m, feature.values = "polygon", None, {}
        elif shape.kind == "circle":
            feature.kind, feature.radius_m = "circle", shape.radius_m
        if shape.kind == "line" and (len(pairs) <= 3 or pairs[0] != pairs[-1]):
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
