"""phases.npz, and the command lines of an OpenSourceRIS panel."""

import math
import zipfile
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np

from solver.files.export.beam import Beam
from solver.model.link.phases import TURN_RAD
from solver.scenario import Array, Ris

_CONTINUOUS_BITS = 8  # steps of 1.4° lose less than a thousandth of a decibel


def write_archive(stream: BinaryIO, beam: Beam, packed: bool = False) -> Iterator[int]:
    """Write phases.npz a batch at a time, yielding the size of each. `numpy.savez` needs the whole in memory."""
    members: list[tuple[str, str, tuple[int, ...], Iterable[np.ndarray]]] = [
        ("time_s", "<f8", (), (frames.time_s for frames in beam.batches())),
        ("user", "<i8", (), (frames.user for frames in beam.batches())),
        ("position_m", "<f8", (2,), (frames.position_m for frames in beam.batches())),
    ]
    ris = beam.scenario.ris
    if packed:
        rows = (_packed(phases_rad, packed_bits(ris)) for phases_rad in beam.patterns_rad())
        members.append(("bits", "|u1", (pattern_bytes(ris, packed),), rows))
    else:
        members.append(("phase_rad", "<f4", ris.elements, map(_single, beam.patterns_rad())))
    if ris.tilt_deg or ris.mount == "body":
        members.append(("axes", "<f4", (3, 3), (frames.axes for frames in beam.batches())))
    with zipfile.ZipFile(stream, "w") as archive:
        for name, kind, shape, batches in members:
            # A bare ZipInfo has a fixed date, so one plan always gives the same bytes.
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                header = {"descr": kind, "fortran_order": False, "shape": (beam.frame_count, *shape)}
                np.lib.format.write_array_header_1_0(member, header)
                for batch in batches:
                    yield member.write(batch.astype(kind, copy=False).tobytes())


def packed_bits(ris: Ris) -> int:
    """For each element."""
    return ris.phase_bits or _CONTINUOUS_BITS


def pattern_bytes(ris: Ris, packed: bool) -> int:
    """What one frame's phases take in phases.npz."""
    bits = packed_bits(ris) if packed else 32
    return math.ceil(math.prod(ris.elements) * bits / 8)


def _packed(phases_rad: Array, bits: int) -> np.ndarray:
    """Frames × bytes: each element's phase, in steps of a turn over 2**bits, with the highest bit first."""
    steps = np.rint(phases_rad * (2**bits / TURN_RAD)).astype(np.int32)
    digits = (steps[..., None] >> np.arange(bits)[::-1]) & 1
    return np.packbits(digits.reshape(len(steps), -1), axis=1)


def _single(phases_rad: Array) -> np.ndarray:
    single = phases_rad.astype(np.float32)
    single[single >= np.float32(TURN_RAD)] = 0  # just under a turn rounds up to one
    return single


def is_open_ris(ris: Ris) -> bool:
    return ris.elements == (16, 16) and ris.phase_bits == 1


def open_ris_lines(patterns_rad: Array) -> str:
    """A command a frame, for a panel mounted face down with its top edge toward the heading.

    Bits run along the rows from the top left as seen from the front, which is from below: there the top row is the
    last along y, and the left column is the last along x.
    """
    bits = (patterns_rad[:, ::-1, ::-1] > 0).transpose(0, 2, 1).reshape(len(patterns_rad), -1)
    return "".join(f"!0x{row.tobytes().hex().upper()}\n" for row in np.packbits(bits, axis=1))
