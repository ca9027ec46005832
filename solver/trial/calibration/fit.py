"""Least squares on the model's own lean and power, for just those constants that the flights determine."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from solver.model.power import GRAVITY_M_S2, Rotor
from solver.scenario import Array, Scenario
from solver.scenario.errors import InputError
from solver.trial.calibration.samples import Samples
from solver.trial.logs.series import Mask

AREA = "flat_plate_area_m2"
# The power is linear in each of these.
INDUCED, BLADE, DRAG = LINEAR = ("induced_correction", "blade_power_w", "drag_ratio")
_CHOICES = ((INDUCED, BLADE, DRAG), (INDUCED, DRAG), (BLADE, DRAG), (INDUCED, BLADE), (INDUCED,), (BLADE,))

HELD_BACK_ONE_IN = 4
_FEWEST_STRETCHES = 4
_MOST_DOUBT = 0.1  # of the mean power: the standard error that one constant may bring at any speed of the scenario
_MOST_OWN_DOUBT = 0.2  # of the constant itself
_FINEST_POWER, _FINEST_LEAN_M_S2 = 0.002, 0.02  # no sensor is better, whatever the residuals say
_USUAL_WIND_M_S = 5.0
_MOST_WINDS = 30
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
    winds_m_s: Array  # [east, north] of each flight, where the lean tells it
    fitted: Samples
    held_back: Samples


def calibrate(scenario: Scenario, samples: Samples) -> Calibration:
    """A fit is taken only if it clearly beats the scenario's constants on the part held back. Raises InputError."""
    if samples.stretch_count < _FEWEST_STRETCHES:
        raise InputError(
            "there is too little level flight to fit one part and test on another. "
            "Give at least 20 s of it, or a table with 4 rows."
        )
    held = _held_back(samples)
    doubts, winds_m_s, lean_deg, best = {}, np.empty((0, 2)), None, scenario
    leaning = np.isfinite(samples.lean_m_s2).all(axis=1)
    if (leaning & held).any() and (
        found := _fit_area(scenario, samples.where(leaning & ~held), samples.flight.max() + 1)
    ):
        area_m2, doubts[AREA], winds_m_s = found
        samples = _through_air(samples, winds_m_s)
        best, lean_deg = _better(scenario, {AREA: area_m2}, samples.where(leaning & held), _lean_error_deg, 0.05)
    liftable = _liftable(best, samples.where(~held))
    values, linear_doubts = _fit_power(liftable, samples.where(~held))
    if liftable is not best:
        values["disc_area_m2"] = liftable.aircraft.disc_area_m2
    best, errors = _better(best, values, samples.where(held), _power_error, _FINEST_POWER)
    power = Errors(_power_error(scenario, samples.where(held)), errors.after)
    return Calibration(
        scenario, best, doubts | linear_doubts, power, lean_deg, winds_m_s, samples.where(~held), samples.where(held)
    )


def _held_back(samples: Samples) -> Mask:
    """One stretch in four, taken evenly from slow to fast, so that a repeating pattern of legs cannot fool it."""
    speeds = np.bincount(samples.stretch, np.linalg.norm(samples.velocity_m_s, axis=1)) / np.bincount(samples.stretch)
    return np.argsort(np.argsort(speeds, kind="stable"))[samples.stretch] % HELD_BACK_ONE_IN == HELD_BACK_ONE_IN // 2


def _with(scenario: Scenario, values: Mapping[str, float]) -> Scenario:
    return scenario.edited({f"aircraft.{key}": value for key, value in values.items()})


def _better(
    scenario: Scenario,
    values: Mapping[str, float],
    test: Samples,
    error: Callable[[Scenario, Samples], float],
    least_gain: float,
) -> tuple[Scenario, Errors]:
    fitted = _with(scenario, {key: float(f"{value:.4g}") for key, value in values.items()})
    before, after = error(scenario, test), error(fitted, test)
    clear = after < min(_CLEARLY_LESS * before, before - least_gain)
    return (fitted, Errors(before, after)) if clear else (scenario, Errors(before, before))


def _modelled(scenario: Scenario, samples: Samples, law: Callable[[Rotor, Array, Array], Array]) -> Array:
    """A law of the rotor for each row, with that row's payload. The scenario's wind is the plan's, not the log's."""
    calm, payloads_kg = scenario.edited({"wind_m_s": (0, 0)}), np.nan_to_num(samples.payload_kg, nan=-1)
    parts, rows = [], []
    for payload_kg in np.unique(payloads_kg).tolist():
        loaded = calm if payload_kg < 0 else calm.edited({"ris.mass_kg": payload_kg, "tether.mass_kg_per_m": 0})
        rows.append(np.flatnonzero(payloads_kg == payload_kg))
        parts.append(law(Rotor.of(loaded), samples.velocity_m_s[rows[-1]], samples.acceleration_m_s2[rows[-1]]))
    return np.concatenate(parts)[np.argsort(np.concatenate(rows))]


def _power_error(scenario: Scenario, samples: Samples) -> float:
    return float(np.abs(_modelled(scenario, samples, Rotor.power_w) / samples.power_w - 1).mean())


def _lean_error_deg(scenario: Scenario, samples: Samples) -> float:
    modelled, measured = (
        np.arctan(lean / GRAVITY_M_S2) for lean in (_modelled(scenario, samples, Rotor.lean_m_s2), samples.lean_m_s2)
    )
    return float(np.degrees(np.linalg.norm(modelled - measured, axis=1).mean()))


def _through_air(samples: Samples, winds_m_s: Array) -> Samples:
    calm = np.zeros((1, 2))
    return replace(samples, velocity_m_s=samples.velocity_m_s - np.r_[winds_m_s, calm][samples.flight])


def _standard_errors(jacobian: Array, residuals: Array, finest: float, samples: Samples) -> Array:
    """Each stretch counts as one measurement."""
    rows_a_stretch = len(samples) / samples.stretch_count
    free = len(residuals) / rows_a_stretch - jacobian.shape[1]
    sizes = np.linalg.norm(jacobian, axis=0)
    if free < 1 or not sizes.all():
        return np.full(len(sizes), np.inf)
    _, strengths, directions = np.linalg.svd(jacobian / sizes, full_matrices=False)
    scatter = max(float(residuals @ residuals) / free, finest**2 * rows_a_stretch) ** 0.5
    return scatter * np.linalg.norm(directions / np.maximum(strengths, 1e-12)[:, None], axis=0) / sizes


def _fit_area(scenario: Scenario, samples: Samples, flights: int) -> tuple[float, float, Array] | None:
    """The drag area, its standard error and each flight's wind, if the lean determines them."""
    if not len(samples):
        return None
    unit = _with(scenario, {AREA: 1})
    # Thousands of flights would make a large problem, so beyond some tens, neighbours share a wind.
    winds = min(flights, _MOST_WINDS)
    shares = np.arange(flights) * winds // max(flights, 1)
    drag_m_s2 = samples.lean_m_s2 - samples.acceleration_m_s2
    still = replace(samples, acceleration_m_s2=0 * samples.acceleration_m_s2)

    def residuals(guess: Array) -> Array:
        unit_drag = _modelled(unit, _through_air(still, guess[1:].reshape(-1, 2)[shares]), Rotor.lean_m_s2)
        # The last rows keep a wind that nothing shows at zero.
        return np.r_[(guess[0] * unit_drag - drag_m_s2).ravel(), guess[1:] * _FINEST_LEAN_M_S2 / _USUAL_WIND_M_S]

    found = least_squares(residuals, np.r_[0.1, np.zeros(2 * winds)], x_scale="jac", max_nfev=50)
    doubt_m2 = float(_standard_errors(found.jac, found.fun, _FINEST_LEAN_M_S2, samples)[0])
    explained = found.fun @ found.fun < 0.5 * (samples.lean_m_s2**2).sum()
    if not (explained and doubt_m2 < _MOST_OWN_DOUBT * found.x[0]):
        return None
    return float(found.x[0]), doubt_m2, found.x[1:].reshape(-1, 2)[shares]


def _terms_w(scenario: Scenario, samples: Samples) -> tuple[Array, dict[str, Array]]:
    """The power with the linear constants at 0, and what one of each adds."""
    zeros = dict.fromkeys(LINEAR, 0.0)
    floor_w = _modelled(_with(scenario, zeros), samples, Rotor.power_w)
    return floor_w, {
        key: _modelled(_with(scenario, zeros | {key: 1}), samples, Rotor.power_w) - floor_w for key in LINEAR
    }


def _liftable(scenario: Scenario, samples: Samples) -> Scenario:
    """No constants fit a power below that of ideal rotors. The rotors are then taken to be larger than stated."""
    ideal = float(np.mean(_terms_w(scenario, samples)[0] / samples.power_w))
    if ideal > _MOST_SHORTFALL:
        raise InputError(
            f"the measured power is {1 / ideal:.0%} of the least that ideal rotors would need to lift this aircraft. "
            "Check aircraft.mass_kg, aircraft.disc_area_m2, the payload, and the scale of the current sensor."
        )
    area_m2 = scenario.aircraft.disc_area_m2 * (ideal / _USUAL_EFFICIENCY) ** 2
    return scenario if ideal <= 1 else _with(scenario, {"disc_area_m2": float(f"{area_m2:.3g}")})


def _fit_power(scenario: Scenario, samples: Samples) -> tuple[dict[str, float], dict[str, float]]:
    """The set of constants that fits best, of the sets that are determined; and their standard errors."""
    floor_w, terms_w = _terms_w(scenario, samples)
    ends = np.array([[0, 0], [0, scenario.flight.max_speed_m_s]], float)
    envelope = Samples(ends, 0 * ends, ends, np.ones(2), np.full(2, np.nan), np.arange(2), np.full(2, -1))
    reach_w = {key: np.abs(term_w).max() for key, term_w in _terms_w(scenario, envelope)[1].items()}
    best: tuple[float, dict[str, float], dict[str, float]] = (np.inf, {}, {})
    for keys in _CHOICES:
        kept_w = floor_w + sum(getattr(scenario.aircraft, key) * terms_w[key] for key in LINEAR if key not in keys)
        jacobian = np.column_stack([terms_w[key] / samples.power_w for key in keys])
        found = lsq_linear(jacobian, 1 - kept_w / samples.power_w, (0, np.inf), method="bvls")
        doubts = dict(zip(keys, _standard_errors(jacobian, found.fun, _FINEST_POWER, samples).tolist(), strict=True))
        values, slight_w = dict(zip(keys, found.x.tolist(), strict=True)), _MOST_DOUBT * samples.power_w.mean()
        sure = all(doubts[key] * reach_w[key] < slight_w or doubts[key] < _MOST_OWN_DOUBT * values[key] for key in keys)
        # No aircraft has a constant of 0: a fit that ends on that bound has explained something else.
        misfit = max(float(np.mean(found.fun**2)), _FINEST_POWER**2)
        if sure and found.x.all() and misfit < _CLEARLY_LESS**2 * best[0]:
            best = misfit, values, doubts
    # Where the kept constants are far off, no such set fits. All three together can still be brought to the level.
    stated = {key: getattr(scenario.aircraft, key) for key in LINEAR}
    together, wanted = (
        sum(stated[key] * terms_w[key] for key in LINEAR) / samples.power_w,
        1 - floor_w / samples.power_w,
    )
    factor = max(float(np.linalg.lstsq(together[:, None], wanted)[0][0]), 0)
    if max(np.mean((factor * together - wanted) ** 2), _FINEST_POWER**2) < best[0] / 2:
        return {key: factor * value for key, value in stated.items()}, {}
    return best[1:]
