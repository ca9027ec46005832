"""Small site files, in the shapes that real programs write. All lie at the field example's site."""

import io
import json
import zipfile

import numpy as np
import shapely
from pyproj import Transformer

LAT, LON = -35.363262, 149.165237
SQUARE = [(-35.3630, 149.1660), (-35.3630, 149.1665), (-35.3625, 149.1665), (-35.3625, 149.1660)]
HOLE = [(-35.3628, 149.1662), (-35.3628, 149.1663), (-35.3627, 149.1663)]
POINT = (-35.3640, 149.1645)


def metres(pairs_deg, origin=(LAT, LON)):
    """By PROJ's own projection, which the product does not use."""
    local = Transformer.from_crs("EPSG:4326", f"+proj=aeqd +lat_0={origin[0]} +lon_0={origin[1]} +ellps=WGS84")
    return [local.transform(*pair) for pair in pairs_deg]


def kml_ring(pairs):
    text = " ".join(f"{lon},{lat},0" for lat, lon in [*pairs, pairs[0]])
    return f"<LinearRing><coordinates>\n\t{text}\n</coordinates></LinearRing>"


def kml_polygon(pairs, name="Barn", holes=()):
    inner = "".join(f"<innerBoundaryIs>{kml_ring(hole)}</innerBoundaryIs>" for hole in holes)
    outer = f"<outerBoundaryIs>{kml_ring(pairs)}</outerBoundaryIs>"
    return f"<Placemark><name>{name}</name><Polygon>{outer}{inner}</Polygon></Placemark>"


def kml_point(pair, name="Gate"):
    return (
        f"<Placemark><name>{name}</name><Point><coordinates>{pair[1]},{pair[0]},580</coordinates></Point></Placemark>"
    )


def kml(*placemarks):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">\n'
        f"<Document><name>Site</name><Folder>{''.join(placemarks)}</Folder></Document></kml>"
    )


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def write_layer(path, shapes, crs="EPSG:4326", layer=None, encoding=None, options=None, **columns):
    from pyogrio.raw import write

    values = [np.array(cells, dtype=object if isinstance(cells[0], str) else None) for cells in columns.values()]
    kind = shapes[0].geom_type + (" Z" if shapes[0].has_z else "")
    settings = {"geometry_type": kind, "crs": crs, "layer": layer, "encoding": encoding, "layer_options": options}
    write(str(path), shapely.to_wkb(shapes), values, list(columns), **settings)
    return path


def wpl(*rows):
    """Each row is (command, p1, (lat, lon))."""
    lines = [
        f"{n}\t0\t3\t{command}\t{p1}\t0\t0\t0\t{at[0]}\t{at[1]}\t20\t1" for n, (command, p1, at) in enumerate(rows)
    ]
    return "\n".join(["QGC WPL 110", *lines, ""])


def _lines(pairs):
    return "".join(f"{lat} {lon}\n" for lat, lon in pairs)


def _feature(name, kind, coordinates):
    return {"type": "Feature", "properties": {"name": name}, "geometry": {"type": kind, "coordinates": coordinates}}


_CLOSED = [*SQUARE, SQUARE[0]]
_KML = kml(kml_point(POINT), kml_polygon(SQUARE))

# Each holds the square as its only zone, and but for the last three, the point as its only user.
FILES = {
    "site.kml": _KML.encode(),
    "site.kmz": zipped({"files/icon.png": b"", "doc.kml": _KML}),
    "site.geojson": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                _feature("Gate", "Point", POINT[::-1]),
                _feature("Barn", "Polygon", [[pair[::-1] for pair in _CLOSED]]),
            ],
        }
    ).encode(),
    "site.csv": "\n".join(
        [
            "name,lat,lon,role,deadline_s",
            f"Gate,{POINT[0]},{POINT[1]},user,20",
            *(f"Barn,{lat},{lon},zone," for lat, lon in SQUARE),
        ]
    ).encode(),
    "site.plan": json.dumps(
        {
            "fileType": "Plan",
            "mission": {
                "plannedHomePosition": [LAT, LON, 584],
                "items": [
                    {"type": "SimpleItem", "command": 22, "frame": 3, "params": [0, 0, 0, None, 0, 0, 20]},
                    {"type": "SimpleItem", "command": 16, "frame": 3, "params": [0, 0, 0, None, *POINT, 20]},
                    {"type": "SimpleItem", "command": 20, "frame": 2, "params": [None] * 7},
                ],
            },
            "geoFence": {
                "polygons": [{"inclusion": True, "polygon": HOLE}, {"inclusion": False, "polygon": SQUARE}],
                "circles": [{"inclusion": True, "circle": {"center": POINT, "radius": 400}}],
            },
            "rallyPoints": {"points": [[*HOLE[0], 30]]},
        }
    ).encode(),
    "site.waypoints": wpl(
        (16, 0, (LAT, LON)),
        (16, 0, POINT),
        (178, 0, (0, 0)),
        *((5001, 3, pair) for pair in HOLE),
        *((5002, 4, pair) for pair in SQUARE),
    ).encode(),
    "site.fen": _lines([POINT, *_CLOSED]).encode(),
    "site.poly": ("#saved by Mission Planner 1.3.80\n" + _lines(_CLOSED)).encode(),
    "osm.poly": ("Barn\n1\n" + _lines(pair[::-1] for pair in _CLOSED) + "END\nEND\n").encode(),
}
GPX = (
    f'<?xml version="1.0"?><gpx version="1.1"><wpt lat="{POINT[0]}" lon="{POINT[1]}"><name>Gate</name></wpt>'
    + "<trk><trkseg>"
    + "".join(f'<trkpt lat="{lat}" lon="{lon}"/>' for lat, lon in _CLOSED)
    + "</trkseg></trk></gpx>"
).encode()
