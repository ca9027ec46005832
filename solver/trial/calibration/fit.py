"""Least squares on the model's own lean and power, for just the constants that the flights determine."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear

from solver.geometry.vectors import lengths
from solver.model.rotors import GRAVITY_M_S2
from solver.model.vehicle import Vehicle
from solver.scenario import Array, Mask, Scenario
from solver.scenario.errors import InputError
from solver.scenario.messages import Message
from solver.trial.calibration.drag import MOST_OWN_DOUBT, fit_drag
from solver.trial.calibration.modelled import modelled, standard_errors, through_air, with_pull, with_values
from solver.trial.calibration.samples import Samples

# The power is linear in each of these.
INDUCED = "induced_correction"
BLADE = "blade_power_w"
DRAG = "drag_ratio"
LINEAR = (INDUCED, BLADE, DRAG)
_CHOICES = (LINEAR, (INDUCED, DRAG), (BLADE, DRAG), (INDUCED, BLADE), (INDUCED,), (BLADE,))

HELD_BACK_ONE_IN = 4
_FEWEST_STRETCHES = 4
# Of the mean power: the standard error that one constant may bring at any speed of the scenario.
_MOST_DOUBT = 0.1
_FINEST_POWER = 0.002  # no sensor is better, whatever the residuals say
_FINEST_LEAN_DEG = 0.05
_CLEARLY_LESS = 0.95
_USUAL_EFFICIENCY = 0.6  # ideal power over battery power
_MOST_SHORTFALL = 3.0


@dataclass(frozen=True)
class Errors:
    """Mean errors on the part that was not fitted."""

    before: float
    after: float


@dataclass(frozen=True, eq=False)
class Calibration:
    before: Scenario
    after: Scenario
    doubts: dict[str, float]  # the standard error of each constant that the flights determine
    power: Errors  # as a part of the measured power
    lean_deg: Errors | None
    winds_m_s: Array  # flights × [east, north], where the lean tells them
    fitted: Samples
    held_back: Samples


def calibrate(scenario: Scenario, samples: Samples) -> Calibration:
    """A fit is taken only if it clearly does better on the part held back. Raises InputError."""
    if samples.stretch_count < _FEWEST_STRETCHES:
        raise InputError(
            "there is too little level flight to fit one part and test on another. "
            "Give at least 20 s of it, or a table with 4 rows."
        )
    held = _held_back(samples)
    leaning = np.isfinite(samples.lean_m_s2).all(axis=1)
    drag = None
    if (leaning & held).any():
        drag = fit_drag(scenario, samples.where(leaning & ~held), samples.flight.max() + 1)
    winds_m_s = drag.winds_m_s if drag else np.empty((0, 2))
    samples = through_air(with_pull(scenario, samples, winds_m_s), winds_m_s)
    fitted = samples.where(~held)
    held_back = samples.where(held)

    best = scenario
    lean_deg = None
    doubts = {}
    if drag:
        doubts = drag.doubts
        test = samples.where(leaning & held)
        best, lean_deg = _better(scenario, drag.values, test, _lean_error_deg, _FINEST_LEAN_DEG)
    liftable = _liftable(best, fitted)
    values, power_doubts = _fit_power(liftable, fitted)
    if liftable is not best:
        values["disc_area_m2"] = liftable.aircraft.disc_area_m2
    best, errors = _better(best, values, held_back, _power_error, _FINEST_POWER)
    return Calibration(
        before=scenario,
        after=best,
        doubts=doubts | power_doubts,
        power=Errors(before=_power_error(scenario, held_back), after=errors.after),
        lean_deg=lean_deg,
        winds_m_s=winds_m_s,
        fitted=fitted,
        held_back=held_back,
    )


def _held_back(samples: Samples) -> Mask:
    """One stretch in four, evenly from slow to fast, so that a repeating pattern cannot fool it."""
    sums_m_s = np.bincount(samples.stretch, lengths(samples.velocity_m_s))
    speeds_m_s = sums_m_s / np.bincount(samples.stretch)
    ranks = np.argsort(np.argsort(speeds_m_s, kind="stable"))
    return ranks[samples.stretch] % HELD_BACK_ONE_IN == HELD_BACK_ONE_IN // 2


def _better(
    scenario: Scenario,
    values: Mapping[str, float],
    test: Samples,
    error: Callable[[Scenario, Samples], float],
    least_gain: float,
) -> tuple[Scenario, Errors]:
    fitted = with_values(scenario, {key: float(f"{value:.4g}") for key, value in values.items()})
    before = error(scenario, test)
    after = error(fitted, test)
    if after < min(_CLEARLY_LESS * before, before - least_gain):
        return fitted, Errors(before, after)
    return scenario, Errors(before, before)


def _power_error(scenario: Scenario, samples: Samples) -> float:
    return float(np.abs(modelled(scenario, samples, Vehicle.power_w) / samples.power_w - 1).mean())


def _lean_error_deg(scenario: Scenario, samples: Samples) -> float:
    modelled_rad = np.arctan(modelled(scenario, samples, Vehicle.lean_m_s2) / GRAVITY_M_S2)
    measured_rad = np.arctan(samples.lean_m_s2 / GRAVITY_M_S2)
    return float(np.degrees(lengths(modelled_rad - measured_rad).mean()))


def _terms_w(scenario: Scenario, samples: Samples) -> tuple[Array, dict[str, Array]]:
    """The power with the linear constants at 0, and what one of each adds."""

    def power_w(values: dict[str, float]) -> Array:
        edited = with_values(scenario, dict.fromkeys(LINEAR, 0.0) | values)
        return modelled(edited, samples, Vehicle.power_w)

    floor_w = power_w({})
    return floor_w, {key: power_w({key: 1}) - floor_w for key in LINEAR}


def _liftable(scenario: Scenario, samples: Samples) -> Scenario:
    """No constants fit a power below that of ideal rotors. The rotors are then taken to be larger."""
    floor_w, _ = _terms_w(scenario, samples)
    ideal = float(np.mean(floor_w / samples.power_w))
    if ideal > _MOST_SHORTFALL:
        raise InputError(
            Message(
                "the measured power is {:.0%} of the least that ideal rotors would need to lift this aircraft. Check "
                "{aircraft.mass_kg}, {aircraft.disc_area_m2}, the payload, and the scale of the current sensor.",
                1 / ideal,
            )
        )
    if ideal <= 1:
        return scenario
    area_m2 = scenario.aircraft.disc_area_m2 * (ideal / _USUAL_EFFICIENCY) ** 2
    return with_values(scenario, {"disc_area_m2": float(f"{area_m2:.3g}")})


def _reach_w(scenario: Scenario) -> dict[str, float]:
    """The most that one of each linear constant adds, in a hover or at the scenario's top speed."""
    ends = Samples(
        velocity_m_s=np.array([[0, 0], [0, scenario.flight.max_speed_m_s]], float),
        acceleration_m_s2=np.zeros((2, 2)),
        lean_m_s2=np.zeros((2, 2)),
        power_w=np.ones(2),
        payload_kg=np.full(2, np.nan),
        stretch=np.arange(2),
        flight=np.full(2, -1),
    )
    _, terms_w = _terms_w(scenario, ends)
    return {key: float(np.abs(term_w).max()) for key, term_w in terms_w.items()}


def _misfit(residuals: Array) -> float:
    return max(float(np.mean(residuals**2)), _FINEST_POWER**2)


def _fit_power(scenario: Scenario, samples: Samples) -> tuple[dict[str, float], dict[str, float]]:
    """Of the sets of constants that are determined, the one that fits best; and its standard errors."""
    floor_w, terms_w = _terms_w(scenario, samples)
    stated = {key: getattr(scenario.aircraft, key) for key in LINEAR}
    reach_w = _reach_w(scenario)
    slight_w = _MOST_DOUBT * samples.power_w.mean()
    best_misfit = np.inf
    best: tuple[dict[str, float], dict[str, float]] = ({}, {})
    for keys in _CHOICES:
        kept_w = floor_w + sum(stated[key] * terms_w[key] for key in LINEAR if key not in keys)
        jacobian = np.column_stack([terms_w[key] / samples.power_w for key in keys])
        found = lsq_linear(jacobian, 1 - kept_w / samples.power_w, (0, np.inf), method="bvls")
        errors = standard_errors(jacobian, found.fun, _FINEST_POWER, samples)
        values = dict(zip(keys, found.x.tolist(), strict=True))
        doubts = dict(zip(keys, errors.tolist(), strict=True))
        allowed = {key: max(slight_w / reach_w[key], MOST_OWN_DOUBT * values[key]) for key in keys}
        sure = all(doubts[key] < allowed[key] for key in keys)
        # No aircraft has a constant of 0: a fit that ends on that bound has explained something else.
        if sure and found.x.all() and _misfit(found.fun) < _CLEARLY_LESS**2 * best_misfit:
            best_misfit = _misfit(found.fun)
            best = values, doubts

    # Where the kept constants are far off, no such set fits. All three can still be scaled together.
    together = sum(stated[key] * terms_w[key] for key in LINEAR) / samples.power_w
    wanted = 1 - floor_w / samples.power_w
    factor = max(float(np.linalg.lstsq(together[:, None], wanted)[0][0]), 0)
    if _misfit(factor * together - wanted) < best_misfit / 2:
        return {key: factor * value for key, value in stated.items()}, {}
    return best
