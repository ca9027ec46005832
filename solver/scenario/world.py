"""The site's buildings and ground. Both can be large, so they are checked and hashed once, not at every edit."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, ValidatorFunctionWrapHandler, WrapValidator
from pydantic_core import core_schema

from solver.scenario.errors import InputError
from solver.scenario.values import Array, Length, Name, Number, Position, Section, counted_first

MAX_BUILDINGS = 5_000
MAX_TERRAIN_SIDE = 1_000
_MOST_HEIGHT_M = 20_000

Ring = Annotated[tuple[Position, ...], Field(min_length=3, fail_fast=True)]
Polygons = Annotated[tuple[Ring, ...], Field(fail_fast=True), counted_first(500)]


class Surveyed(Section):
    """The ground for which buildings, and terrain, were read. Beyond it nothing is known."""

    buildings_m: Polygons = ()
    terrain_m: Polygons = ()


class Building(Section):
    """A prism whose flat roof is `height_m` above the lowest ground at its outer corners."""

    name: Name
    polygon_m: Ring
    holes_m: Annotated[
        tuple[Ring, ...], Field(fail_fast=True), WrapValidator(lambda rings, check: check(rings or ()))
    ] = ()
    height_m: Annotated[Number, Field(ge=0, le=_MOST_HEIGHT_M)]
    height_sd_m: Annotated[Number, Field(ge=0, le=1_000)] = 0.0  # for a forecast's draws
    height_guessed: Annotated[bool, Field(strict=True)] = False


class _Checked(tuple[Building, ...]):
    @cached_property
    def _hash(self) -> int:
        return hash(tuple((each.polygon_m, each.height_m) for each in self))

    def __hash__(self) -> int:
        return self._hash


def _checked_once(items: Any, check: ValidatorFunctionWrapHandler) -> tuple[Building, ...]:
    if isinstance(items, _Checked):
        return items
    found = check(items)
    return _Checked(found) if found else ()


Buildings = Annotated[
    tuple[Building, ...], Field(fail_fast=True), counted_first(MAX_BUILDINGS), WrapValidator(_checked_once)
]


class Heights:
    """Rows of heights from south to north, read-only. `np.asarray` gives them without a copy."""

    def __init__(self, rows: Any) -> None:
        self._grid = _grid(rows)
        self._grid.flags.writeable = False
        self.highest = float(self._grid.max())
        self._hash = hash((self._grid.shape, float(self._grid.sum())))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._grid, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self._grid)

    def __getitem__(self, row: int) -> Array:
        return self._grid[row]

    def __iter__(self) -> Iterator[Array]:
        return iter(self._grid)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Heights) and np.array_equal(self._grid, other._grid))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[type[Self], tuple[Array]]:
        return type(self), (self._grid,)

    def __repr__(self) -> str:
        return "Heights({} × {})".format(*self._grid.shape)

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            lambda rows: rows if isinstance(rows, cls) else cls(rows),
            serialization=core_schema.plain_serializer_function_ser_schema(lambda heights: heights._grid.tolist()),
        )


def _grid(rows: Any) -> Array:
    lists = list | tuple | np.ndarray
    if not isinstance(rows, lists) or not all(isinstance(row, lists) for row in rows):
        raise InputError("must be a list of rows.", remedy="Give a list of heights for each row, from south to north.")
    widths = sorted({len(row) for row in rows}) or [0]
    if max(len(rows), widths[-1]) > MAX_TERRAIN_SIDE:
        problem = f"has {len(rows):,} × {widths[-1]:,} nodes, and the limit is {MAX_TERRAIN_SIDE:,} each way."
        raise InputError(problem, remedy="Use a longer step_m or a smaller area.")
    if len(widths) > 1:
        raise InputError(f"has rows of {widths[0]:,} and of {widths[-1]:,} heights.", remedy="Make all rows as long.")
    if min(len(rows), widths[0]) < 2:
        raise InputError("has too few heights.", remedy="Give at least two rows of two.")
    for at, row in enumerate(rows):
        kinds = {row.dtype.type} if isinstance(row, np.ndarray) and row.ndim == 1 else set(map(type, row))
        numbers = all(issubclass(kind, int | float | np.number) and kind is not bool for kind in kinds)
        if not numbers or not (np.abs(np.asarray(row)) <= _MOST_HEIGHT_M).all():
            problem = f"row {at} holds something that is not a height within ±{_MOST_HEIGHT_M:,} m."
            raise InputError(problem, remedy="Fill any voids, and write numbers without quotes.")
    return np.array(rows, dtype=float, order="C")


class Terrain(Section):
    """A square grid of heights above the origin's level, from its south-west node."""

    corner_m: Position
    step_m: Annotated[Length, Field(ge=0.01)]
    heights_m: Heights

    def ground_m(self, points_m: ArrayLike) -> Array:
        """Bilinear, and held at the grid's edge."""
        points_m = np.asarray(points_m, dtype=float)
        grid = np.asarray(self.heights_m)
        rows, columns = grid.shape
        east = np.clip((points_m[..., 0] - self.corner_m[0]) / self.step_m, 0, columns - 1)
        north = np.clip((points_m[..., 1] - self.corner_m[1]) / self.step_m, 0, rows - 1)
        column = np.minimum(east.astype(np.intp), columns - 2)
        row = np.minimum(north.astype(np.intp), rows - 2)

        # From here on, east and north are parts of a cell.
        east = east - column
        north = north - row
        south_west = row * columns + column
        north_west = south_west + columns
        lower = (1 - east) * grid.take(south_west) + east * grid.take(south_west + 1)
        upper = (1 - east) * grid.take(north_west) + east * grid.take(north_west + 1)
        return (1 - north) * lower + north * upper
