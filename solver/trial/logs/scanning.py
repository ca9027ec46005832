"""Reading a file of any size in pieces, and keeping a bounded table of each kind of record in it."""

from collections.abc import Callable, Iterator
from typing import BinaryIO

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from solver.scenario import Array, Indices

Bytes = NDArray[np.uint8]
Columns = dict[str, Array]
Progress = Callable[[int], object]  # is told how many bytes have been read; to stop the reading, it raises

PIECE_BYTES = 2_000_000
MARGIN_BYTES = 600  # more than two records of either format
MOST_ROWS = 400_000  # over two hours at 50 Hz


def pieces(stream: BinaryIO, progress: Progress) -> Iterator[tuple[int, Bytes, int, int]]:
    """Each piece's offset in the file, its bytes, how many of them are its own, and how many are the file's.

    After its own bytes come some of the next piece's, or zeros at the end, so a record that starts in it is whole.
    """
    offset = 0
    data = stream.read(PIECE_BYTES + MARGIN_BYTES)
    while data:
        more = stream.read(PIECE_BYTES)
        own = len(data) - MARGIN_BYTES if more else len(data)
        yield offset, np.frombuffer(data + bytes(MARGIN_BYTES), np.uint8), own, len(data)
        offset = offset + own
        data = data[own:] + more
        progress(offset)


def rows_at(data: Bytes, starts: Indices, width: int) -> Bytes:
    return sliding_window_view(data, width)[starts]


class Table:
    """Columns that grow. Past `MOST_ROWS`, every second row is dropped, so memory does not follow the file's size."""

    def __init__(self) -> None:
        self._parts: list[Columns] = []
        self._seen = 0
        self._stride = 1

    def add(self, columns: Columns) -> None:
        kept = slice(-self._seen % self._stride, None, self._stride)
        self._parts.append({name: values[kept].astype(float) for name, values in columns.items()})
        self._seen += len(next(iter(columns.values())))
        if self._seen > MOST_ROWS * self._stride:
            self._parts = [{name: values[::2].copy() for name, values in self.columns().items()}]
            self._stride *= 2

    def columns(self) -> Columns:
        names = [name for name in self._parts[0] if all(name in part for part in self._parts)]
        self._parts = [{name: np.concatenate([part[name] for part in self._parts]) for name in names}]
        return self._parts[0]


def by_key(keys: NDArray[np.integer], columns: Columns) -> Iterator[tuple[int, Columns]]:
    for key in np.unique(keys).tolist():
        yield key, rows_of(columns, keys == key)


def rows_of(table: Columns, kept: np.ndarray) -> Columns:
    return {name: values[kept] for name, values in table.items()}
