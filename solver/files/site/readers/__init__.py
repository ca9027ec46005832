"""The formats of site files. `read` hands each file to its reader."""

FORMATS = (
    "CSV, KML, KMZ, GeoJSON, Shapefile, GeoPackage, GPX, ED-269, ED-318, OpenAir, .plan, .waypoints, .fen or .poly"
)
BUILDING_FORMATS = "OpenStreetMap (.osm, .pbf), GeoJSON, Shapefile, GeoPackage, KML, GML, DXF or CSV with WKT"
TERRAIN_FORMATS = "GeoTIFF, SRTM .hgt, an ASCII or XYZ grid, or another model of heights"

KML_SUFFIXES = (".kml", ".wpml")
JSON_SUFFIXES = (".geojson", ".geojsonl", ".geojsons", ".geojsonseq", ".ndjson", ".jsonl")
GIS_SUFFIXES = (".shp", ".gpkg", ".fgb", ".gml", ".dxf", ".topojson")
OSM_SUFFIXES = (".osm", ".pbf")
PACKED_SUFFIXES = (".zip", ".gz")
_SHAPES = (*KML_SUFFIXES, ".kmz", *JSON_SUFFIXES, *GIS_SUFFIXES, *PACKED_SUFFIXES)
_FLIGHT = (".openair", ".air", ".plan", ".waypoints", ".fen", ".poly")
SUFFIXES = (".csv", ".tsv", ".txt", ".wkt", *_SHAPES, ".gpx", *_FLIGHT)
BUILDING_SUFFIXES = (*OSM_SUFFIXES, *_SHAPES, ".csv")
# GDAL's driver for each kind of raster that its name tells.
RASTER_DRIVERS = {
    **{".hgt": "SRTMHGT", ".xyz": "XYZ", ".dem": "USGSDEM", ".img": "HFA", ".jp2": "JP2OpenJPEG"},
    **{".bil": "EHdr", ".flt": "EHdr", ".sdat": "SAGA", ".bt": "BT", ".dt0": "DTED", ".dt1": "DTED", ".dt2": "DTED"},
}
TERRAIN_SUFFIXES = (".tif", ".tiff", ".geotiff", ".gtif", ".asc", ".grd", *RASTER_DRIVERS)
