"""Importing a site: `read` finds the points and outlines in a file, and `placing` puts them in a scenario."""

FORMATS = "CSV, KML, KMZ, GeoJSON, GPX, .plan, .waypoints, .fen or .poly"
SUFFIXES = (".csv", ".tsv", ".txt", ".kml", ".kmz", ".geojson", ".gpx", ".plan", ".waypoints", ".fen", ".poly")
