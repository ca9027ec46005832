"""MATLAB's .mat files, of version 5, which Octave reads too.

They are written here because SciPy's `savemat` stores text as UTF-8, which Octave 7.3 cuts short at any
letter beyond ASCII. UTF-16 arrives whole.
"""

import struct
from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.model.evaluation import slot_columns, user_columns
from solver.model.plan import Plan
from solver.model.score import score
from solver.scenario import user_values
from solver.version import VERSION

MAT_HEADER = b"MATLAB 5.0 MAT-file, written by U-RIS Planner".ljust(116)
_VERSION_AND_BYTE_ORDER = bytes(8) + b"\x00\x01IM"
_FIELD_NAME_BYTES = 64

# The types of data elements, the classes of arrays and one flag, as "MAT-File Format" numbers them.
_INT8 = 1
_UINT8 = 2
_INT32 = 5
_UINT32 = 6
_DOUBLE = 9
_MATRIX = 14
_UTF16 = 17
_UTF32 = 18
_CELL_CLASS = 1
_STRUCT_CLASS = 2
_CHAR_CLASS = 4
_DOUBLE_CLASS = 6
_UINT8_CLASS = 9
_LOGICAL = 0x200


def mat_bytes(variables: Mapping[str, Any]) -> bytes:
    """A mapping becomes a struct, a list of texts a cell array, and any other list a column of doubles."""
    matrices = [_matrix(value, name) for name, value in variables.items()]
    return b"".join([MAT_HEADER, _VERSION_AND_BYTE_ORDER, *matrices])


def plan_mat(plan: Plan) -> bytes:
    """Users are numbered from 1, as MATLAB counts."""
    figures = score(plan)
    slots = slot_columns(plan)
    users = user_columns(plan)
    slots["user"] += 1
    users["east_m"], users["north_m"] = user_values(plan.scenario, "position_m").T
    variables = {
        "method": plan.method,
        "objective": plan.objective,
        "program_version": VERSION,
        "efficiency_bits_per_j": plan.efficiency_bits_per_j,
        "weighted_energy_j": figures.energy_j,
        "flight_j": figures.flight_j,
        "path_m": plan.path_m,
        "user": slots["user"],
        "slots": slots,
        "users": users,
        "history_bits_per_j": plan.history_bits_per_j,
    }
    return mat_bytes(variables)


def _matrix(value: Any, name: str = "") -> bytes:
    array_class, shape, content = _described(value)
    flags = _element(_UINT32, struct.pack("<II", array_class, 0))
    dimensions = _element(_INT32, struct.pack("<ii", *shape))
    return _element(_MATRIX, flags + dimensions + _element(_INT8, name.encode()) + content)


def _described(value: Any) -> tuple[int, tuple[int, ...], bytes]:
    """The array's class, its rows and columns, and the elements that hold its values."""
    if isinstance(value, Mapping):
        names = [name.encode()[: _FIELD_NAME_BYTES - 1].ljust(_FIELD_NAME_BYTES, b"\0") for name in value]
        heading = _element(_INT32, struct.pack("<i", _FIELD_NAME_BYTES)) + _element(_INT8, b"".join(names))
        return _STRUCT_CLASS, (1, 1), heading + b"".join(map(_matrix, value.values()))
    if isinstance(value, str):
        return _CHAR_CLASS, (int(bool(value)), len(value)), _text(value)
    array = np.asarray(value)
    shape = array.shape if array.ndim == 2 else (array.size, 1)
    if array.dtype.kind == "U":
        return _CELL_CLASS, shape, b"".join(map(_matrix, array.tolist()))
    if array.dtype.kind == "b":
        return _UINT8_CLASS | _LOGICAL, shape, _element(_UINT8, array.tobytes("F"))
    # Whole numbers too, since MATLAB's integers would round every quotient.
    return _DOUBLE_CLASS, shape, _element(_DOUBLE, array.astype("<f8").tobytes("F"))


def _text(text: str) -> bytes:
    if max(text, default="") > "\uffff":  # SciPy cannot read a letter that takes two units of UTF-16
        return _element(_UTF32, text.encode("utf-32-le", "replace"))
    return _element(_UTF16, text.encode("utf-16-le", "replace"))


def _element(data_type: int, data: bytes) -> bytes:
    """Up to four bytes share eight with their tag."""
    if 0 < len(data) <= 4:
        return struct.pack("<HH4s", data_type, len(data), data)
    return struct.pack("<II", data_type, len(data)) + data + bytes(-len(data) % 8)
