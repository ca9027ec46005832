"""What the model gives for samples of flight, each with its own payload, wind and cable."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from solver.autopilot import flight_height_m
from solver.model.cable import Cable
from solver.model.state import State
from solver.model.vehicle import Vehicle
from solver.scenario import Array, Mask, Scenario
from solver.trial.calibration.samples import Samples

_NO_CABLE = {"tether.mass_kg_per_m": 0.0, "tether.tension_n": None}
Law = Callable[[Vehicle, State], Array]


@dataclass(frozen=True, eq=False)
class _KnownPull(Cable):
    """The pull in each row, worked out once, since no fitted constant changes it."""

    rows_n: Array = field(default_factory=lambda: np.zeros(3))
    pulls = True

    def pull_n(self, places_m: Array) -> Array:
        return self.rows_n


def with_values(scenario: Scenario, values: Mapping[str, float]) -> Scenario:
    return scenario.edited({f"aircraft.{key}": value for key, value in values.items()})


def is_tethered(scenario: Scenario) -> bool:
    """Whether the cable pulls, so that it matters where the aircraft was."""
    return Vehicle.of(scenario).cable.pulls


def with_pull(scenario: Scenario, samples: Samples, winds_m_s: Array) -> Samples:
    """With the cable's pull, in each flight's wind (flights × 2), from a station at the take-off point.

    A row with a payload of its own has no cable. One with no place is straight above the station.
    """
    if not is_tethered(scenario):
        return samples
    height_m = flight_height_m(scenario)
    station_m = [*scenario.tether.position_m, scenario.flight.altitude_m - height_m]
    placed = np.isfinite(samples.from_take_off_m).all(axis=1, keepdims=True)
    places_m = station_m + np.where(placed, samples.from_take_off_m, [0, 0, height_m])
    row_winds_m_s = _row_winds_m_s(samples, winds_m_s)
    pull_n = np.zeros((len(samples), 3))
    for wind_m_s in np.unique(row_winds_m_s, axis=0).tolist():
        rows = (row_winds_m_s == wind_m_s).all(axis=1) & np.isnan(samples.payload_kg)
        cable = Vehicle.of(scenario.edited({"wind_m_s": wind_m_s})).cable
        pull_n[rows] = cable.pull_n(places_m[rows])
    return replace(samples, pull_n=pull_n)


def through_air(samples: Samples, winds_m_s: Array) -> Samples:
    return replace(samples, velocity_m_s=samples.velocity_m_s - _row_winds_m_s(samples, winds_m_s))


def _row_winds_m_s(samples: Samples, winds_m_s: Array) -> Array:
    if not len(winds_m_s):
        return np.zeros((len(samples), 2))
    return np.r_[winds_m_s, np.zeros((1, 2))][samples.flight]


def vehicles(scenario: Scenario, samples: Samples) -> Iterator[tuple[Mask, Vehicle]]:
    """For each payload, its rows and their vehicle. The scenario's wind is the plan's, not the log's."""
    calm = scenario.edited({"wind_m_s": (0, 0)})
    payloads_kg = np.nan_to_num(samples.payload_kg, nan=-1)
    for payload_kg in np.unique(payloads_kg).tolist():
        rows = payloads_kg == payload_kg
        if payload_kg < 0:
            vehicle = Vehicle.of(calm)
        else:
            vehicle = Vehicle.of(calm.edited(_NO_CABLE | {"ris.mass_kg": payload_kg}))
        if vehicle.cable.pulls:
            vehicle = replace(vehicle, cable=_KnownPull(rows_n=samples.pull_n[rows]))
        yield rows, vehicle


def state_of(samples: Samples, rows: Mask) -> State:
    """The place is left at 0, since the samples' pull stands for it."""
    velocity_m_s = samples.velocity_m_s[rows]
    return State(
        position_m=np.zeros(velocity_m_s.shape),
        velocity_m_s=velocity_m_s,
        acceleration_m_s2=samples.acceleration_m_s2[rows],
    )


def modelled(scenario: Scenario, samples: Samples, law: Law) -> Array:
    """A law of the vehicle, such as its power, in each row."""
    values = []
    numbers = []
    for rows, vehicle in vehicles(scenario, samples):
        values.append(law(vehicle, state_of(samples, rows)))
        numbers.append(np.flatnonzero(rows))
    return np.concatenate(values)[np.argsort(np.concatenate(numbers))]


def standard_errors(jacobian: Array, residuals: Array, finest: float, samples: Samples) -> Array:
    """Of each fitted value. A stretch counts as one measurement, and none is better than `finest`."""
    rows_a_stretch = len(samples) / samples.stretch_count
    free = len(residuals) / rows_a_stretch - jacobian.shape[1]
    sizes = np.linalg.norm(jacobian, axis=0)
    if free < 1 or not sizes.all():
        return np.full(len(sizes), np.inf)
    _, strengths, directions = np.linalg.svd(jacobian / sizes, full_matrices=False)
    scatter = max(float(residuals @ residuals) / free, finest**2 * rows_a_stretch) ** 0.5
    spreads = np.linalg.norm(directions / np.maximum(strengths, 1e-12)[:, None], axis=0)
    return scatter * spreads / sizes
