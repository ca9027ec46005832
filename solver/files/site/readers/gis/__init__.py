"""The formats that GDAL reads."""
