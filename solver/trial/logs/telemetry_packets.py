"""The packets of a .tlog, as columns. Each packet follows the time at which it came, in 8 bytes of microseconds.

pymavlink gives the layouts and the checksums' seeds. Its own reader is not used, because it makes an object of every
packet: that takes 8 s for each 10 MB, and this 14 s for 500 MB.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
from pymavlink.dialects.v20 import common
from pymavlink.generator.mavcrc import x25crc

from solver.scenario import Indices, Mask
from solver.trial.logs.scanning import MARGIN_BYTES, Bytes, Columns, Progress, Table, by_key, pieces, rows_at

STAMP_BYTES = 8
MARKS = (common.PROTOCOL_MARKER_V1, common.PROTOCOL_MARKER_V2)

Source = tuple[int, int]  # system, component


def _checksum_table() -> np.ndarray:
    table = []
    for byte in range(256):
        checksum = x25crc()
        checksum.accumulate(bytes([0xFF, 0xFF, byte]))  # the first two clear its starting value
        table.append(checksum.crc)
    return np.array(table, np.uint16)


_CHECKSUMS = _checksum_table()


def read_packets(
    stream: BinaryIO, wanted: Mapping[str, tuple[str, ...]], progress: Progress
) -> tuple[dict[Source, dict[str, Columns]], bool]:
    """By sender and name, the `wanted` fields, `stamp_s` and `offset`. Then whether the last packet is cut off."""
    kinds = {name: common.mavlink_map[getattr(common, f"MAVLINK_MSG_ID_{name}")] for name in wanted}
    tables: dict[Source, dict[str, Table]] = defaultdict(lambda: defaultdict(Table))
    before = np.zeros(STAMP_BYTES, np.uint8)
    cut = False
    for offset, piece, own, size in pieces(stream, progress):
        data = np.r_[before, piece]
        before = piece[own - STAMP_BYTES : own]
        starts = np.flatnonzero((piece[:own] == MARKS[0]) | (piece[:own] == MARKS[1])) + STAMP_BYTES
        second = data[starts] == MARKS[1]
        low, middle, high = (data[starts + place].astype(np.intp) for place in (7, 8, 9))
        numbers = np.where(second, low | middle << 8 | high << 16, data[starts + 5])
        payloads = starts + np.where(second, common.HEADER_LEN_V2, common.HEADER_LEN_V1)
        ends = payloads + data[starts + 1] + 2
        for name, kind in kinds.items():
            found = np.flatnonzero((numbers == kind.id) & (ends <= size + STAMP_BYTES))
            found = found[_sound(data, starts[found], ends[found], kind.crc_extra)]
            columns = _fields(data, payloads[found], ends[found] - 2, kind, wanted[name])
            columns["stamp_s"] = _stamps_s(data, starts[found])
            columns["offset"] = (starts[found] + offset).astype(float)
            system = starts[found] + np.where(second[found], 5, 3)
            for sender, rows in by_key(data[system].astype(np.intp) << 8 | data[system + 1], columns):
                tables[divmod(sender, 256)][name].add(rows)
        signed = second & (data[starts + 2] & common.MAVLINK_IFLAG_SIGNED > 0)
        last = starts > size - MARGIN_BYTES
        cut = size + STAMP_BYTES not in (ends + signed * common.MAVLINK_SIGNATURE_BLOCK_LEN)[last]
    return {source: {name: table.columns() for name, table in sent.items()} for source, sent in tables.items()}, cut


def _sound(data: Bytes, starts: Indices, ends: Indices, seed: int) -> Mask:
    """Whether each packet's checksum is right."""
    counts = ends - starts - 3
    order = np.argsort(-counts, kind="stable")  # longest first, so that those still being summed are a slice
    places = starts[order] + 1
    summing = np.searchsorted(-counts[order], -np.arange(counts.max(initial=0)))
    sums = np.full(len(starts), 0xFFFF, np.uint16)
    for step, count in enumerate(summing.tolist()):
        sums[:count] = sums[:count] >> 8 ^ _CHECKSUMS[(sums[:count] ^ data[places[:count] + step]) & 0xFF]
    sums[order] = sums >> 8 ^ _CHECKSUMS[(sums ^ seed) & 0xFF]
    return sums == rows_at(data, ends - 2, 2).view("<u2")[:, 0]


def _fields(data: Bytes, starts: Indices, ends: Indices, kind: Any, names: tuple[str, ...]) -> Columns:
    packings = re.findall(r"(\d*)([A-Za-z])", kind.unpacker.format)
    fields = zip(kind.ordered_fieldnames, packings, strict=True)
    dtype = np.dtype([(name, f"<{count}{code}") for name, (count, code) in fields])
    # MAVLink 2 leaves out a payload's last zeros.
    sent = np.arange(dtype.itemsize) < (ends - starts)[:, None]
    records = (rows_at(data, starts, dtype.itemsize) * sent).view(dtype)[:, 0]
    columns = {name: records[name] for name in names}
    for name, values in columns.items():
        if values.ndim > 1:  # a battery's cells, where the largest number stands for no cell
            columns[name] = (values % 0xFFFF).sum(axis=1)
    return columns


def _stamps_s(data: Bytes, starts: Indices) -> np.ndarray:
    stamps = rows_at(data, starts - STAMP_BYTES, STAMP_BYTES)
    # No date sets the highest byte, so one that seems to was written the other way round.
    return np.where(stamps[:, 0] == 0, stamps.view(">u8")[:, 0], stamps.view("<u8")[:, 0]) / 1e6
