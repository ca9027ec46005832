"""The aircraft's drag and each flight's wind, from how it leaned."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from solver.model.vehicle import Vehicle
from solver.scenario import Array, Scenario
from solver.trial.calibration.modelled import (
    is_tethered,
    standard_errors,
    state_of,
    through_air,
    vehicles,
    with_pull,
    with_values,
)
from solver.trial.calibration.samples import Samples

AREA = "flat_plate_area_m2"
ROTOR_DRAG = "rotor_drag_per_s"
MOST_OWN_DOUBT = 0.2  # the standard error that a constant may have, as a part of itself
_FINEST_LEAN_M_S2 = 0.02  # no sensor is better, whatever the residuals say
_USUAL_WIND_M_S = 5.0
_MOST_WINDS = 30
_CABLE_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class DragFit:
    values: dict[str, float]
    doubts: dict[str, float]  # the standard error of each
    winds_m_s: Array  # flights × [east, north]


def fit_drag(scenario: Scenario, samples: Samples, flights: int) -> DragFit | None:
    """None if the lean determines nothing. The rotors' drag is fitted only if the scenario has one."""
    if not len(samples):
        return None
    choices: list[tuple[str, ...]] = [(AREA,)]
    if Vehicle.of(scenario).rotor_drag_per_s:
        choices = [(AREA, ROTOR_DRAG), (ROTOR_DRAG,), (AREA,)]
    # The wind also drags the cable, so each fit gives the next a better pull.
    rounds = _CABLE_ROUNDS if is_tethered(scenario) else 1
    for keys in choices:
        winds_m_s = np.zeros((flights, 2))
        for _ in range(rounds):
            found, determined = _fit(scenario, with_pull(scenario, samples, winds_m_s), flights, keys)
            winds_m_s = found.winds_m_s
        if determined:
            return found
    return None


def _fit(scenario: Scenario, samples: Samples, flights: int, keys: tuple[str, ...]) -> tuple[DragFit, bool]:
    # Thousands of flights would make a large problem, so beyond some tens, neighbours share a wind.
    wind_count = min(flights, _MOST_WINDS)
    wind_of_flight = np.arange(flights) * wind_count // max(flights, 1)
    unit_area = list(vehicles(with_values(scenario, {AREA: 1}), samples))

    def winds_m_s(guess: Array) -> Array:
        return guess[len(keys) :].reshape(-1, 2)[wind_of_flight]

    def residuals(guess: Array) -> Array:
        values = dict(zip(keys, guess, strict=False))
        area_m2 = values.get(AREA, scenario.aircraft.flat_plate_area_m2)
        in_air = through_air(samples, winds_m_s(guess))
        misfit_m_s2 = -samples.lean_m_s2
        for rows, unit in unit_area:
            vehicle = replace(
                unit,
                body_drag_per_m=area_m2 * unit.body_drag_per_m,
                rotor_drag_per_s=values.get(ROTOR_DRAG, unit.rotor_drag_per_s),
            )
            misfit_m_s2[rows] += vehicle.lean_m_s2(state_of(in_air, rows))
        # The last rows keep a wind that nothing shows at zero.
        return np.r_[misfit_m_s2.ravel(), guess[len(keys) :] * _FINEST_LEAN_M_S2 / _USUAL_WIND_M_S]

    first_guess = np.r_[np.full(len(keys), 0.1), np.zeros(2 * wind_count)]
    found = least_squares(residuals, first_guess, x_scale="jac", max_nfev=50)
    errors = standard_errors(found.jac, found.fun, _FINEST_LEAN_M_S2, samples)
    values = dict(zip(keys, found.x.tolist(), strict=False))
    doubts = dict(zip(keys, errors.tolist(), strict=False))
    explained = found.fun @ found.fun < 0.5 * (samples.lean_m_s2**2).sum()
    sure = all(doubts[key] < MOST_OWN_DOUBT * values[key] for key in keys)
    return DragFit(values, doubts, winds_m_s(found.x)), bool(explained and sure)
