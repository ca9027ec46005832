"""The Overpass server's XML, which has its ways before their nodes or the positions within the ways."""

import shutil
from contextlib import ExitStack
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from solver.files.archives import Member
from solver.files.site.readers.content import Reading
from solver.scenario.errors import InputError

_ORDER = ("node", "way", "relation")


def in_order(file: Member, scratch: Path, reading: Reading) -> str | None:
    """The name of a copy in the order that GDAL needs; None if the file is not from Overpass."""
    head = file.head()
    if b"<osm" not in head or (b"Overpass" not in head and b"<node" in head.partition(b"<way")[0]):
        return None
    parser: ElementTree.XMLPullParser = ElementTree.XMLPullParser(["end"])
    with ExitStack() as stack:
        parts = {kind: stack.enter_context((scratch / kind).open("w+b")) for kind in _ORDER}
        seen: set[tuple[str, str | None]] = set()
        try:
            for count, piece in enumerate(file.pieces(), 1):
                reading.progress(min(count * 2**20 / max(file.size_bytes, 1), 1))
                parser.feed(piece)
                for *_, element in parser.read_events():
                    if isinstance(element, Element) and element.tag in _ORDER:
                        for each in (element, *_within(element)):
                            if (each.tag, each.get("id")) not in seen:
                                seen.add((each.tag, each.get("id")))
                                parts[each.tag].write(ElementTree.tostring(each))
                        element.clear()
            parser.close()
        except ElementTree.ParseError as error:
            raise InputError(f"line {error.position[0]}: not valid XML, or cut off. Export the file again.") from None
        with (copy := scratch / "ordered.osm").open("wb") as whole:
            whole.write(b'<osm version="0.6">')
            for part in parts.values():
                part.seek(0)
                shutil.copyfileobj(part, whole)
            whole.write(b"</osm>")
    return str(copy)


def _within(element: Element) -> list[Element]:
    """The nodes and ways that `out geom` gives inside a way or a relation."""
    found = []
    for member in element.findall("member[nd]"):
        found.append(way := Element("way", id=member.get("ref", "")))
        way.extend(member)
    for corner in (corner for corner in element.iter("nd") if "lat" in corner.attrib and "lon" in corner.attrib):
        # A relation's corners have no ids, and its rings are joined by them: so make each id from its place.
        lat, lon = corner.attrib["lat"], corner.attrib["lon"]
        corner.attrib = {"ref": str(-(hash((lat, lon)) % 2**60))}
        found.append(Element("node", id=corner.attrib["ref"], lat=lat, lon=lon))
    return found
