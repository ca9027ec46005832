"""The formats of site files. `read` tells them apart."""

FORMATS = (
    "CSV, KML, KMZ, GeoJSON, Shapefile, GeoPackage, GPX, ED-269, ED-318, OpenAir, .plan, .waypoints, .fen or .poly"
)
BUILDING_FORMATS = "OpenStreetMap (.osm, .pbf), GeoJSON, Shapefile, GeoPackage or KML"
TERRAIN_FORMATS = "GeoTIFF or SRTM .hgt"

KML_SUFFIXES = (".kml", ".wpml")
JSON_SUFFIXES = (".geojson", ".geojsonl", ".geojsons", ".geojsonseq", ".ndjson", ".jsonl")
GIS_SUFFIXES = (".shp", ".gpkg", ".fgb")
OSM_SUFFIXES = (".osm", ".pbf")
PACKED_SUFFIXES = (".zip", ".gz")
_SHAPES = (*KML_SUFFIXES, ".kmz", *JSON_SUFFIXES, *GIS_SUFFIXES, *PACKED_SUFFIXES)
SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".wkt",
    *_SHAPES,
    ".gpx",
    ".openair",
    ".air",
    ".plan",
    ".waypoints",
    ".fen",
    ".poly",
)
BUILDING_SUFFIXES = (*OSM_SUFFIXES, *_SHAPES)
TERRAIN_SUFFIXES = (".tif", ".tiff", ".geotiff", ".gtif", ".hgt", ".asc")
