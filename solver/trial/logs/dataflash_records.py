"""The records of an ArduPilot .bin, as columns.

pymavlink gives the field types. Its own reader is not used, because it maps the whole file and lists every record's
offset: that takes 1,354 MB for a log of 500 MB, and this 360 MB.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import BinaryIO, NamedTuple

import numpy as np
from pymavlink.DFReader import FORMAT_TO_STRUCT

from solver.scenario import Indices
from solver.trial.logs.flight_log import CUT_OFF, DAMAGED
from solver.trial.logs.scanning import MARGIN_BYTES, Bytes, Columns, Progress, Table, by_key, pieces, rows_at

MARK = b"\xa3\x95"
_HEADER_BYTES = 3
_FORMAT_TYPE = 0x80
_FORMAT_BYTES = 89
_INSTANCE_FIELDS = ("I", "Inst", "Instance")
_TEXT_FIELDS = ("Message", "Name")
_MISSION_TEXTS = (b"Reached command", b"Mission: ")
_MONITOR_PARAMETERS = np.array([f"BATT{number}_MONITOR" for number in ("", *"23456789")], "S16")


class _Layout(NamedTuple):
    name: str
    dtype: np.dtype
    scales: dict[str, float]


def read_records(
    stream: BinaryIO, wanted: Mapping[str, tuple[str, ...]], progress: Progress
) -> tuple[dict[tuple[str, int], Columns], list[str]]:
    """By name and instance, whichever of the `wanted` fields a record has, and its `offset`. Then notes on damage.

    Of the text records, only those that tell of the mission's progress are kept. Of the parameters, only
    each battery monitor's kind is, under that monitor's instance.
    """
    lengths = np.zeros(256, np.intp)
    layouts = dict[int, _Layout]()
    lengths[_FORMAT_TYPE] = _FORMAT_BYTES
    tables: dict[tuple[str, int], Table] = defaultdict(Table)
    reached = understood = total = 0
    for offset, data, own, size in pieces(stream, progress):
        marks = np.flatnonzero(data[:own] == MARK[0])
        marks = marks[(data[marks + 1] == MARK[1]) & (marks >= reached - offset)]
        for start in marks[(data[marks + 2] == _FORMAT_TYPE) & (marks + _FORMAT_BYTES <= size)].tolist():
            body = data[start + _HEADER_BYTES : start + _FORMAT_BYTES].tobytes()
            _define(body, wanted, lengths, layouts)
        starts = _chain(data, marks, lengths[data[marks + 2]], size)
        types = data[starts + 2]
        for number, layout in layouts.items():
            for instance, columns in _decoded(data, starts[types == number], layout, offset):
                tables[layout.name, instance].add(columns)
        if len(starts):
            reached = offset + int(starts[-1] + lengths[types[-1]])
        understood = understood + int(lengths[types].sum())
        total = offset + size
    notes = []
    if reached - understood > MARGIN_BYTES:
        notes.append(DAMAGED)
    if reached < total:
        notes.append(CUT_OFF)
    return {key: table.columns() for key, table in sorted(tables.items())}, notes


def _define(
    body: bytes,
    wanted: Mapping[str, tuple[str, ...]],
    lengths: Indices,
    layouts: dict[int, _Layout],
) -> None:
    """Take in a FMT record, unless it is only some bytes that look like the start of one."""
    number, length = body[:2]
    name = _text(body[2:6])
    codes = _text(body[6:22])
    fields = _text(body[22:])
    plausible = re.fullmatch(r"\w+ [A-Za-z]+", f"{name} {codes}", re.ASCII)
    if number == _FORMAT_TYPE or length < _HEADER_BYTES or not plausible:
        return
    lengths[number] = length
    layouts.pop(number, None)
    if name not in wanted or not set(codes) <= set(FORMAT_TO_STRUCT):
        return
    place = _HEADER_BYTES
    kept = {}
    scales = {}
    for code, field in zip(codes, fields.split(","), strict=False):
        packing, scale, _ = FORMAT_TO_STRUCT[code]
        is_text = packing.endswith("s")
        dtype = np.dtype(f"S{packing[:-1]}" if is_text else f"<{packing}")
        if field in (*wanted[name], *_INSTANCE_FIELDS) and is_text == (field in _TEXT_FIELDS):
            kept[field] = (dtype, place)
            # Before 2016, the battery was logged in whole hundredths, with no scale in its type.
            if not scale and field in ("Volt", "Curr") and dtype.kind in "iu":
                scale = 0.01
            if not is_text:
                scales[field] = scale or 1
        place += dtype.itemsize
    if kept and place <= length:
        formats, offsets = zip(*kept.values(), strict=True)
        record = {"names": list(kept), "formats": formats, "offsets": offsets, "itemsize": length}
        layouts[number] = _Layout(name, np.dtype(record), scales)  # type: ignore[call-overload]


def _text(field: bytes) -> str:
    return field.split(b"\0")[0].decode("latin-1")


def _chain(data: Bytes, marks: Indices, lengths: Indices, size: int) -> Indices:
    """The marks that start whole records. Such a record ends where another starts, and lies inside no other."""
    ends = marks + lengths
    followed = (data[ends] == MARK[0]) & (data[ends + 1] == MARK[1])
    whole = (lengths > 0) & (ends <= size) & (followed | (ends >= size - 1))
    marks = marks[whole]
    ends = ends[whole]
    following = np.searchsorted(marks, ends)
    kept = np.ones(len(marks), bool)
    resume = 0
    for index in np.flatnonzero(following > np.arange(1, len(marks) + 1)).tolist():
        if index >= resume:
            resume = following[index]
            kept[index + 1 : resume] = False
    return marks[kept]


def _decoded(data: Bytes, starts: Indices, layout: _Layout, offset: int) -> list[tuple[int, Columns]]:
    records = rows_at(data, starts, layout.dtype.itemsize).view(layout.dtype)[:, 0]
    fields = layout.dtype.names or ()
    kept = np.ones(len(starts), bool)
    instances = next((records[name] for name in _INSTANCE_FIELDS if name in fields), 0 * starts)
    if "Message" in fields:
        openings = [np.strings.startswith(records["Message"], text) for text in _MISSION_TEXTS]
        kept = np.logical_or.reduce(openings)
    elif "Name" in fields:
        matches = records["Name"][:, None] == _MONITOR_PARAMETERS
        kept = matches.any(axis=1)
        instances = matches.argmax(axis=1)
    records = records[kept]
    columns = {name: records[name].astype(float) * scale for name, scale in layout.scales.items()}
    columns["offset"] = (starts[kept] + offset).astype(float)
    return list(by_key(instances[kept].astype(np.uint8), columns))
