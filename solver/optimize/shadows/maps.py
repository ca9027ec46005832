"""The link's factors that jump, as maps over the tether's disc, and as smooth factors again.

The altitude is constant, so a node's map holds until that node moves.
"""

import math
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.geometry.vectors import lengths
from solver.model.link.factors import Factor
from solver.model.state import Slopes, State, hovering
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.problem import Problem
from solver.optimize.shadows.tuning import TUNING
from solver.optimize.watch import checkpoint
from solver.scenario import Array, Indices

Singles = NDArray[np.floating]  # in single precision, which halves the time and the memory
_BORDER = 4  # cells beyond the reach
_MOST_KEPT = 256
_kept: OrderedDict[Hashable, Singles] = OrderedDict()


class Grid(NamedTuple):
    centre_m: tuple[float, float]
    cell_m: float
    half: int  # cells from the centre to each edge

    @classmethod
    def of(cls, problem: Problem) -> "Grid":
        fewest = TUNING.fewest_map_cells
        most = TUNING.most_map_cells * min(np.sqrt(12 / problem.user_count), 1)
        centre_m, radius_m = problem.roaming
        half = min(max(radius_m / TUNING.map_cell_m, fewest), most)
        half = int(max(half, fewest / 2))
        return cls(
            centre_m=tuple(centre_m.tolist()),
            cell_m=radius_m / half,
            half=half + _BORDER,
        )

    @property
    def points_m(self) -> Array:
        """East × north × 2."""
        cells = np.moveaxis(np.indices((2 * self.half + 1,) * 2), 0, -1) - self.half
        return self.centre_m + self.cell_m * cells


def gain_map(factor: Factor, user: int, grid: Grid) -> Singles:
    """East × north. It is kept for later runs, if the factor says what it depends on."""
    depends_on = factor.map_key(user)
    if depends_on is None:
        return _drawn(factor, user, grid)
    key = (depends_on, grid)
    gains = _kept.pop(key, None)
    if gains is None:
        gains = _drawn(factor, user, grid)
    _kept[key] = gains
    if len(_kept) > _MOST_KEPT:
        _kept.popitem(last=False)
    return gains


def _drawn(factor: Factor, user: int, grid: Grid) -> Singles:
    checkpoint()
    points_m = grid.points_m
    inside = lengths(points_m - grid.centre_m) <= grid.half * grid.cell_m
    coarse = factor.coarsened(TUNING.ground_step * grid.cell_m)
    gains = np.zeros(inside.shape, dtype=np.float32)
    gains[inside] = coarse.gain(hovering(points_m[inside]), np.array([user]))
    return gains


class Smoothed(Factor):
    """Each user's map, blurred and read through a quadratic spline, so that even a corner has slopes.

    What is blurred is the gain's `root`. The higher that is, the less light leaks into a shadow.
    """

    name = "Blockage"

    def __init__(self, grid: Grid, gains: Singles, blur_m: float, root: int = 1) -> None:
        cells = np.arange(gains.shape[1])
        apart_m = (cells[:, None] - cells) * grid.cell_m
        kernel = np.exp(-0.5 * (apart_m / blur_m) ** 2).astype(np.float32)
        kernel[kernel < 1e-4] = 0
        kernel /= kernel.sum(axis=1, keepdims=True)
        self._grid = grid
        self._root = root
        self._gains = (kernel @ gains ** (1 / root) @ kernel.T).ravel() + np.float32(1e-12 ** (1 / root))
        self._side = len(cells)
        self._patch = (np.arange(-1, 2)[:, None] * self._side + np.arange(-1, 2))[:, :, None]

    def _patches(self, state: State, users: Indices) -> tuple[Array, Array]:
        """The 3 × 3 cells about each row (… × 3 × 3 × rows), and its place from the middle one."""
        grid = self._grid
        place = (state.position_m - grid.centre_m) / grid.cell_m + grid.half
        place = np.clip(place, 1, self._side - 2)
        cell = np.rint(place).astype(np.intp)
        middle = users * self._side**2 + cell[:, 0] * self._side + cell[:, 1]
        return self._gains.take(middle[..., None, None, :] + self._patch), (place - cell).T

    def gain(self, state: State, users: Indices) -> Array:
        patches, (east, north) = self._patches(state, users)
        weights = (_weights(east)[:, None] * _weights(north)).astype(np.float32)
        return np.einsum("...ijn,ijn->...n", patches, weights) ** self._root

    def slopes(self, state: State, users: Indices) -> Slopes:
        patches, (east, north) = self._patches(state, users)
        cell_m = self._grid.cell_m
        eastward = (patches * _weights(north)).sum(axis=1)
        northward = (patches * _weights(east)[:, None]).sum(axis=0)
        gain = (eastward * _weights(east)).sum(axis=0)
        behind, here, ahead = np.array([eastward, northward]).swapaxes(0, 1)
        bend = behind - 2 * here + ahead
        slope = (ahead - behind) / 2 + bend * [east, north]
        curvature = TUNING.curvature * np.maximum(-bend, 0).sum(axis=0) / cell_m**2
        return Slopes(
            by_position=self._root * (slope / gain / cell_m).T,
            position_curvature=self._root * curvature / gain,
        )


def _weights(offset: Array) -> Array:
    return np.array([(0.5 - offset) ** 2 / 2, 0.75 - offset**2, (0.5 + offset) ** 2 / 2])


class AlongLeg(Factor):
    """The harmonic mean of a map at the start of a leg and near its end, which is low if either is.

    The model takes a slot's rate at its start, but a flight that runs on into a shadow would not
    deliver that.
    """

    name = "Blockage"

    def __init__(self, smoothed: Smoothed, ahead_s: float) -> None:
        self._smoothed = smoothed
        self._ahead_s = ahead_s

    def _ends(self, state: State) -> tuple[State, State]:
        return state, replace(state, position_m=state.position_m + self._ahead_s * state.velocity_m_s)

    def gain(self, state: State, users: Indices) -> Array:
        here, ahead = (self._smoothed.gain(end, users) for end in self._ends(state))
        return 2 / (1 / here + 1 / ahead)

    def slopes(self, state: State, users: Indices) -> Slopes:
        ends = self._ends(state)
        here, ahead = (self._smoothed.gain(end, users) for end in ends)
        first, second = (self._smoothed.slopes(end, users) for end in ends)
        part = here / (here + ahead)  # that the end has in the mean's logarithm
        later = part[:, None] * second.by_position
        curvature = (1 - part) * first.position_curvature + part * second.position_curvature
        return Slopes(
            by_position=(1 - part[:, None]) * first.by_position + later,
            by_velocity=self._ahead_s * later,
            position_curvature=curvature,
        )


class WithSmoothSlopes(Factor):
    """The exact product of some factors, with the slopes of a smooth one."""

    name = "Blockage"

    def __init__(self, exact: list[Factor], smooth: Factor) -> None:
        self._exact = exact
        self._smooth = smooth

    def gain(self, state: State, users: Indices) -> Array:
        return math.prod((factor.gain(state, users) for factor in self._exact), start=np.ones(()))

    def slopes(self, state: State, users: Indices) -> Slopes:
        return self._smooth.slopes(state, users)


class Capped(WithSmoothSlopes):
    """The smooth factor, but never more than the exact ones leave, so that its plans pass the audit."""

    def gain(self, state: State, users: Indices) -> Array:
        return np.minimum(super().gain(state, users), self._smooth.gain(state, users))


class Maps:
    """One relaxation as the stages of the search see it.

    `wide` is widely blurred, `fine` slightly, and `safe` is never above the exact link.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        problem = relaxation.problem
        self._relaxation = relaxation
        jumping = [factor for factor in problem.link.further if factor.jumps]
        if not jumping:
            self.wide = self._seen([], [], mid_step=True)
            self.fine = relaxation
            self.safe = relaxation
            return

        grid = Grid.of(problem)
        gains = np.ones((problem.user_count, 1, 1), dtype=np.float32)
        for factor in jumping:
            gains = gains * np.array([gain_map(factor, user, grid) for user in range(len(gains))])
        wide = Smoothed(grid, gains, TUNING.wide_blur * grid.cell_m)
        # On a timeline a user may live on one slot, which must then be truly in the light.
        root = TUNING.timed_root if problem.tasks.timeline else 1
        fine = Smoothed(grid, gains, TUNING.fine_blur * grid.cell_m, root)
        along_leg = AlongLeg(fine, TUNING.leg_part * problem.step_s)
        self.wide = self._seen([wide], [wide], mid_step=True)
        self.fine = self._seen([along_leg], [fine])
        self.safe = self._seen([Capped(jumping, along_leg)], [WithSmoothSlopes(jumping, fine)])

    def _seen(self, planning: list[Factor], judging: list[Factor], *, mid_step: bool = False) -> Relaxation:
        """With these for the factors that jump: for the bits, and for the needs that judge them anew."""
        problem = self._relaxation.problem
        smooth = [factor for factor in problem.link.further if not factor.jumps]
        judged = problem.link.with_further([*smooth, *judging])
        return replace(
            self._relaxation,
            problem=replace(problem, link=problem.link.with_further([*smooth, *planning])),
            needs=tuple(need.judged_on(judged, mid_step=mid_step) for need in self._relaxation.needs),
        )
