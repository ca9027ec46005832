"""The cable as it hangs from the winch to the aircraft: a catenary under its weight and the wind."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from solver.scenario import Array, Mask, Scenario, place_m

GRAVITY_M_S2 = 9.8
_DRAG_COEFFICIENT = 1.2  # of a cylinder across the flow
_LEAST_LOAD_N_PER_M = 1e-12  # a weightless cable in still air is then straight, with no special case
_MOST_STEPS = 40


@dataclass(frozen=True, eq=False)
class Catenaries:
    """One for each place of the aircraft. Each lies in the plane of its chord and its load.

    Where `holds` is false the numbers are finite and mean nothing.
    """

    foot_m: Array  # [east, north, up]
    up: Array  # … × 3: the unit vector against the load
    across_m: Array  # … × 3: the chord's part across the load
    rise_m: Array  # its part against the load
    load_n_per_m: Array
    bend: Array  # the span over twice the catenary's parameter; 0 for a straight cable
    length_m: Array
    holds: Mask  # false where the winch is too weak to hold the cable up at all

    @property
    def pull_n(self) -> Array:
        """… × 3: the force on the aircraft."""
        level_n = (self.load_n_per_m / (2 * self.bend))[..., None] * self.across_m
        along_load_n = self.load_n_per_m / 2 * (self.rise_m / np.tanh(self.bend) + self.length_m)
        return -level_n - along_load_n[..., None] * self.up

    def lift_m(self, parts: Array) -> Array:
        """… × parts: how far the cable has risen against its load, at these parts of its span."""
        bend = self.bend[..., None]
        left = bend * (1 - parts)
        height_m = self.rise_m[..., None] * np.cosh(left) - self.length_m[..., None] * np.sinh(left)
        return height_m * np.sinh(bend * parts) / np.sinh(bend)

    def points_m(self, parts: Array) -> Array:
        """… × parts × [east, north, up], at parts of the span from 0 (the winch) to 1."""
        across_m = parts[..., None] * self.across_m[..., None, :]
        return self.foot_m + across_m + self.lift_m(parts)[..., None] * self.up[..., None, :]

    def at(self, rows: NDArray[np.intp] | Mask | slice) -> "Catenaries":
        own = {name: part[rows] for name, part in vars(self).items() if name != "foot_m"}
        return Catenaries(foot_m=self.foot_m, **own)


@dataclass(frozen=True)
class Winch:
    """A station that holds its cable at a constant tension."""

    foot_m: tuple[float, ...]  # [east, north, up]
    tension_n: float
    weight_n_per_m: float
    drag_kg_m2: float  # times the square of the wind across the cable, this is a load in N/m
    wind_m_s: tuple[float, float] | Array  # or a wind for each place, … × 2

    @classmethod
    def of(cls, scenario: Scenario) -> Self | None:
        """None if the cable is taken to be straight."""
        tether = scenario.tether
        if tether.tension_n is None:
            return None
        density = scenario.aircraft.air_density_kg_m3
        return cls(
            foot_m=tuple(place_m(scenario, tether).tolist()),
            tension_n=tether.tension_n,
            weight_n_per_m=tether.mass_kg_per_m * GRAVITY_M_S2,
            drag_kg_m2=0.5 * density * _DRAG_COEFFICIENT * tether.diameter_m,
            wind_m_s=scenario.wind_m_s,
        )

    @property
    def feels_wind(self) -> bool:
        return bool(self.drag_kg_m2 and np.any(self.wind_m_s))

    def hang(self, places_m: Array) -> Catenaries:
        """For the aircraft at each place, … × [east, north, up]."""
        foot_m = np.array(self.foot_m)
        chord_m = places_m - foot_m
        load_n_per_m = self._load_n_per_m(chord_m)
        size_n_per_m = np.sqrt(np.vecdot(load_n_per_m, load_n_per_m))
        up = load_n_per_m / -size_n_per_m[..., None]
        rise_m = np.vecdot(chord_m, up)
        across_m = chord_m - rise_m[..., None] * up
        # The tensions at both ends, as lengths of cable that weigh as much.
        tensions_m = 2 * self.tension_n / size_n_per_m + rise_m
        bend, length_m, holds = _solved(np.vecdot(across_m, across_m), rise_m**2, tensions_m)
        return Catenaries(
            foot_m=foot_m,
            up=up,
            across_m=across_m,
            rise_m=rise_m,
            load_n_per_m=size_n_per_m,
            bend=bend,
            length_m=length_m,
            holds=holds,
        )

    def _load_n_per_m(self, chord_m: Array) -> Array:
        """The weight, and the drag of the wind across the chord."""
        load_n_per_m = np.zeros(chord_m.shape)
        if self.feels_wind:
            wind_m_s = np.zeros(chord_m.shape)
            wind_m_s[..., :2] = self.wind_m_s
            along = np.vecdot(wind_m_s, chord_m) / np.maximum(np.vecdot(chord_m, chord_m), 1e-12)
            across_m_s = wind_m_s - along[..., None] * chord_m
            speed_m_s = np.sqrt(np.vecdot(across_m_s, across_m_s))
            load_n_per_m = self.drag_kg_m2 * speed_m_s[..., None] * across_m_s
        load_n_per_m[..., 2] -= max(self.weight_n_per_m, _LEAST_LOAD_N_PER_M)
        return load_n_per_m


def cable_points_m(scenario: Scenario, places_m: Array, parts: Array) -> Array:
    """… × parts × 3: the scenario's cable, hanging or straight, to the aircraft at each place."""
    winch = Winch.of(scenario)
    if winch:
        return winch.hang(places_m).points_m(parts)
    foot_m = place_m(scenario, scenario.tether)
    return foot_m + parts[:, None] * (places_m - foot_m)[..., None, :]


def _solved(span_m2: Array, rise_m2: Array, tensions_m: Array) -> tuple[Array, Array, Mask]:
    """The bend x, the length, and whether there is a solution.

    A catenary's length is both √(rise² + (span·sinh x / x)²) and `tensions_m`·tanh x. The second less
    the first is concave in x, so Newton's method climbs from the chord's x to the taut solution, or
    passes the summit if there is none.
    """
    chord_m = np.sqrt(np.maximum(span_m2 + rise_m2, 1e-12))
    holds = chord_m < tensions_m
    tensions_m = np.maximum(tensions_m, chord_m * (1 + 1e-12))
    first = np.arctanh(chord_m / tensions_m)
    bend = first
    for _ in range(_MOST_STEPS):
        stretch = np.sinh(bend) / bend
        length_m = np.sqrt(np.maximum(rise_m2 + span_m2 * stretch**2, 1e-12))
        cosh = np.cosh(bend)
        slope_m = tensions_m / cosh**2 - span_m2 * stretch * (cosh - stretch) / (bend * length_m)
        lack_m = length_m - tensions_m * np.tanh(bend)
        holds = holds & (slope_m > 0)
        if not (holds & (lack_m > 1e-11 * length_m)).any():
            break
        step = np.minimum(lack_m / np.where(holds, slope_m, 1), 1)
        bend = np.where(holds, bend + step, first)
    return np.where(holds, bend, np.minimum(first, 1)), np.where(holds, length_m, chord_m), holds
