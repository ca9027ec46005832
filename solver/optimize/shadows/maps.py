"""Blockage as maps over the tether's disc. The altitude is constant, so a node's map holds until that node moves."""

import math
from collections import OrderedDict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.geometry.vectors import lengths
from solver.model.link.blockage import Blockage, loss_db
from solver.model.link.factors import Factor, Slopes
from solver.model.state import State
from solver.optimize.engine.point import Relaxation
from solver.optimize.problem import Problem
from solver.optimize.shadows.tuning import TUNING
from solver.optimize.watch import checkpoint
from solver.scenario import Array, Indices, Scenario

Singles = NDArray[np.floating]  # in single precision, which halves the time and the memory
_BORDER = 4  # cells beyond the reach
_MOST_KEPT = 256
_kept: OrderedDict[tuple[object, ...], Array] = OrderedDict()


class Grid(NamedTuple):
    centre_m: tuple[float, float]
    cell_m: float
    half: int  # cells from the centre to each edge

    @classmethod
    def of(cls, problem: Problem) -> "Grid":
        least, most = TUNING.map_cells
        half = min(max(problem.reach_m / TUNING.map_cell_m, least), most * min(np.sqrt(12 / problem.user_count), 1))
        half = int(max(half, least / 2))
        return cls(problem.scenario.tether.position_m, problem.reach_m / half, half + _BORDER)

    @property
    def points_m(self) -> Array:
        """East × north × 2."""
        return self.centre_m + self.cell_m * (np.moveaxis(np.indices((2 * self.half + 1,) * 2), 0, -1) - self.half)


def gain_map(scenario: Scenario, node_m: Array, grid: Grid) -> Array:
    altitude_m = scenario.flight.altitude_m
    key = (scenario.buildings, scenario.terrain, scenario.radio.carrier_hz, altitude_m, grid, *node_m)
    if (gains := _kept.pop(key, None)) is None:
        checkpoint()
        points_m = grid.points_m
        inside = lengths(points_m - grid.centre_m) <= grid.half * grid.cell_m
        places_m = np.column_stack([points_m[inside], np.full(inside.sum(), altitude_m)])
        gains = np.zeros(inside.shape, dtype=np.float32)
        gains[inside] = 10 ** (-loss_db(scenario, node_m, places_m, TUNING.ground_step * grid.cell_m) / 10)
    _kept[key] = gains
    if len(_kept) > _MOST_KEPT:
        _kept.popitem(last=False)
    return gains


class Smoothed(Factor):
    """Both hops' blockage, blurred and read through a quadratic spline, so that it has slopes even at a corner."""

    name = "Blockage"

    def __init__(self, grid: Grid, gains: Singles, blur_m: float) -> None:
        offsets = np.arange(gains.shape[1])
        kernel = np.exp(-0.5 * ((offsets[:, None] - offsets) * grid.cell_m / blur_m) ** 2).astype(np.float32)
        kernel[kernel < 1e-4] = 0
        kernel /= kernel.sum(axis=1, keepdims=True)
        self._grid, self._gains = grid, (kernel @ gains @ kernel.T).ravel() + np.float32(1e-12)
        self._side = len(offsets)
        self._patch = (np.arange(-1, 2)[:, None] * self._side + np.arange(-1, 2))[:, :, None]

    def _patches(self, state: State, users: Indices) -> tuple[Array, Array]:
        """The 3 × 3 cells about each point (… × 3 × 3 × points), and the point's place from the middle one."""
        at = np.clip((state.position_m - self._grid.centre_m) / self._grid.cell_m + self._grid.half, 1, self._side - 2)
        cell = np.rint(at).astype(np.intp)
        middle = users * self._side**2 + cell[:, 0] * self._side + cell[:, 1]
        return self._gains.take(middle[..., None, None, :] + self._patch), (at - cell).T

    def gain(self, state: State, users: Indices) -> Array:
        patches, (east, north) = self._patches(state, users)
        return np.einsum("...ijn,ijn->...n", patches, (_weights(east)[:, None] * _weights(north)).astype(np.float32))

    def slopes(self, state: State, users: Indices) -> Slopes:
        patches, (east, north) = self._patches(state, users)
        descents = np.array([(patches * _weights(north)).sum(axis=1), (patches * _weights(east)[:, None]).sum(axis=0)])
        gain, cell_m = (descents[0] * _weights(east)).sum(axis=0), self._grid.cell_m
        bend = descents[:, 0] - 2 * descents[:, 1] + descents[:, 2]
        slope = (descents[:, 2] - descents[:, 0]) / 2 + bend * [east, north]
        curvature = TUNING.curvature * np.maximum(-bend, 0).sum(axis=0) / cell_m**2
        return Slopes((slope / gain / cell_m).T, position_curvature=curvature / gain)


def _weights(offset: Array) -> Array:
    return np.array([(0.5 - offset) ** 2 / 2, 0.75 - offset**2, (0.5 + offset) ** 2 / 2])


class AlongLeg(Factor):
    """The harmonic mean of a map at the start of a leg and near its end, which is low if either is.

    The model takes a slot's rate at its start, but a flight that runs on into a shadow would not deliver that.
    """

    name = "Blockage"

    def __init__(self, smoothed: Smoothed, ahead_s: float) -> None:
        self._smoothed, self._ahead_s = smoothed, ahead_s

    def _ends(self, state: State) -> tuple[State, State]:
        return state, state._replace(position_m=state.position_m + self._ahead_s * state.velocity_m_s)

    def gain(self, state: State, users: Indices) -> Array:
        here, ahead = (self._smoothed.gain(end, users) for end in self._ends(state))
        return 2 / (1 / here + 1 / ahead)

    def slopes(self, state: State, users: Indices) -> Slopes:
        here, ahead = (self._smoothed.gain(end, users) for end in self._ends(state))
        first, second = (self._smoothed.slopes(end, users) for end in self._ends(state))
        part = here / (here + ahead)
        later = part[:, None] * second.by_position
        curvature = (1 - part) * first.position_curvature + part * second.position_curvature
        by_position = (1 - part[:, None]) * first.by_position + later
        return Slopes(by_position, self._ahead_s * later, position_curvature=curvature)


class Guided(Factor):
    """The exact blockage, with a smooth guide's slopes."""

    name = "Blockage"

    def __init__(self, hops: list[Blockage], guide: Factor) -> None:
        self._hops, self._guide = hops, guide

    def gain(self, state: State, users: Indices) -> Array:
        return math.prod((hop.gain(state, users) for hop in self._hops), start=np.ones(()))

    def slopes(self, state: State, users: Indices) -> Slopes:
        return self._guide.slopes(state, users)


class Capped(Guided):
    """A smooth guide, but never more than the exact blockage leaves, so that its plans pass the audit."""

    def gain(self, state: State, users: Indices) -> Array:
        return np.minimum(super().gain(state, users), self._guide.gain(state, users))


class Maps:
    """One space as the stages of the search see it: widely blurred, slightly blurred, and never above the exact."""

    def __init__(self, relaxation: Relaxation) -> None:
        problem, margin, grid = relaxation.problem, relaxation.lean_margin, Grid.of(relaxation.problem)
        hops = [factor for factor in problem.link.further if isinstance(factor, Blockage)]
        rest = [factor for factor in problem.link.further if factor not in hops]
        self.wide = self.fine = self.safe = relaxation

        def seen(planning: Factor, judging: Factor) -> Relaxation:
            link, judged = (replace(problem.link, further=(*rest, factor)) for factor in (planning, judging))
            return replace(
                relaxation, problem=replace(problem, link=link), lean_margin=margin and replace(margin, link=judged)
            )

        if hops:
            gains = np.ones((problem.user_count, 1, 1), dtype=np.float32)
            for hop in hops:
                gains = gains * np.array([gain_map(problem.scenario, node_m, grid) for node_m in hop.nodes_m])
            wide, fine = (Smoothed(grid, gains, blur * grid.cell_m) for blur in TUNING.blurs)
            guide = AlongLeg(fine, TUNING.leg_part * problem.step_s)
            self.wide, self.fine, self.safe = (
                seen(wide, wide),
                seen(guide, fine),
                seen(Capped(hops, guide), Guided(hops, fine)),
            )
        if self.wide.lean_margin:
            self.wide = replace(self.wide, lean_margin=replace(self.wide.lean_margin, slot_s=0.0))
