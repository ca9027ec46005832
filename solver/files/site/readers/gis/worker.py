"""The program that `layers` runs: it answers pickled calls of pyogrio's readers. It imports nothing of the project."""

import pickle
import sys
import warnings
from functools import partial


def serve() -> None:
    import pyogrio
    import pyogrio._geometry
    import pyogrio.raw

    # pyogrio refuses a layer of 3D meshes only because it has no name for their types.
    pyogrio._geometry.GEOMETRY_TYPES.update(dict.fromkeys((15, 16, 17, 1015, 1016, 1017), "MultiPolygon Z"))
    calls = vars(pyogrio) | {"read": partial(pyogrio.raw.read, return_fids=True, datetime_as_string=True)}
    warnings.simplefilter("ignore")
    while sys.stdin.buffer.peek(1):  # type: ignore[attr-defined]
        call, name, options = pickle.load(sys.stdin.buffer)
        try:
            answer = calls[call](name, **options), ""
        except Exception as error:  # GDAL's errors share no base class with those of decoding.
            answer = None, str(error) or type(error).__name__
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    serve()
