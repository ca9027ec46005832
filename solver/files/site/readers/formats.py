"""Tells a file's format: GDAL's driver for it, or its name and the way round if nothing here reads it.

Only drivers that read the one file are listed. Others, such as VRT, open any file or server that a file names.
"""

import re

from solver.files.archives import Member
from solver.files.site.readers import RASTER_DRIVERS, TERRAIN_FORMATS
from solver.scenario.errors import InputError

SHAPEFILE = "ESRI Shapefile"
GEODATABASE_INDEX = "a00000001.gdbtable"
_CONVERT = "Convert it to a GeoPackage, with QGIS or ogr2ogr."
_SOLIDS = "Export its buildings as a GeoPackage or a multipatch shapefile."
_GEOPACKAGE = rb"SQLite format 3\0.{52}GP"
_TIFF = rb"II[*+]\0|MM\0[*+]"
# Each key is a pattern of a file's first bytes.
_VECTOR_DRIVERS = {
    rb"\0\0\x27\x0a": SHAPEFILE,
    _GEOPACKAGE: "GPKG",
    rb"fgb\x03": "FlatGeobuf",
    rb"(\xef\xbb\xbf)?\s*(<\?.*?\?>\s*)?(<!--.*?-->\s*)?<osm\b|.{,9}\n\tOSMHeader": "OSM",
    rb"\W*<(?!.*<(kml|gpx)\b).*opengis\.net/gml": "GML",
    rb'\W*\{.*"(geometryType"\s*:\s*"esri|spatialReference")': "ESRIJSON",
    rb'\W*\{.*"type"\s*:\s*"Topology"': "TopoJSON",
    rb"\s*(999\s[^\n]*\n[^\n]*\s+)?0\s+SECTION\s": "DXF",
}
_RASTER_DRIVERS = {
    _TIFF: "GTiff",
    _GEOPACKAGE: "GPKG",
    rb"(?i:\s*(ncols|nrows|[xy]llc\w+|cellsize)\s)": "AAIGrid",
    rb"DSAA": "GSAG",
    rb"DSRB": "GS7BG",
    rb"\s*north:": "GRASSASCIIGrid",
    rb"([^\n]*\n){,2}(\s*-?[\d.]+([ \t,;]+-?[\d.]+){2}\s*\n){4}": "XYZ",
}
_UNREAD = {
    rb"CDF[\x01\x02\x05]|\x89HDF|GRIB": "is a NetCDF, HDF or GRIB file. Make a GeoTIFF of it, with gdal_translate.",
    rb"\xff\xe0\x04o5m": "is OpenStreetMap's o5m. Convert it to .osm.pbf, with osmconvert.",
    rb"PAR1|ARROW1": f"is a Parquet or Arrow file. {_CONVERT} Overture's downloader also writes GeoJSON.",
    rb"\W*<.*opengis\.net/citygml": f"is CityGML. {_SOLIDS}",
    rb'\W*\{.*"(CityJSON|CityObjects)"': f"is CityJSON. {_SOLIDS}",
    rb"ISO-10303-21|glTF|b3dm|(#[^\n]*\s+)*(mtllib|v) |ply\s+format": f"is a 3D model (IFC, glTF, OBJ, PLY). {_SOLIDS}",
    rb"LASF": "is a LAS or LAZ point cloud. Make a GeoTIFF of its heights, with PDAL or QGIS, and import that.",
    rb"AC10\d\d\0": "is an AutoCAD DWG drawing. Save it as DXF.",
    rb"(?i:!table|version \d+\s+charset)": f"is a MapInfo table. {_CONVERT}",
    rb"PMTiles": f"is a PMTiles archive. {_CONVERT}",
    rb'\W*\{.*"osm3s".*"elements"': "is Overpass's own JSON. Export it as GeoJSON, or as OpenStreetMap XML.",
    rb"\xd0\xcf\x11\xe0": "is an Excel workbook or another Office file. Save the sheet as CSV.",
}
_NO_FEATURES = {
    rb"SQLite format 3": "is MBTiles, which goes under View › Background, or SpatiaLite, to be saved as a GeoPackage.",
    _TIFF: "is a TIFF image. A map goes under View › Background, and heights are imported as terrain.",
}


def vector_driver(file: Member) -> str:
    """Empty if the file is left to our own readers. Raises InputError."""
    _refuse(file, _UNREAD)
    if file.name.endswith(GEODATABASE_INDEX):
        return "OpenFileGDB"
    driver = _matching(file, _VECTOR_DRIVERS)
    if not driver:
        _refuse(file, _NO_FEATURES)
    return driver


def raster_driver(file: Member) -> str:
    """Raises InputError."""
    driver = _matching(file, _RASTER_DRIVERS) or RASTER_DRIVERS.get(file.suffix)
    if not file.head():
        raise InputError("is empty. Export the heights as a GeoTIFF.")
    if not driver:
        _refuse(file, _UNREAD)
        raise InputError(f"is not {TERRAIN_FORMATS}. Export the heights as a GeoTIFF.")
    return driver


def _matching(file: Member, table: dict[bytes, str]) -> str:
    head = file.head()
    return next((value for pattern, value in table.items() if re.match(pattern, head, re.DOTALL)), "")


def _refuse(file: Member, messages: dict[bytes, str]) -> None:
    message = _matching(file, messages)
    if message:
        raise InputError(message)
