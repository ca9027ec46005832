"""Worlds that might be the true one, drawn from a scenario's uncertainty."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import Self

import numpy as np

from solver.geometry.buildings import town
from solver.geometry.catenary import Winch
from solver.scenario import Array, Scenario

LOWEST_BUILDING_M = 2.0


class Error(Enum):
    """A source of doubt, by its scenario key."""

    ROOFS = "buildings.*.height_sd_m"
    POSITION = "uncertainty.position_m"
    HEADING = "uncertainty.heading_deg"
    WIND = "uncertainty.wind_m_s"
    LEAN = "uncertainty.lean_deg"
    GAIN = "uncertainty.gain_db"
    FADING = "uncertainty.rician_k_db"


def spreads(scenario: Scenario) -> dict[Error, float]:
    """The size of each error that the scenario has: a standard deviation, or for fading the Rician factor."""
    doubt = scenario.uncertainty
    sizes = {
        Error.ROOFS: max((building.height_sd_m for building in scenario.buildings), default=0.0),
        Error.POSITION: doubt.position_m,
        Error.HEADING: doubt.heading_deg,
        Error.WIND: doubt.wind_m_s,
        Error.LEAN: doubt.lean_deg,
        Error.GAIN: doubt.gain_db,
    }
    if doubt.rician_k_db is not None:
        sizes[Error.FADING] = 10 ** (doubt.rician_k_db / 10)
    return {error: size for error, size in sizes.items() if size > 0}


@dataclass(frozen=True, eq=False)
class Draws:
    """What holds for a whole flight. What changes within one is drawn from `seed` when it is flown."""

    offset_m: Array  # draws × [east, north], of the whole flight
    heading_rad: Array  # draws: how far clockwise of the compass's reading the nose really points
    wind_m_s: Array  # draws × [east, north], added to the scenario's
    gain_db: Array  # draws × users
    roof_m: Array  # draws × buildings, above the origin's level
    lean_rad: float  # the standard deviation on each axis, in each slot
    rician_k: float | None
    seed: tuple[int, ...]

    @classmethod
    def of(cls, scenario: Scenario, count: int, seed: int, without: Error | None = None) -> Self:
        """Leaving one error out changes none of the others."""
        sizes = spreads(scenario)
        if without is not None:
            del sizes[without]
        random = np.random.default_rng(seed)

        def normal(error: Error, columns: int) -> Array:
            return sizes.get(error, 0.0) * _stratified_normals(random, count, columns)

        return cls(
            offset_m=normal(Error.POSITION, 2),
            heading_rad=np.radians(normal(Error.HEADING, 1)[:, 0]),
            wind_m_s=normal(Error.WIND, 2),
            gain_db=normal(Error.GAIN, len(scenario.users)),
            roof_m=_roofs_m(scenario, random, count, doubted=Error.ROOFS in sizes),
            lean_rad=float(np.radians(sizes.get(Error.LEAN, 0.0))),
            rician_k=sizes.get(Error.FADING),
            seed=(seed,),
        )

    def __len__(self) -> int:
        return len(self.offset_m)

    def part(self, first: int, count: int) -> Self:
        some = slice(first, first + count)
        return replace(
            self,
            offset_m=self.offset_m[some],
            heading_rad=self.heading_rad[some],
            wind_m_s=self.wind_m_s[some],
            gain_db=self.gain_db[some],
            roof_m=self.roof_m[some],
            seed=(*self.seed, first + 1),
        )


def drawn_winch(scenario: Scenario, draws: Draws, places: int) -> Winch | None:
    """In each draw's own wind, to hang draws × places cables. None if the cable is straight."""
    winch = Winch.of(scenario)
    if winch is None:
        return None
    wind_m_s = draws.wind_m_s + scenario.wind_m_s
    return replace(winch, wind_m_s=wind_m_s[:, None].repeat(places, axis=1))


def _stratified_normals(random: np.random.Generator, count: int, columns: int) -> Array:
    """A Latin hypercube: each column has one value in each of `count` equally likely ranges.

    A chance that hangs mostly on one error then scatters far less than with plain draws.
    """
    from scipy.special import ndtri

    ranges = random.permuted(np.tile(np.arange(count), (columns, 1)), axis=1).T
    return ndtri((ranges + random.uniform(1e-6, 1 - 1e-6, ranges.shape)) / count)


def _roofs_m(scenario: Scenario, random: np.random.Generator, count: int, doubted: bool) -> Array:
    built = town(scenario)
    if not doubted:
        return np.broadcast_to(built.roof_m, (count, len(built.roof_m)))
    sd_m = np.array([building.height_sd_m for building in scenario.buildings])
    drawn_m = built.roof_m + sd_m * _stratified_normals(random, count, len(sd_m))
    return np.where(sd_m > 0, np.maximum(drawn_m, built.base_m + LOWEST_BUILDING_M), built.roof_m)
