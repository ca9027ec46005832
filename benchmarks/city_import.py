"""CPU time and peak memory of `uris import` on a city in each format, and of refusing too many buildings.

    python -m benchmarks.city_import [BUILDINGS]

The memory is that of the larger process, the command's or GDAL's. Needs Linux or macOS.
"""

import math
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import shapely

from tests.support.sites import LAT, LON, kml, kml_polygon, write_layer

_FIELD = Path(__file__).parents[1] / "resources" / "examples" / "field.json"
_SUFFIXES = (".gpkg", ".shp", ".geojson", ".osm", ".kml")


def write_city(folder: Path, count: int) -> None:
    """A house every 28 m, round the field example."""
    across = np.arange(side := math.isqrt(count)) - side // 2
    lon, lat = (each.ravel() for each in np.meshgrid(LON + 3e-4 * across, LAT + 2.5e-4 * across))
    houses = shapely.box(lon, lat, lon + 2e-4, lat + 1.5e-4)
    for suffix in _SUFFIXES[:3]:
        write_layer(folder / f"city{suffix}", houses, height=np.full(len(houses), 9.0))
    rings = shapely.get_coordinates(houses).reshape(-1, 5, 2)[:, :4, ::-1].round(7)
    (folder / "city.kml").write_text(kml(*(kml_polygon(ring.tolist()) for ring in rings)))
    with (folder / "city.osm").open("w") as stream:
        stream.write('<osm version="0.6">\n')
        for number, (lat_deg, lon_deg) in enumerate(rings.reshape(-1, 2).tolist(), 1):
            stream.write(f'<node id="{number}" lat="{lat_deg}" lon="{lon_deg}"/>\n')
        for number in range(len(rings)):
            corners = "".join(f'<nd ref="{4 * number + at % 4 + 1}"/>' for at in range(5))
            stream.write(f'<way id="{number + 1}">{corners}<tag k="building" v="yes"/></way>\n')
        stream.write("</osm>")


def measure(path: Path, *options: str) -> None:
    command = ["import", path, "--as", "buildings", "--into", _FIELD, "-o", path.with_name("out.json"), *options]
    with (log := path.with_name("said.txt")).open("w") as stream:
        process = subprocess.Popen([sys.executable, "-m", "main", *command], stdout=stream, stderr=stream)
        used = os.wait4(process.pid, 0)[2]
    peak_megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    outcome = log.read_text().replace(f"{path}:", "").partition(" from ")[0].partition(". ")[0].strip()
    figures = f"{used.ru_utime + used.ru_stime:5.1f} s of CPU {peak_megabytes:4.0f} MB at most"
    print(f"{path.suffix:8} {path.stat().st_size / 1e6:4.0f} MB {figures}  {outcome}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        with ProcessPoolExecutor(1) as pool:  # a child's peak memory would include that of a large parent
            pool.submit(write_city, Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 100_000).result()
        for suffix in _SUFFIXES:
            measure(Path(scratch, f"city{suffix}"))
        measure(Path(scratch, "city.gpkg"), "--margin", "3000")
