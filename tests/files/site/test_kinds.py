"""Each kind of real file, in the ways that programs and people write it."""

import gzip
import json
import re

import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer

from solver import InputError
from tests.support import example
from tests.support.sites import HOLE, LAT, LON, POINT, SQUARE, kml, kml_point, kml_polygon, metres, write_layer, zipped

SHED = [(lat - 0.001, lon - 0.002) for lat, lon in SQUARE]
OTHER = (-35.3625, 149.1641)
UTM = Transformer.from_crs("EPSG:4326", "EPSG:32755")
(E1, N1), (E2, N2) = (np.round(UTM.transform(*pair), 3).tolist() for pair in (POINT, OTHER))


def ring(pairs):
    return [[lon, lat] for lat, lon in [*pairs, pairs[0]]]


def around(half_deg):
    return [(LAT + north * half_deg, LON + east * half_deg) for north, east in ((1, 1), (1, -1), (-1, -1), (-1, 1))]


def feature(geometry, **properties):
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def point(pair=POINT, **more):
    return {"type": "Point", "coordinates": pair[::-1], **more}


def area(*rings, **more):
    return {"type": "Polygon", "coordinates": [ring(each) for each in rings], **more}


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def ed269(outline, unit="M", lower=0, **more):
    volume = {"uomDimensions": unit, "lowerLimit": lower, "lowerVerticalReference": "AGL"}
    return {
        "name": "Pad",
        "restriction": "PROHIBITED",
        "geometry": [volume | {"horizontalProjection": outline}],
        **more,
    }


def near(found_m, pairs_deg):
    return np.allclose(found_m, metres(pairs_deg), atol=2e-3, rtol=0)


EXTENT = {"subType": "Circle", "radius": 185.2}
NAMES = [{"text": "Platz", "lang": "de-CH"}, {"text": "Pad", "lang": "en-GB"}]
AT = f"{POINT[0]},{POINT[1]}"
CIRCLES = {
    "ED-318, whose layer is in feet": collection(
        feature(point(extent=EXTENT, layer={"lower": 0, "lowerReference": "AGL", "uom": "ft"}), name=NAMES)
    ),
    "ED-318 in a collection": collection(
        feature({"type": "GeometryCollection", "geometries": [point(extent=EXTENT)]}, name=NAMES)
    ),
    "ED-269 in feet": json.dumps(
        {"UASZoneList": [ed269({"type": "Circle", "center": POINT[::-1], "radius": 185.2 / 0.3048}, "FT")]}
    ),
    "ED-269 as a list": json.dumps([ed269({"type": "Circle", "center": POINT[::-1], "radius": 185.2})]),
    "a unit of its own": collection(feature(point(), name="Pad", radius=0.1, radiusUnit="NM")),
    "a bare unit": collection(feature(point(), name="Pad", radius=0.1852, units="kilometers")),
    "a unit in the key": collection(feature(point(), name="Pad", radius_km=0.1852)),
    "a unit in the value": collection(feature(point(), name="Pad", Radius="0.1 nm")),
    "a value with a unit": collection(feature(point(), name="Pad", radius={"value": 0.1, "unit": "NM"})),
    "a Circle geometry": collection(feature(point(type="Circle", radius=0.1852, radius_units="km"), name="Pad")),
    "a column of units": f"name,lat,lon,radius,unit\nPad,{AT},0.1,NM\n",
    "a named column of units": f"name;Radius UOM;lat;lon;Radius\nPad;km;{AT.replace(',', ';')};0,1852\n",
    "WKT": f'WKT,name,radius (km)\n"POINT ({POINT[1]} {POINT[0]})",Pad,0.1852\n',
    "KML data": kml(
        kml_point(POINT, "Pad").replace(
            "<Point>",
            '<ExtendedData><Data name="radius"><value>0.1</value></Data>'
            '<Data name="radius_unit"><displayName>Unit</displayName><value>NM</value></Data></ExtendedData><Point>',
        )
    ),
    "a unit under any heading": f"name,lat,lon,radius,measure\nPad,{AT},0.1852,km\n",
    "AIXM's headings": f"name,lat,lon,valRadius,uomRadius\nPad,{AT},0.1,NM\n",
    "a unit spelt out": f"name,lat,lon,rayon,Unité\nPad,{AT},0.1852,Kilomètres (km)\n",
    "a unit above the header": f"Distance units: km\nname,lat,lon,radius\nPad,{AT},0.1852\n",
    "the ceiling's unit": f"name,lat,lon,radius,ceiling,unit\nPad,{AT},185.2,400,ft\n",
    "a diameter": collection(feature(point(), name="Pad", diameter_m=370.4)),
    "Leaflet's two radii": collection(feature(point(), name="Pad", _radius=31, _mRadius=185.2)),
    "a unit for the file": collection(feature(point(), name="Pad", radius=0.1852), units="km"),
    "an object of units": collection(feature(point(), name="Pad", radius=0.1, units={"radius": "NM"})),
    "a unit beside the geometry": collection(feature(point(radius=0.1852), name="Pad", radius_units="km")),
    "ED-269 in an envelope": json.dumps(
        {"data": {"zones": [ed269({"type": "circle", "center": POINT[::-1], "radius": 185.2})]}}
    ),
    "a KML description": kml(
        kml_point(POINT, "Pad").replace("<Point>", "<description>Since: 2020\nRadius: 0.1 NM</description><Point>")
    ),
    "Garmin's proximity": f'<gpx><wpt lat="{POINT[0]}" lon="{POINT[1]}"><name>Pad</name>'
    "<extensions><gpxx:Proximity>185.2</gpxx:Proximity></extensions></wpt></gpx>",
    "OpenAir with signs": "AC P\nAN Pad\nV X=S35°21'50.4\" E149°09'52.2\"\nDC 0.1\n",
    "OpenAir": "* zones\nAC P\nAN Pad\nAL SFC\nV X=35:21:50.4 S 149:09:52.2 E * the mast\nDC 0.1\n",
    "OpenAir in minutes": "AC UNC\r\nAY P\r\nAN Pad\r\nV X = 35:21.840S 149:09.870E\r\nDC 0.10\r\n",
}


@pytest.mark.parametrize("way", CIRCLES)
def test_a_circle(imported, way):
    (zone,) = imported(CIRCLES[way], "zones.txt", "zones")[0].no_fly_zones
    assert (zone.name, zone.radius_m) == ("Pad", pytest.approx(185.2))
    assert near([zone.centre_m], [POINT])


def rows(form, between="", header="name,lat,lon", closed=False):
    blocks = [
        "".join(
            form.format(name=name, first=name * (at == 0), at=at, lat=lat, lon=lon, number=number) + "\n"
            for at, (lat, lon) in enumerate([*corners, *corners[:closed]])
        )
        for number, (name, corners) in enumerate((("Barn", SQUARE), ("Shed", SHED)), 1)
    ]
    return f"{header}\n{between.join(blocks)}"


def wkt(corners):
    return shapely.Polygon(ring(corners)).wkt


BOTH_RINGS = (("Barn", SQUARE), ("Shed", SHED))
OUTLINES = {
    "a UTM zone": rows("{name},{lat},{lon},55H", header="name,lat,lon,Zone"),
    "a UTM zone and numbered corners": rows("{name} {at},{lat},{lon},55 H", header="name,lat,lon,zone"),
    "a class called zone": rows("{name},{lat},{lon},Restricted", header="name,lat,lon,zone"),
    "a time zone": rows("{name}-{at},{lat},{lon},AEST", header="name,lat,lon,zone"),
    "a zone and named corners": rows("P{number}{at},{lat},{lon},{name}", header="name,lat,lon,zone"),
    "one name spelt two ways": rows("{name},{lat},{lon}").replace("Barn", "BARN.", 1),
    "merged cells": rows("{first},{lat},{lon}"),
    "a blank line": rows("{lat},{lon}", "\n", "lat,lon"),
    "an empty row": rows("Fence,{lat},{lon}", ",,\n"),
    "blank lines throughout": rows("{lat},{lon}\n", "\n", "lat,lon"),
    "a second header": rows("{lat},{lon}", "lat,lon\n", "lat,lon"),
    "closed rings": rows("{lat},{lon}", header="lat,lon", closed=True),
    "corner numbers": rows("{at},{lat},{lon}", header="vertex_index,lat,lon"),
    "ArcGIS's vertices": rows("{number}{at},{number},{lon},{lat}", header="OBJECTID,ORIG_FID,lon,lat"),
    "any column that changes": rows("{lat},{lon},{number}", header="lat,lon,Nr"),
    "a survey's codes": rows("{number}{at},{lat},{lon},{name}", header="Point,lat,lon,Code"),
    "named corners and a blank line": rows("P{number}{at},{lat},{lon}", "\n"),
    "not a number": rows("{lat},{lon}", "NaN,NaN\n", "lat,lon"),
    "a comment": rows("{lat} {lon}", "# the next\n", "lat lon"),
    "corners out of order": "name,seq,lat,lon\n"
    + "".join(f"{name},{at},{ring[at][0]},{ring[at][1]}\n" for name, ring in BOTH_RINGS for at in (0, 2, 1, 3)),
    "WKT over several lines": f"{wkt(SQUARE)}\n{wkt(SHED)}".replace(", ", ",\n"),
    "WKT": f'name;geom\nBarn;{wkt(SQUARE)}\nShed;"SRID=4326;{wkt(SHED)}"\n',
    "WKT under any heading": f'id,Umriss\nBarn,"{wkt(SQUARE)}"\nShed,"{wkt(SHED)}"\n',
    "bare WKT": f"{wkt(SQUARE)}\n\n{wkt(SHED)}\n",
    "ED-269": json.dumps({"features": [ed269(area(SQUARE)), ed269(area(SHED), "FT")]}),
}


@pytest.mark.parametrize("way", OUTLINES)
def test_outlines_stay_apart(imported, way):
    barn, shed = imported(OUTLINES[way], "zones.csv", "zones")[0].no_fly_zones
    assert near([*barn.polygon_m, *shed.polygon_m], SQUARE + SHED)
    if "Shed" in OUTLINES[way]:
        assert (barn.name, shed.name) == ("Barn", "Shed")


def test_a_blank_line_parts_a_ground_station_s_outlines(imported):
    barn, shed = imported(rows("{lat} {lon}", "\n", "#saved"), "a.poly", "zones")[0].no_fly_zones
    assert near([*barn.polygon_m, *shed.polygon_m], SQUARE + SHED)


def test_one_outline_stays_whole_when_the_fix_changes(imported):
    turns = np.arange(8) * np.pi / 4
    text = "".join(f"{LAT + 1e-3 + np.sin(at) / 4e3},{LON + np.cos(at) / 4e3},{9 + (at > 3)}\n" for at in turns)
    (zone,) = imported(f"lat,lon,satellites\n{text}", role="zones")[0].no_fly_zones
    assert len(zone.polygon_m) == 8


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (rows("{lat},{lon}", header="lat,lon"), "should be several"),
        (rows("{name},{lat},{lon}").partition("Shed")[0].replace("Barn", "Barrn", 1), "row 2 .* is no corner"),
        (f"lat,lon,radius\n{AT},0.02\n", "check the unit"),
        (f"lat,lon,radius,unit\n{AT},20,chains\n", "'unit' holds no unit that is known"),
        (collection(feature(area(SQUARE), name="Allowed with a permit")), "named like an allowed area"),
    ],
)
def test_a_doubtful_zone_is_kept_with_a_warning(imported, content, warning):
    scenario, said = imported(content, role="zones")
    assert len(scenario.no_fly_zones) == 1
    assert re.search(f"Warning: .*{warning}", said)


GATE, PUMP = f"{POINT[1]} {POINT[0]}", f"{OTHER[1]} {OTHER[0]}"
SEQUENCE = [json.dumps(feature(point(), name="Gate")), json.dumps(feature(point(OTHER)) | {"id": "Pump"})]
WPML = '<kml xmlns:wpml="http://www.dji.com/wpmz/1.0.2"><Document>{}</Document></kml>'
BOTH = kml_point(POINT) + kml_point(OTHER, "Pump")
POINTS = {
    "EPSG": f"EPSG:32755\nGate {E1} {N1} 584.1\nPump\t{E2}\t{N2}\t584.1\n",
    "proj, names last": f"+proj=utm +zone=55 +south +datum=WGS84\n{E1},{N1},584,Gate\n{E2},{N2},584,Pump\n",
    "OpenDroneMap": f"WGS84 UTM 55S\n{E1} {N1} 584 10 20 a.JPG Gate\n{E1} {N1} 584 9 8 b.JPG Gate\n"
    f"{E2} {N2} 584 1 2 a.JPG Pump\n",
    "northing first": f"# epsg 32755\nGate;{N1};{E1}\nPump;{N2};{E2}\n".replace(".", ","),
    "degrees": f"EPSG:4326\nGate {GATE} 584\nPump {PUMP} 584\n",
    "a system and a header": f"# CRS: EPSG:32755\n#Label,X/Easting,Y/Northing,Z\n"
    f"Gate,{E1},{N1},585\nPump,{E2},{N2},583\n",
    "a UTM zone column": f"name,zone,easting,northing\nGate,55H,{E1},{N1}\nPump,55H,{E2},{N2}\n",
    "a UTM zone with S for south": f"name,UTM zone,x,y\nGate,55S,{E1},{N1}\nPump,55S,{E2},{N2}\n",
    "an EPSG column": f"name,x,y,epsg\nGate,{E1},{N1},32755\nPump,{E2},{N2},32755\n",
    "WKT with heights": f"wkt_geom\tname\nPointZ ({GATE} 584)\tGate\nMULTIPOINT (({PUMP}))\tPump\n",
    "a sequence": "\n".join(SEQUENCE),
    "a sequence with separators": "".join(f"\x1e{each}\n" for each in SEQUENCE),
    "gzipped": gzip.compress("\n".join(SEQUENCE).encode()),
    "GeoJSON on a grid": collection(
        feature(point((N1, E1)), name="Gate"),
        feature(point((N2, E2)), tags={"name": "Pump", "power": "tower"}),
        crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32755"}},
    ),
    "undeclared prefixes": f'<kml xsi:a="b"><atom:link/><ns2:Folder>{BOTH}</ns2:Folder></kml>',
    "a linked KML": zipped({"doc.kml": kml("<NetworkLink/>"), "files/a.kml": kml(BOTH), "a.png": ""}),
    "two KMLs": zipped({"a.kml": kml(kml_point(POINT)), "b.kml": kml(kml_point(OTHER, "Pump"))}),
    "DJI's two files": zipped({"wpmz/template.kml": WPML.format(BOTH), "wpmz/waylines.wpml": WPML.format(BOTH)}),
    "a KMZ in a zip, from a Mac": zipped({"a.kmz": zipped({"._doc.kml": b"\0\5", "doc.kml": kml(BOTH)}), "a.txt": "x"}),
    "ArcGIS's labels": kml(
        BOTH, kml_polygon(SQUARE), f"<Folder><name>Feature Labels</name>{kml_point(SQUARE[0], 'Barn')}</Folder>"
    ),
    "a point called a label": kml(BOTH, kml_polygon(SQUARE), kml_point(np.mean(SQUARE, axis=0), "Barn label")),
    "a system as QGIS shows it": f"EPSG:32755 - WGS 84 / UTM zone 55S\nGate {E1} {N1}\nPump {E2} {N2}\n",
    "a grid in km": f"EPSG:32755\nname,x (km),y (km)\nGate,{E1 / 1e3},{N1 / 1e3}\nPump,{E2 / 1e3},{N2 / 1e3}\n",
    "names under any heading": f"fix,Kohde,lat,lon,Height (MSL)\nrtk,Gate,{AT},9\nrtk,Pump,{OTHER[0]},{OTHER[1]},9\n",
    "a diameter that is none": f"name,lat,lon,diameter\nGate,{AT},DN50\nPump,{OTHER[0]},{OTHER[1]},DN80\n",
    "a label beside its polygon": kml(BOTH, kml_polygon(SQUARE), kml_point(np.mean(SQUARE, axis=0), "Barn")),
    "a label in its polygon": kml(
        BOTH,
        kml_polygon(SQUARE)
        .replace("<Polygon>", f"<MultiGeometry><Point><coordinates>{LON},{LAT}</coordinates></Point><Polygon>")
        .replace("</Polygon>", "</Polygon></MultiGeometry>"),
    ),
    "a label column": f"id,File name,Target label,lat,lon\n1,a,Gate,{AT}\n2,a,Pump,{OTHER[0]},{OTHER[1]}\n",
    "an empty name column": f"name,lat,lon,desc\n,{AT},Gate\n,{OTHER[0]},{OTHER[1]},Pump\n",
    "GPX comments": f'<gpx><wpt lat="{POINT[0]}" lon="{POINT[1]}"><cmt>Gate</cmt></wpt>'
    f'<wpt lat="{OTHER[0]}" lon="{OTHER[1]}"><name>Pump</name><cmt>x</cmt></wpt></gpx>',
}


@pytest.mark.parametrize("way", POINTS)
def test_two_named_users(imported, way):
    users = imported(POINTS[way], "list.txt")[0].users
    assert [(user.name, user.height_m) for user in users] == [("Gate", 1.5), ("Pump", 1.5)]
    assert near([user.position_m for user in users], [POINT, OTHER])


@pytest.mark.parametrize(("first", "name"), [("7", "7"), ("Mast 7", "Mast 7"), ("P7:", "P7"), ("", "User 1")])
def test_a_point_list_with_numbers_in_its_names(imported, first, name):
    (user,) = imported(f"EPSG:32755\n{first} {E1} {N1} 584\n", "gcp.txt")[0].users
    assert user.name == name
    assert near([user.position_m], [POINT])


@pytest.mark.parametrize(
    ("columns", "cells", "ground_m", "height_m"),
    [
        ("Z", "31.4", 31, 1.5),
        ("Z", "2.6", 2, 1.5),
        ("Z", "46", 2, 1.5),  # above the ellipsoid
        ("Z", "0", 584, 1.5),
        ("Z", "4", 584, 4),
        ("Height", "603", 584, 1.5),
        ("Height (m)", "30.5", 31, 1.5),
        ("Height", "12", 584, 12),
        ("height_m", "31", 31, 31),
        ("Height,Antenna height,Antenna height units", "603,10,ft", 584, 3.048),
        ("GPS Height", "50", 31, 1.5),
        ("Antenna height,Elevation,Units", "10,1916,Int. Feet", 584, 3.048),
        ("Antenna height,Unit,Deadline,Unit", "200,cm,1,min", 584, 2),
    ],
)
def test_the_ground_is_no_antenna(imported, columns, cells, ground_m, height_m):
    site = example("field").edited({"origin.ground_amsl_m": ground_m})
    scenario, said = imported(f"lat,lon,{columns}\n{AT},{cells}\n", into=site)
    assert scenario.users[0].height_m == pytest.approx(height_m)
    assert ("level above the sea" in said) == (height_m == 1.5)
    assert ("Warning" in said) == (columns == "height_m")


def test_kml_attributes(imported):
    data = '<SimpleData name="Label">Gate</SimpleData><SimpleData name="Deadline (min)">0.2</SimpleData>'
    data = f'<ExtendedData><SchemaData>{data}<SimpleData name="owner">Ann</SimpleData></SchemaData></ExtendedData>'
    table = "<description><![CDATA[<table><tr><td>height_m</td>\n<td>4</td></tr></table>]]></description>"
    scenario, said = imported(kml(kml_point(POINT, "").replace("<Point>", f"{table}{data}<Point>")), "a.kml")
    assert [(user.name, user.deadline_s, user.height_m) for user in scenario.users] == [("Gate", 12, 4)]
    assert "Attributes not used: 'owner'" in said
    shown = '<ExtendedData><Data name="f1"><displayName>Deadline</displayName><value>9</value></Data></ExtendedData>'
    scenario, said = imported(kml(kml_point(POINT).replace("<Point>", f"{shown}<Point>")), "a.kml")
    assert (scenario.users[0].deadline_s, "altitudes were not used" in said) == (9, True)


WORLD = [(-90, -180), (-90, 180), (90, 180), (90, -180)]
ABOVE = {"lower": 500, "lowerReference": "AGL", "uom": "ft"}
NO_ZONES = {
    "inclusive": feature(area(around(0.003)), name="Idle", Type="Inclusive"),
    "a flag": feature(area(around(0.003)), name="Idle", inclusion=True),
    "a circle to keep in": feature(point(), name="Idle", radius=400, fence_type="keep-in"),
    "no restriction": feature(area(around(0.003)), name="Idle", type="NO_RESTRICTION"),
    "a numbered class": feature(area(SHED), name="Idle", Type="1 - Inclusive"),
    "not restricted": feature(area(SHED), name="Idle", restricted=False),
    "by its name": feature(area(around(0.003)), name="Idle flight area"),
    "a mask": feature(area(around(1), around(0.003)), name="Idle"),
    "a world-wide mask": feature(area(WORLD, around(0.003)), name="Idle"),
    "overhead": feature(area(around(0.003), layer=ABOVE), name="Idle"),
    "overhead by the sea": feature(area(around(0.003), layer={"lower": 700, "lowerReference": "AMSL"}), name="Idle"),
}


@pytest.mark.parametrize("way", NO_ZONES)
def test_what_forbids_nothing_is_left_out_by_name(imported, way):
    low = {"lower": 600, "lowerReference": "AMSL"}
    barn = feature(area(SQUARE, layer=low), name="Model flying field", Type="Exclusive")
    scenario, said = imported(collection(barn, NO_ZONES[way]), "a.geojson", "zones")
    assert [zone.name for zone in scenario.no_fly_zones] == ["Model flying field"]
    assert "feature 2 (“Idle" in said


def test_a_folder_or_a_name_says_that_an_area_is_allowed(imported):
    folder = f"<Folder><name>Allowed areas</name>{kml_polygon(SHED, 'Paddock')}</Folder>"
    scenario, said = imported(kml(folder, kml_polygon(HOLE, "Keep-in 2"), kml_polygon(SQUARE)), "a.kml", "zones")
    assert [zone.name for zone in scenario.no_fly_zones] == ["Barn"]
    assert "2 allowed areas: placemark 1 (“Paddock”), placemark 2 (“Keep-in 2”)" in said


def test_a_table_of_fences_to_keep_in_and_out(imported):
    text = rows("{name},{lat},{lon},{number}", header="name,lat,lon,type").replace(",1\n", ",exclusion\n")
    scenario, said = imported(text.replace(",2\n", ",inclusion\n"), role="zones")
    assert [zone.name for zone in scenario.no_fly_zones] == ["Barn"]
    assert "4 allowed area corners: row 6 (“Shed”)." in said


def test_a_zone_over_the_station_is_kept_with_a_warning(imported):
    scenario, said = imported(kml(kml_polygon(around(0.01), "Airport")), "a.kml", "zones")
    assert len(scenario.no_fly_zones) == 1
    assert "Warning: placemark 1 (“Airport”) covers the tether station" in said


def test_a_narrow_hole_round_the_station_stays_open(imported):
    scenario, _ = imported(kml(kml_polygon(around(0.01), "Ring", [around(0.0006)])), "a.kml", "zones")
    forbidden = shapely.union_all([shapely.Polygon(zone.polygon_m) for zone in scenario.no_fly_zones])
    reach = shapely.Point(scenario.tether.position_m).buffer(scenario.tether.range_m)
    assert ((reach - forbidden) ^ (reach & shapely.Polygon(metres(around(0.0006))))).area < 0.1


def test_of_a_whole_country_the_near_zones_are_taken(imported):
    circles = [feature(point((LAT + 0.03 * step, LON + 0.01)), radius=50) for step in range(600)]
    scenario, said = imported(collection(*circles), "a.geojson", "zones")
    assert len(scenario.no_fly_zones) == 4  # 3.3 km apart
    assert "596 distant zones" in said


def test_zones_are_added_once(imported):
    once, _ = imported(kml(kml_polygon(SQUARE)), "a.kml", "zones")
    text = kml(kml_polygon(SQUARE), kml_polygon(SHED, "Shed"))
    twice, said = imported(text, "a.kml", "zones", into=once, keep_zones=True)
    assert [zone.name for zone in twice.no_fly_zones] == ["Barn", "Shed"]
    assert "has already: “Barn”" in said


def test_openair_arcs(imported):
    centre = (-35.35, 149.2)
    ends = [Geod(ellps="WGS84").fwd(centre[1], centre[0], bearing, 1852)[1::-1] for bearing in (90, 0)]
    east, north = (f"{-lat:.7f} S {lon:.7f} E" for lat, lon in ends)
    middle = "35:21:00 S 149:12:00 E"
    text = (
        f"AC R\nAN Quarter\nAL GND\nDP {middle}\nV D=-\nV X={middle}\nDB {east}, {north}\n"
        f"AC R\nAN Rest\nDP {middle}\nDA 1,90,0\n"
        f"AC R\nAN Way\nV W=0.5\nDY {middle}\nDY {east}\n"
        f"AC C\nAN High\nAL FL65\nDC 30\nAC G\nAN Free\nDC 40\nTO River\nDP {middle}\nDP {east}\nDP {north}\n"
    )
    scenario, said = imported(text, "air.txt", "zones")
    areas = {zone.name: shapely.Polygon(zone.polygon_m).area / 1852**2 for zone in scenario.no_fly_zones}
    assert areas == pytest.approx({"Quarter": np.pi / 4, "Rest": 3 * np.pi / 4, "Way": 0.75}, rel=1e-3)
    assert "1 overhead zone, 1 open airspace: line 17 (“High”), line 21 (“Free”)" in said


def test_gpx_segments_stay_apart(read):
    segments = (
        "".join(f'<trkpt lat="{lat}" lon="{lon}"/>' for lat, lon in [*each, each[0]]) for each in (SQUARE, SHED)
    )
    site = read("<gpx><trk><trkseg>{}</trkseg><trkseg>{}</trkseg></trk></gpx>".format(*segments), "a.gpx")
    assert [each.pairs for each in site.features] == [SQUARE, SHED]


def test_a_survey_area_from_dji_is_no_zone(read):
    (outline,) = read(zipped({"wpmz/template.kml": WPML.format(kml_polygon(SQUARE))}), "a.kmz").features
    assert (outline.role, outline.remark) == ("skip", "survey outline")


def test_a_zipped_shapefile_in_a_code_page(imported, tmp_path):
    points = shapely.points([(E1, N1), (E2, N2)])
    write_layer(
        tmp_path / "a.shp", points, "EPSG:32755", encoding="GBK", NAME=["北门", "仓库"], deadline_s=[12.0, np.nan]
    )
    parts = {f"in/a.{end}": (tmp_path / f"a.{end}").read_bytes() for end in ("shp", "shx", "dbf", "prj")}
    scenario, said = imported(zipped(parts), "odd! name.zip")
    assert [(user.name, user.deadline_s) for user in scenario.users] == [("北门", 12), ("仓库", 30)]
    assert near([user.position_m for user in scenario.users], [POINT, OTHER])
    assert "UTM zone 55S" in said


def test_every_layer_of_a_geopackage(imported, tmp_path):
    write_layer(
        path := tmp_path / "a.gpkg", [shapely.Polygon(ring(SQUARE), [ring(HOLE)])], layer="areas", name=["Barn"]
    )
    write_layer(path, [shapely.Point(E1, N1)], "EPSG:32755", layer="masts", name=["Mast"], radius_ft=[100.0])
    before = path.read_bytes()
    barn, mast = imported(before, "b!c?.gpkg", "zones")[0].no_fly_zones
    assert near([*barn.polygon_m, mast.centre_m], [*SQUARE, POINT])
    assert (barn.name, mast.name, mast.radius_m) == ("Barn", "Mast", pytest.approx(30.48))
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == {"a.gpkg": before, "b!c?.gpkg": before}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            collection(feature(point(), radius=1, radius_units="furlong")),
            "'radius': '1' has the unknown unit 'furlong'",
        ),
        (f"lat,lon,radius_m,radius_unit\n{AT},1,km\n", "is in km by its unit, but in m by its heading"),
        ("AC P\nAN A\nDC 1\n", "line 3: DC needs a centre"),
        ("AC P\nDP 35:21:00 149:12:00\n", "line 2: .* is not a position"),
        ("WKT\nPOINT (1)\n", "row 2, column 'WKT': .* is not a point, line or polygon"),
        (f"{SEQUENCE[0]}\n{SEQUENCE[1][:-9]}", "line 2, .*not valid JSON .* cut off"),
        (f"EPSG:99999\nA {E1} {N1}\n", "'EPSG:99999' is not known"),
        (f"+proj=utm +zone=55 +nadgrids=./other.gsb\nA {E1} {N1}\n", "names another file"),
        (collection(crs={"type": "link", "properties": {"href": "other.prj"}}), "'a link' is not known"),
        ('<?xml version="1.0"?><OGRVRTDataSource/>', "neither KML nor GPX"),
        ('<osm version="0.6"/>', "imported as buildings"),
        (b"\0\0\x27\x0a", "needs its .shp, .shx"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "a.txt")
