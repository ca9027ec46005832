"""The program that `layers` runs: it answers pickled calls of pyogrio's readers. It imports nothing of the project."""

import pickle
import sys
import warnings
from typing import Any

import pyogrio
import shapely
from pyogrio import _geometry, raw


def _answer(call: str, name: str, options: dict[str, Any]) -> Any:
    if call == "read":
        return raw.read(name, return_fids=True, datetime_as_string=True, **options)
    if call == "read_bounds" and name.startswith("CSV:"):  # that call cannot be told which column has the geometry
        _, ids, shapes, _ = raw.read(name, return_fids=True, columns=[], **options)
        return ids, shapely.bounds(shapely.from_wkb(shapes, on_invalid="fix")).T
    return getattr(pyogrio, call)(name, **options)


if __name__ == "__main__":
    # pyogrio refuses a layer of 3D meshes only because it has no name for their types.
    _geometry.GEOMETRY_TYPES.update(dict.fromkeys((15, 16, 17, 1015, 1016, 1017), "MultiPolygon Z"))
    warnings.simplefilter("ignore")
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        try:
            answer = _answer(*pickle.load(sys.stdin.buffer)), ""
        except Exception as error:  # GDAL's errors share no base class with those of decoding.
            answer = None, str(error) or type(error).__name__
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()
