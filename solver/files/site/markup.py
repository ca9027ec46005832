"""KML, KMZ and GPX."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers.expat import ErrorString

import defusedxml
import defusedxml.ElementTree

from solver.files.site.content import (
    MAX_CORNERS,
    Feature,
    Pair,
    Site,
    number,
    require_few_corners,
    require_few_features,
)
from solver.files.text import MAX_FILE_BYTES
from solver.scenario.errors import InputError

_MOST_DEPTH = 100
_MOST_TAGS = 2_000_000
_MOST_MEMBERS = 10_000
_AGAIN = "Export the file again."
_FEATURES = ("Placemark", "wpt", "rte", "trk")
_NO_GEOMETRY = {"NetworkLink": "network link", "GroundOverlay": "image overlay"}


def unpack_kmz(data: bytes, site: Site) -> bytes:
    """The main KML of a KMZ. Nothing is written to disk, and no more than the limit is unpacked."""
    if data.count(b"PK\x01\x02") > _MOST_MEMBERS:
        raise InputError(f"packs more files than the limit of {_MOST_MEMBERS:,}. Import its KML alone.")
    too_large = f"unpacks to more than the limit of {MAX_FILE_BYTES / 1e6:g} MB. Save only what is near the site."
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
            if "[Content_Types].xml" in names or "content.xml" in names:
                raise InputError("is a workbook or another office document. Save the sheet as CSV.")
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(too_large)
            documents = [name for name in names if name.lower().endswith(".kml")]
            if not documents:
                raise InputError("is a zip archive with no KML in it. Unpack it, and import the file that you need.")
            main, *others = sorted(documents, key=lambda name: (name.lower() != "doc.kml", "/" in name))
            for name in others:
                site.skip("further KML file", "to be unpacked and imported alone", repr(name[:60]))
            # Only these two can be unpacked a bounded piece at a time, and KMZ allows no others.
            if archive.getinfo(main).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("is packed in a way that KMZ does not allow. Unpack it, and import the KML.")
            with archive.open(main) as stream:
                return stream.read(MAX_FILE_BYTES)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, OverflowError):
        raise InputError(f"is a damaged, cut-off or password-protected KMZ. {_AGAIN}") from None


def as_declared(data: bytes) -> str | None:
    """The text of an XML file that names its code page and is not UTF-8, which an editor may have saved it as since."""
    declared = re.match(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""", data[:400])
    if declared is None:
        return None
    for encoding in ("utf-8", declared[1].decode()):
        try:
            return data.decode(encoding)
        except (ValueError, LookupError):
            continue
    return None


def read(text: str, site: Site) -> None:
    """Elements are matched by their local names: real files use several namespaces, or none."""
    require_few_features(text.count("<Placemark") + text.count("<wpt"))
    counts = dict.fromkeys((*_FEATURES, *_NO_GEOMETRY), 0)
    for element in _elements(text):
        tag = element.tag
        counts[tag] += 1
        name = _child_text(element, "name")
        if tag == "Placemark":
            _placemark(element, name, f"placemark {counts[tag]}", site)
        elif tag == "wpt":
            where = f"waypoint {counts[tag]}"
            site.add(Feature("point", name, where, [_gpx_pair(element, where)]))
        elif tag in _NO_GEOMETRY:
            site.skip(_NO_GEOMETRY[tag], "with no points of its own", repr(name[:40]) if name else "unnamed")
        else:
            where = f"{'route' if tag == 'rte' else 'track'} {counts[tag]}"
            site.add_line(name, where, [_gpx_pair(point, where) for point in element.iter(f"{tag}pt")])


def _elements(text: str) -> Iterator[Element]:
    """Each feature when it is complete. All else is dropped as it passes, so that memory stays small."""
    if text.count("<") > _MOST_TAGS:
        raise InputError(f"has more tags than the limit of {_MOST_TAGS:,}. Save only what is near the site.")
    if re.search("<[^!<>][^<>]{100000}", text):
        raise InputError(f"has a tag of over 100,000 characters. {_AGAIN}")
    blank_lines = text.count("\n", 0, len(text) - len(text := text.lstrip()))
    parents: list[Element] = []
    open_features = 0
    try:
        # Entities can only be declared before the root. Past it, the standard parser is safe and far quicker.
        _, root = next(defusedxml.ElementTree.iterparse(_Pieces(text), events=("start",)))
        if root.tag.rpartition("}")[2] not in ("kml", "gpx", "Document", "Folder", "Placemark"):
            raise InputError("is XML or HTML, but neither KML nor GPX. Check that it is the file you meant.")
        for event, element in ElementTree.iterparse(_Pieces(text), events=("start", "end")):
            if event == "start":
                element.tag = element.tag.rpartition("}")[2]
                open_features += element.tag in _FEATURES or element.tag in _NO_GEOMETRY
                parents.append(element)
                if len(parents) > _MOST_DEPTH:
                    raise InputError(f"is nested too deeply (over {_MOST_DEPTH} levels). Flatten its folders.")
                continue
            parents.pop()
            if element.tag in _FEATURES or element.tag in _NO_GEOMETRY:
                open_features -= 1
                yield element
                element.clear()
            if parents and not open_features:
                del parents[-1][:]
    except defusedxml.DefusedXmlException:
        raise InputError("declares XML entities, which are not safe to expand. Remove its <!DOCTYPE>.") from None
    except ElementTree.ParseError as error:
        cause = "it is cut off" if error.code in (3, 5) and parents else ErrorString(error.code)
        raise InputError(f"line {error.position[0] + blank_lines}: not valid XML ({cause}). {_AGAIN}") from None


class _Pieces:
    """Feeds a parser ever larger pieces: it starts a tag afresh with each piece, which is slow for a huge tag."""

    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0

    def read(self, size: int = 16_384) -> str:
        start, self._at = self._at, self._at + min(size + self._at, 1_000_000)
        return self._text[start : self._at]


def _child_text(element: Element, tag: str) -> str:
    child = element.find(tag)
    return "" if child is None else "".join(child.itertext())


def _gpx_pair(point: Element, where: str) -> Pair:
    return number(point.get("lat", ""), f"{where}, lat"), number(point.get("lon", ""), f"{where}, lon")


def _placemark(placemark: Element, name: str, where: str, site: Site) -> None:
    shapes = list(_shapes(placemark))
    if not shapes:
        site.skip("placemark", "with no geometry", where)
    for shape in shapes:
        if shape.tag == "Point":
            if pairs := _pairs(shape, where):
                site.add(Feature("point", name, where, pairs[:1]))
            else:
                site.skip("placemark", "with no geometry", where)
        elif shape.tag == "Polygon":
            ring = shape.find("outerBoundaryIs/LinearRing")
            holes = len(shape.findall("innerBoundaryIs/LinearRing"))
            site.add(Feature("polygon", name, where, [] if ring is None else _pairs(ring, where), holes=holes))
        elif shape.tag == "LinearRing":
            site.add(Feature("polygon", name, where, _pairs(shape, where)))
        elif shape.tag == "LineString":
            site.add_line(name, where, _pairs(shape, where))
        else:
            site.skip(shape.tag.lower(), "neither a point nor an outline", where)


def _shapes(parent: Element) -> Iterator[Element]:
    for child in parent:
        if child.tag in ("MultiGeometry", "MultiTrack"):
            yield from _shapes(child)
        elif child.tag in ("Point", "Polygon", "LinearRing", "LineString", "Track", "Model"):
            yield child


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
