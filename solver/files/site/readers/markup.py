"""KML, DJI's WPML and GPX.

GDAL's readers find nothing in DJI's KMZ, hold a whole KML file at once, and give a reading no way to report progress.
"""

import html
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import ContentHandler, SAXParseException

import defusedxml
import defusedxml.expatreader

from solver.files.site.readers.columns import TASK_KEYS, find_columns, is_unit_heading
from solver.files.site.readers.content import (
    MAX_CORNERS,
    Pair,
    Reading,
    Record,
    Shape,
    labelled,
    number,
    require_few_corners,
    require_few_features,
)
from solver.scenario.errors import InputError

_MOST_DEPTH = 100
_MOST_TAGS = 2_000_000
_AGAIN = "Export the file again."
_NO_GEOMETRY = {"NetworkLink": "network link", "GroundOverlay": "image overlay"}
_FEATURES = {"Placemark": "placemark", "wpt": "waypoint", "rte": "route", "trk": "track", **_NO_GEOMETRY}
_TABLE_ROW = re.compile(r"(?i)<t[dh][^<>]*>([^<>]{1,60})</t[dh]>\s*<td[^<>]*>([^<>]{1,200})</td>")
_LINE = re.compile(r"(?m)^\s*([^:=\n]{1,40}?) *[:=] *(\d[^\n]{0,20}?)\s*$")


def bounded_pieces(text: str) -> Iterator[str]:
    """A whole file's text for `records`, if it is within the limits of a file of points and zones."""
    require_few_features(text.count("<Placemark") + text.count("<wpt"))
    if text.count("<") > _MOST_TAGS:
        raise InputError(f"has more tags than the limit of {_MOST_TAGS:,}. Save only what is near the site.")
    if re.search("<[^!<>][^<>]{100000}", text):
        raise InputError(f"has a tag of over 100,000 characters. {_AGAIN}")
    return (text[start : start + 200_000] for start in range(0, len(text), 200_000))


def records(pieces: Iterable[str], reading: Reading) -> Iterator[Record]:
    """Elements are matched by their local names: real files use several namespaces, none, or undeclared ones."""
    counts: Counter[str] = Counter()
    collector = _Collector()
    for element, folder in _elements(pieces, collector):
        noun = _FEATURES[element.tag]
        name = _child_text(element, "name")
        counts[noun] += 1
        where = f"{noun} {counts[noun]}"
        if element.tag == "Placemark":
            yield from _placemark(element, Record(where, {}, [], group=folder, noun=noun), collector.is_wpml, reading)
        elif element.tag in _NO_GEOMETRY:
            reading.skip(noun, "with no points of its own", repr(name[:40]) if name else "unnamed")
        elif element.tag == "wpt":
            properties = {each.tag: each.text for each in element.iter() if each is not element and not len(each)}
            yield Record(where, properties, [Shape("point", [[_gpx_pair(element, where)]])])
        else:
            # A track's segments are apart because the receiver was off in between.
            segments = element.findall("trkseg") or [element]
            for index, segment in enumerate(segments, 1):
                at = f"{where}.{index}" if len(segments) > 1 else where
                pairs = [_gpx_pair(point, at) for point in segment.iter(f"{element.tag}pt")]
                yield Record(at, {"name": name}, [Shape("line", [pairs])])


class _Collector(ContentHandler):
    """Builds each feature's element, with its folder's name. All else is dropped, so that memory stays small."""

    def __init__(self) -> None:
        super().__init__()
        self.complete: list[tuple[Element, str]] = []
        self._open: list[str] = []  # the tags round the features
        self._folders = [""]
        self.depth = 0
        self.is_wpml = False
        self._builder: TreeBuilder | None = None
        self._feature_depth = 0

    def startElement(self, name: str, attrs: Any) -> None:
        tag = name.rpartition(":")[2]
        self.depth += 1
        if self.depth > _MOST_DEPTH:
            raise InputError(f"is nested too deeply (over {_MOST_DEPTH} levels). Flatten its folders.")
        if self.depth == 1:
            if tag not in ("kml", "gpx", "Document", "Folder", "Placemark"):
                raise InputError("is XML or HTML, but neither KML nor GPX. Check that it is the file you meant.")
            self.is_wpml = any("dji.com/wpmz" in value for value in attrs.values())
        if self._builder is None and tag in _FEATURES:
            self._builder = TreeBuilder()
            self._feature_depth = self.depth
        if self._builder is not None:
            self._builder.start(tag, dict(attrs.items()))
        else:
            self._open.append(tag)
            self._folders += [""] * (tag == "Folder")

    def characters(self, content: str) -> None:
        if self._builder is not None:
            self._builder.data(content)
        elif self._open[-2:] == ["Folder", "name"]:
            self._folders[-1] = (self._folders[-1] + content)[:100]

    def endElement(self, name: str) -> None:
        if self._builder is not None:
            element = self._builder.end(name.rpartition(":")[2])
            if self.depth == self._feature_depth:
                self.complete.append((element, self._folders[-1].strip()))
                self._builder = None
        elif self._open.pop() == "Folder":
            self._folders.pop()
        self.depth -= 1


def _elements(pieces: Iterable[str], collector: _Collector) -> Iterator[tuple[Element, str]]:
    # An external DTD is allowed to be named; the parser does not load it.
    parser = defusedxml.expatreader.create_parser(forbid_external=False)
    parser.setContentHandler(collector)
    blank_lines = 0
    begun = False
    try:
        for piece in pieces:
            if not begun:
                blank_lines += piece.count("\n", 0, len(piece) - len(piece := piece.lstrip()))
                begun = bool(piece)
            parser.feed(piece)
            yield from collector.complete
            collector.complete.clear()
        parser.close()
        yield from collector.complete
    except defusedxml.DefusedXmlException:
        raise InputError("declares XML entities, which are not safe to expand. Remove its <!DOCTYPE>.") from None
    except SAXParseException as error:
        is_cut = getattr(error.getException(), "code", 0) in (3, 5) and collector.depth
        cause = "it is cut off" if is_cut else error.getMessage()
        raise InputError(
            f"line {(error.getLineNumber() or 1) + blank_lines}: not valid XML ({cause}). {_AGAIN}"
        ) from None


def _child_text(element: Element, tag: str) -> str:
    child = element.find(tag)
    return "" if child is None else "".join(child.itertext())


def _gpx_pair(point: Element, where: str) -> Pair:
    return number(point.get("lat", ""), f"{where}, lat"), number(point.get("lon", ""), f"{where}, lon")


def _placemark(placemark: Element, record: Record, is_wpml: bool, reading: Reading) -> Iterator[Record]:
    where = record.where
    parts = list(_geometries(placemark))
    for part in parts:
        if part.tag in ("Track", "Model"):
            name = _child_text(placemark, "name").strip()
            reading.skip(part.tag.lower(), "neither a point nor an outline", labelled(where, name))
        elif part.tag == "LineString":
            record.shapes.append(Shape("line", [_pairs(part, where)]))
        elif part.tag == "Point":
            record.shapes += [Shape("point", [[pair]], z_range=_z_range(part)) for pair in _pairs(part, where)[:1]]
        else:
            outline = part if part.tag == "LinearRing" else part.find("outerBoundaryIs/LinearRing")
            pairs = [] if outline is None else _pairs(outline, where)
            holes = [_pairs(ring, where) for ring in part.findall("innerBoundaryIs/LinearRing")]
            record.shapes.append(Shape("polygon", [pairs, *holes], z_range=_z_range(outline)))
            record.remark = "survey outline" if is_wpml else ""
            mode = _child_text(part, "altitudeMode").strip()
            record.z_above = "sea" if mode == "absolute" else "ground" if mode.startswith("relative") else ""
    if record.shapes or all(part.tag == "Point" for part in parts):
        record.properties = _properties(placemark)
        yield record


def _properties(placemark: Element) -> dict[str, Any]:
    has_data = placemark.find("ExtendedData") is not None  # which the description then only repeats
    properties = _described(_child_text(placemark, "description")[:20_000], has_data)
    for each in (each for data in placemark.findall("ExtendedData") for each in data.iter()):
        if each.tag in ("Data", "SimpleData"):
            key = each.get("name", "")
            shown = _child_text(each, "displayName").strip()
            # The name is the true one, but may be a bare "field1".
            if shown and find_columns([shown])[0] and not (find_columns([key])[0] or is_unit_heading(key)):
                key = shown
            properties[key] = _child_text(each, "value") or each.text or ""
        elif not len(each) and each.tag not in ("value", "displayName"):
            properties[each.tag] = each.text or ""
    name = _child_text(placemark, "name").strip()
    return {"name": name} | {key: value for key, value in properties.items() if not name or key.lower() != "name"}


def _described(text: str, has_data: bool) -> dict[str, str]:
    """ArcGIS writes the attributes as a table. From free text, only a radius and our own keys are taken."""
    if rows := _TABLE_ROW.findall(text):
        return {html.unescape(key): html.unescape(value) for key, value in rows if "Null" not in value}
    if has_data or not text:
        return {}
    lines = html.unescape(re.sub("<[^<>]*>", "", re.sub(r"(?i)<(br|/p|/div|/li)\b[^<>]*>", "\n", text)))
    return {key: value for key, value in _LINE.findall(lines) if key in TASK_KEYS or key.lower().startswith("radius")}


def _geometries(parent: Element) -> Iterator[Element]:
    for child in parent:
        if child.tag in ("MultiGeometry", "MultiTrack"):
            yield from _geometries(child)
        elif child.tag in ("Point", "Polygon", "LinearRing", "LineString", "Track", "Model"):
            yield child


def _z_range(ring: Element | None) -> Pair | None:
    text = "" if ring is None else _child_text(ring, "coordinates")[:20_000]
    heights = [float(z) for z in re.findall(r",\s*[^\s,]+\s*,\s*(-?\d+\.?\d*)(?!\S)", text)]
    return (min(heights), max(heights)) if any(heights) else None


def _pairs(shape: Element, where: str) -> list[Pair]:
    """KML writes longitude,latitude[,altitude], with white space between tuples. People add spaces after commas."""
    text = _child_text(shape, "coordinates")
    require_few_corners(text.count(",") // 2)
    if text.count(",") > 20 and len(tuples := text.split(maxsplit=MAX_CORNERS)) * 2 == text.count(","):
        with suppress(ValueError):  # the usual form of a long outline, which is far quicker to read
            return [(float(lat), float(lon)) for lon, lat, _ in (each.split(",") for each in tuples)]
    pairs = []
    for found in re.finditer(r"[^\s,]+(?:\s*,\s*[^\s,]+){0,9}", text):
        parts = found[0].split(",")
        if len(parts) not in (2, 3):
            raise InputError(
                f"{where}: {found[0][:60]!r} is not longitude,latitude[,altitude]. Use decimal points, and spaces "
                "between corners."
            )
        pairs.append((number(parts[1], where), number(parts[0], where)))
    return pairs
