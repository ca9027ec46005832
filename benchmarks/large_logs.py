"""CPU time and peak memory of `uris check` on a large log of each kind, beside pymavlink's own readers.

    python -m benchmarks.large_logs [MEGABYTES]

Nearly every record of these logs is one that is kept, which is the worst case. Needs Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support import logs

_PEERS = {
    ".bin": "from pymavlink.DFReader import DFReader_binary; import sys; DFReader_binary(sys.argv[1])",
    ".tlog": "from pymavlink import mavutil; import sys; log = mavutil.mavlogfile(sys.argv[1])\n"
    "while log.recv_msg(): pass",
}
_PEER_TLOG_MEGABYTES = 10


def write_large(path: Path, megabytes: int) -> None:
    """One flight, over and over."""
    content = logs.WRITERS[path.suffix](logs.straight_flight())
    head_bytes = content.index(b"D\x02\x00") - 2 if path.suffix == ".ulg" else 0
    with path.open("wb") as stream:
        stream.write(content[:head_bytes])
        while stream.tell() < megabytes * 1e6:
            stream.write(content[head_bytes:])


def measure(name: str, path: Path, *arguments: str) -> None:
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    _, status, used = os.wait4(subprocess.Popen([sys.executable, *arguments, path], **quiet).pid, 0)
    peak_megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    figures = f"{used.ru_utime + used.ru_stime:6.1f} s of CPU {peak_megabytes:6.0f} MB at most"
    print(
        f"{name:10} {path.stat().st_size / 1e6:4.0f} MB {path.suffix:5} {'failed' if status else figures}", flush=True
    )


if __name__ == "__main__":
    megabytes = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    for suffix in logs.WRITERS:
        with tempfile.TemporaryDirectory() as folder:
            write_large(path := Path(folder, f"large{suffix}"), megabytes)
            measure("uris check", path, str(Path(__file__).parents[1] / "main.py"), "check")
            if suffix == ".tlog":
                write_large(path, _PEER_TLOG_MEGABYTES)
            if suffix in _PEERS:
                measure("pymavlink", path, "-c", _PEERS[suffix])
