"""XML from Overpass and JOSM: ways before their nodes, positions within the ways, and things marked as deleted."""

import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from solver.files.archives import Member
from solver.files.site.readers.content import Reading, clean_name
from solver.scenario.errors import InputError

_ORDER = (b"node", b"way", b"relation")
_TAG = rb"""(?:[^>"'/]++|"[^"]*+"|'[^']*+')*+"""
_ELEMENT = re.compile(rb"<(node|way|relation)(\s%b)(?:/>|>(?:[^<]++|<(?!/\1>))*+</\1>)" % _TAG)
_ID = re.compile(rb"""\sid=["'](-?\d+)""")
_DELETED = re.compile(rb"""action=["']delete|visible=["']false""")
_OWN_POSITION = re.compile(rb"<nd [^<>]*lat=")
_BUILDING = re.compile(rb"""\sk=["']building(?::part)?["']""")
_MOST_ELEMENT_BYTES = 64_000_000
_BROKEN = "is not valid XML, or is cut off. Export the file again."


def is_xml(file: Member) -> bool:
    return b"<osm" in file.head()


def buildings_among(way_ids: set[int], file: Member, reading: Reading) -> list[int]:
    ways = (text for kind, text in _elements(file, reading) if kind == b"way" and _BUILDING.search(text))
    return sorted(way_ids.intersection(int(found[1][:20]) for found in map(_ID.search, ways) if found))


def in_order(file: Member, scratch: Path, reading: Reading) -> str | None:
    """The name of a copy in the form that GDAL needs; None if the file has that form."""
    if not is_xml(file) or _is_plain(file, reading):
        return None
    with ExitStack() as stack:
        parts = {kind: stack.enter_context((scratch / kind.decode()).open("w+b")) for kind in _ORDER}
        seen: dict[bytes, set[int]] = {kind: set() for kind in _ORDER}
        for kind, text in _elements(file, reading):
            if (found := _ID.search(text)) and (number := int(found[1][:20])) not in seen[kind]:
                seen[kind].add(number)
                parts[kind].write(text)
        with (copy := scratch / "ordered.osm").open("wb") as whole:
            whole.write(b'<osm version="0.6">')
            for part in parts.values():
                part.seek(0)
                shutil.copyfileobj(part, whole)
            whole.write(b"</osm>")
    return str(copy)


def _is_plain(file: Member, reading: Reading) -> bool:
    is_plain = True
    stage = 0
    tail = b""
    for piece in file.pieces():
        reading.progress(None)
        text = tail + piece
        for rank, kind in enumerate(_ORDER):
            # What lies within the tail was seen before.
            last = text.rfind(b"<%b " % kind, max(len(tail) - len(kind) - 1, 0))
            later = [text.find(b"<%b " % each) for each in _ORDER[rank + 1 :]]
            if last >= 0:
                is_plain &= rank >= stage and not any(0 <= at < last for at in later)
                stage = max(stage, rank)
        may_be_deleted = b"delete" in text or b"false" in text
        is_plain &= not (_OWN_POSITION.search(text) or (may_be_deleted and _DELETED.search(text)))
        tail = text[-500:]
    if remark := re.search(rb"<remark>([^<]*error[^<]*)", tail):
        said = clean_name(remark[1].decode(errors="replace"))
        reading.note(f"Warning: the server broke off, so buildings may be missing: {said}")
    return is_plain


def _elements(file: Member, reading: Reading) -> Iterator[tuple[bytes, bytes]]:
    """The kind and the text of each. Only those with positions within are parsed, which is slow."""
    rest = b""
    for count, piece in enumerate(file.pieces(), 1):
        reading.progress(min(count * 2**20 / max(file.size_bytes, 1), 1))
        text = rest + piece
        end = 0
        for found in _ELEMENT.finditer(text):
            end = found.end()
            if _DELETED.search(found[2]):
                continue
            if found[1] == b"node" or not _OWN_POSITION.search(found[0]):
                yield found[1], found[0]
                continue
            try:
                element = ElementTree.fromstring(found[0])
            except ElementTree.ParseError:
                raise InputError(_BROKEN) from None
            for each in (element, *_within(element)):
                yield each.tag.encode(), ElementTree.tostring(each)
        if len(rest := text[end:]) > _MOST_ELEMENT_BYTES:
            raise InputError(_BROKEN)
    if b"</osm>" not in rest:
        raise InputError(_BROKEN)


def _within(element: Element) -> list[Element]:
    """The nodes and ways that `out geom` gives inside a way or a relation."""
    found = []
    for member in element.findall("member[nd]"):
        found.append(way := Element("way", id=member.get("ref", "")))
        way.extend(member)
    for corner in (corner for corner in element.iter("nd") if "lat" in corner.attrib and "lon" in corner.attrib):
        # A relation's corners have no ids, and its rings are joined by them: so make each id from its place.
        lat = corner.attrib["lat"]
        lon = corner.attrib["lon"]
        corner.attrib = {"ref": str(-(hash((lat, lon)) % 2**60))}
        found.append(Element("node", id=corner.attrib["ref"], lat=lat, lon=lon))
    return found
