"""The program that `layers` runs: it answers pickled calls of pyogrio's readers. It imports nothing of the project."""

import pickle
import sys
import warnings


def serve() -> None:
    import pyogrio
    import pyogrio.raw

    calls = {"layers": pyogrio.list_layers, "info": pyogrio.read_info, "read": pyogrio.raw.read}
    warnings.simplefilter("ignore")
    while True:
        try:
            call, name, options = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        try:
            answer = calls[call](name, **options), ""
        except Exception as error:  # GDAL's errors share no base class with those of decoding.
            answer = None, str(error) or type(error).__name__
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    serve()
