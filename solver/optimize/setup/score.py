"""A quick estimate of the efficiency of every set-up on a grid.

Each user gets the rate of the best place that the cable lets the aircraft reach, less a charge for
the way there. Slots and server are then shared in closed form.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from solver.geometry.vectors import lengths
from solver.geometry.zones import core
from solver.model.attitude import leaning_axes
from solver.model.link.aperture import Aperture
from solver.model.payload import Payload
from solver.model.state import State, hovering
from solver.model.world import World
from solver.optimize.setup.grid import Grid
from solver.optimize.setup.reach import Reach, bearing_indices, longest_range_m
from solver.optimize.setup.sharing import shared_bits
from solver.optimize.setup.stations import antennas_m, is_surveyed
from solver.optimize.watch import checkpoint
from solver.scenario import Array, Indices, Mask, Scenario, place_m
from solver.scenario.setup import Setup
from solver.scenario.station import ends_on_station

_PLACES_ACROSS_RANGE = 17.5  # at which the rates are known
_MOST_PLACES = 6_000
_DETOUR_CHARGE = 0.9  # of the rate, at a place that takes the whole flight to reach and to leave
_SAMPLED_STATIONS = 30  # try every panel; the others try only those that suit one of these
_KEPT_PANELS = 12


class Scores:
    """`values` is stations × altitudes × panels, in bit/J, and is filled in by `scoring`.

    A value below 0 is minus the part of slots and server that the minimums would need. It is −inf
    where the aircraft cannot fly, or the set-up was not scored.
    """

    def __init__(
        self, scenario: Scenario, payload: Payload, objective: str, grid: Grid, *, airtime: float = 1.0
    ) -> None:
        """With an `airtime` below 1, only that part of the slots is counted on."""
        self.grid = grid
        self._airtime = airtime
        self.values: Array = np.full(grid.shape, -np.inf, dtype=np.float32)
        self._scenario = scenario
        self._payload = payload
        self._objective = objective

    def scoring(self) -> Iterator[float]:
        """Score one altitude after another, and yield the part that is done.

        Every other altitude comes first, and then only those beside the best of them.
        """
        if not self.values.size:
            return
        world = World.of(self._scenario, self._payload)
        scorer = _Scorer(world, self._objective, self.grid, self._airtime)
        count = len(self.grid.altitudes_m)
        first = range(0, count, 2)
        total = min(len(first) + 4, count)
        for done, altitude in enumerate(first, 1):
            self.values[:, altitude] = scorer.at(self.grid.altitudes_m[altitude])
            yield done / total
        peaks = np.pad(self.values.max(axis=(0, 2)), 1, constant_values=-np.inf)
        between = sorted(range(1, count, 2), key=lambda each: -max(peaks[each], peaks[each + 2]))
        for done, altitude in enumerate(between[: total - len(first)], len(first) + 1):
            self.values[:, altitude] = scorer.at(self.grid.altitudes_m[altitude])
            yield done / total

    @property
    def by_station(self) -> Array:
        """The best value of each station."""
        return self.values.max(axis=(1, 2))

    def filled(self) -> "Scores":
        for _ in self.scoring():
            pass
        return self

    def ranked(self) -> Iterator[tuple[Setup, float]]:
        """Set-ups with their scores, the best first. None is like one before it."""
        values = self.values.copy()
        while values.size and np.isfinite(values.max()):
            setup = self._best_of(values)
            yield setup, float(values.max())
            values[self.grid.like(setup)] = -np.inf

    def best_like(self, setup: Setup, tried: Iterable[Setup]) -> Setup | None:
        """Of those that `ranked` passes over for it. None if no other is likely to have a plan."""
        values = np.where(self.grid.like(setup), self.values, -np.inf)
        for each in tried:
            values[self.grid.at_place_of(each)] = -np.inf
        return self._best_of(values) if values.max(initial=-1) >= 0 else None

    def _best_of(self, values: Array) -> Setup:
        return self.grid.setup(*map(int, np.unravel_index(values.argmax(), values.shape)))


class _Scorer:
    """What all altitudes share: the places at which rates are known, and the ways to them."""

    def __init__(self, world: World, objective: str, grid: Grid, airtime: float) -> None:
        scenario = world.scenario
        self._world = world
        self._objective = objective
        self._grid = grid
        self._reach = Reach(scenario, grid.stations, grid.altitudes_m.max())
        stations_m = grid.stations.points_m
        self._ends_m = _ends_m(scenario, stations_m)

        places_m, step_m = _places_m(scenario, stations_m)
        self._places_m = places_m
        self._link = world.link.coarsened(finest_m=step_m / 2)
        # Stations × places, in these three.
        ways_m: Array = (places_m - stations_m[:, None]).astype(np.float32)
        self._out_m = lengths(ways_m)
        self._bearings = bearing_indices(ways_m)
        self._kept = airtime * _kept_of_rate(world, self._ends_m, places_m)

        lean_m_s2 = world.vehicle.lean_m_s2(hovering(np.array([scenario.tether.position_m])))
        self._axes = []
        for tilt_deg, heading_deg in grid.panels_deg:
            ris = scenario.ris.model_copy(update={"tilt_deg": tilt_deg, "heading_deg": heading_deg})
            self._axes.append(leaning_axes(ris, lean_m_s2))

    def at(self, altitude_m: float) -> Array:
        """Stations × panels."""
        checkpoint()
        grid = self._grid
        scores = np.full((grid.shape[0], grid.shape[2]), -np.inf)
        hover = self._hover(altitude_m)
        reach_m = self._reach.at_m(altitude_m)
        within = self._out_m <= np.take_along_axis(reach_m, self._bearings, axis=1)
        within &= self._kept > 0
        stations = np.flatnonzero(self._can_fly(altitude_m, hover, reach_m) & within.any(axis=1))
        panels = self._possible_panels(altitude_m)
        if not len(stations) or not len(panels):
            return scores

        used = within[stations].any(axis=0)
        rates_bps = self._rates_bps(self._places_m[used], altitude_m, panels)
        kept = (self._kept * within)[:, used]
        if len(stations) > 2 * _SAMPLED_STATIONS and len(panels) > _KEPT_PANELS:
            sample = stations[:: len(stations) // _SAMPLED_STATIONS]
            promising = _promising(self._bits(rates_bps, kept[sample]))
            panels = panels[promising]
            rates_bps = np.ascontiguousarray(rates_bps[:, promising])
        bits = self._bits(rates_bps, kept[stations])
        energy_j = self._energy_j(hover)[stations, None]
        scores[np.ix_(stations, panels)] = np.where(bits >= 0, bits / energy_j, bits)
        return scores

    def _hover(self, altitude_m: float) -> State:
        """A row for each station: as far above the scenario's own station as it would be above that."""
        scenario = self._world.scenario
        *station_m, foot_m = place_m(scenario, scenario.tether)
        rises_m = np.maximum(altitude_m - self._grid.stations.feet_m(scenario), 1)
        above = hovering(np.tile(station_m, (len(rises_m), 1)))
        return replace(above, altitude_m=foot_m + rises_m)

    def _can_fly(self, altitude_m: float, hover: State, reach_m: Array) -> Mask:
        """For each station, whether the aircraft can be at the start and at the end."""
        scenario = self._world.scenario
        stations = self._grid.stations
        least_m, most_m = self._grid.rises_m
        rises_m = altitude_m - stations.feet_m(scenario)
        can_fly = (rises_m > least_m) & (rises_m <= most_m)
        can_fly &= self._world.vehicle.load_kg(hover) <= (scenario.aircraft.max_takeoff_kg or np.inf)
        for ends_m in self._ends_m:
            ways_m = ends_m - stations.points_m
            can_fly &= lengths(ways_m) <= reach_m[np.arange(len(ways_m)), bearing_indices(ways_m)]
            can_fly &= ~_in_zones(scenario, ends_m)
        return can_fly

    def _possible_panels(self, altitude_m: float) -> Indices:
        """A scenario may fly at or below its server only with a tilted panel."""
        scenario = self._world.scenario
        tilts_deg = self._grid.panels_deg[:, 0]
        return np.flatnonzero((tilts_deg != 0) | (altitude_m > place_m(scenario, scenario.server)[2]))

    def _rates_bps(self, points_m: Array, altitude_m: float, panels: Indices) -> Array:
        """Places × panels × users. Only the aperture is worked out anew for each panel."""
        link = self._link
        state = replace(hovering(points_m), altitude_m=np.full(len(points_m), altitude_m))
        users = np.arange(len(self._world.scenario.users))[:, None]
        apertures = [factor for factor in link.further if isinstance(factor, Aperture)]
        bare = link.with_further(factor for factor in link.further if factor not in apertures)
        bare_snr, *other_snrs = (path.snr(state, users) for path in bare.paths)

        rates_bps: Array = np.empty((len(points_m), len(panels), len(users)), dtype=np.float32)
        for column, panel in enumerate(panels):
            checkpoint()
            snr = bare_snr
            for aperture in apertures:
                snr = snr * aperture.gain(replace(state, axes=self._axes[panel]), users)
            rates_bps[:, column] = link.capacity_bps(link.combined([snr, *other_snrs])).T
        return rates_bps

    def _bits(self, rates_bps: Array, kept: Array) -> Array:
        """Stations × panels, from the part of its rate that each place keeps (stations × places)."""
        best_bps: Array = np.empty((len(kept), *rates_bps.shape[1:]), dtype=np.float32)
        for station, own in enumerate(kept):
            places = np.flatnonzero(own)
            best_bps[station] = (rates_bps[places] * own[places, None, None]).max(axis=0)
        return shared_bits(self._world.tasks, best_bps, self._objective)

    def _energy_j(self, hover: State) -> Array:
        scenario = self._world.scenario
        tasks = self._world.tasks
        flight_j = scenario.flight.duration_s * self._world.vehicle.power_w(hover)
        return scenario.flight_energy_weight * flight_j + tasks.user_energy_j(tasks.max_local_bits).sum()


def _promising(bits: Array) -> Indices:
    """Of stations × panels: the panels that are best for some station, then those best overall."""
    by_station = bits.argmax(axis=1)[np.argsort(-bits.max(axis=1), kind="stable")]
    overall = np.argsort(-bits.max(axis=0), kind="stable")
    ordered = [*overall[: _KEPT_PANELS // 2], *by_station, *overall]
    return np.array(list(dict.fromkeys(ordered))[:_KEPT_PANELS])


def _ends_m(scenario: Scenario, stations_m: Array) -> Array:
    """[start, end] × stations × 2."""
    ends_m = np.empty((2, *stations_m.shape))
    following = ends_on_station(scenario)
    for row, name in enumerate(("start_m", "end_m")):
        ends_m[row] = stations_m if name in following else getattr(scenario.flight, name)
    return ends_m


def _places_m(scenario: Scenario, stations_m: Array) -> tuple[Array, float]:
    """A grid of the places that the aircraft might reach from any station, and its step."""
    range_m = longest_range_m(scenario)
    crowding = min(math.sqrt(len(scenario.users) / 10), 2.5)  # many users make do with fewer places
    step_m = range_m / _PLACES_ACROSS_RANGE * max(crowding, 1)
    centre_m = np.array(scenario.tether.position_m)
    low_m = stations_m.min(axis=0) - range_m - centre_m
    high_m = stations_m.max(axis=0) + range_m - centre_m
    step_m = max(step_m, (high_m - low_m).max() / 1000)
    tree = KDTree(stations_m)
    while True:
        west, south = np.ceil(low_m / step_m)
        east, north = np.floor(high_m / step_m)
        cells = np.mgrid[west : east + 1, south : north + 1].reshape(2, -1).T
        places_m = centre_m + step_m * cells
        places_m = places_m[tree.query(places_m, distance_upper_bound=range_m)[0] < np.inf]
        if len(places_m) <= _MOST_PLACES:
            break
        step_m *= 1.25
    # The grid may miss a narrow yard, and at a low altitude the peaks above the antennas.
    places_m = np.vstack([places_m, stations_m, antennas_m(scenario)])
    return places_m[~_in_zones(scenario, places_m) & is_surveyed(scenario, places_m)], step_m


def _in_zones(scenario: Scenario, points_m: Array) -> Mask:
    inside = np.zeros(len(points_m), dtype=bool)
    if scenario.no_fly_zones:
        shapes, radii_m = zip(*map(core, scenario.no_fly_zones), strict=True)
        keep_m = np.add(radii_m, scenario.flight.clearance_m)
        _, rows = shapely.STRtree(shapely.points(points_m)).query(shapes, "dwithin", keep_m)
        inside[rows] = True
    return inside


def _kept_of_rate(world: World, ends_m: Array, places_m: Array) -> Array:
    """Stations × places: what the charge for the way leaves of a rate, and 0 if it is too far."""
    flight = world.scenario.flight
    tasks = world.tasks
    speed_m_s = min(flight.max_speed_m_s, flight.max_airspeed_m_s or np.inf)
    out_m, back_m = lengths((places_m - ends_m[:, :, None]).astype(np.float32))
    direct_m = lengths(ends_m[1] - ends_m[0])[:, None]
    spare_m = np.maximum(speed_m_s * flight.duration_s - direct_m, 1e-3)
    used = (out_m + back_m - direct_m) / spare_m
    if tasks.timeline:  # there, the way out must fit before the deadlines
        used = np.maximum(used, out_m / (speed_m_s * (tasks.release_s + tasks.deadline_s).max()))
    return np.where(used <= 1, 1 - _DETOUR_CHARGE * used, 0).astype(np.float32)
