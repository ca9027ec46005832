"""The result of a replay: what was flown and delivered, beside what was planned."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from solver.forecast.chances import Forecast
from solver.model.delivery import Delivery
from solver.model.plan import Plan
from solver.model.score import Score
from solver.scenario import Array, Indices, Mask
from solver.trial.replay.matching import Match
from solver.version import VERSION

Aiming = Literal["recorded", "assumed live", "no panel"]


@dataclass(frozen=True, eq=False)
class Replay:
    """What the log does not show is NaN, and carries no bits."""

    plan: Plan
    planned: Score
    match: Match
    flights: tuple[int, ...]  # all that were found to follow the plan
    aiming: Aiming
    delivery: Delivery
    # A value a sample. Each stands for `step_s` round its time.
    step_s: float
    time_s: Array
    user: Indices
    flown_m: Array  # samples × [east, north, up]
    planned_m: Array  # samples × [east, north]
    behind_s: Array  # along the path; NaN where the plan all but hovers
    lean_deg: Array
    planned_lean_deg: Array
    heading_error_deg: Array
    rate_bps: Array
    power_w: Array  # measured at the battery
    modelled_power_w: Array  # for the flown motion
    notes: tuple[str, ...] = ()
    forecast: Forecast | None = None  # none in the paper's empty world

    @property
    def bits(self) -> Array:
        """For each user, what its slots carried."""
        return self.delivery.carried_bits()

    @property
    def latency_s(self) -> Array:
        """For each user, that of its planned task, under the scenario's deadline model."""
        return self.delivery.latency_s(self.plan.offload_bits, self.plan.server_hz)

    @property
    def could_offload_bits(self) -> Array:
        """For each user, the most that it could have offloaded by its deadline."""
        return self.delivery.in_time_bits(self.plan.server_hz)

    @property
    def in_time_bits(self) -> Array:
        """For each user, as much of its planned task as could be done by its deadline."""
        return np.minimum(self.could_offload_bits, self.plan.offload_bits)

    @property
    def error_m(self) -> Array:
        """The level distance from where the plan is at the same time."""
        return np.linalg.norm(self.flown_m[:, :2] - self.planned_m, axis=1)

    @property
    def seen(self) -> Mask:
        return np.isfinite(self.flown_m[:, 0])

    @property
    def planned_bits(self) -> Array:
        return self.planned.trace.delivery.carried_bits()

    @property
    def shares(self) -> Array:
        """Each user's bits, of those planned for it."""
        return _share(self.bits, self.planned_bits)

    @property
    def in_time_shares(self) -> Array:
        return _share(self.in_time_bits, self.plan.offload_bits)

    @property
    def deadlines_met(self) -> Mask:
        return self.delivery.meets_deadlines(self.plan.offload_bits, self.plan.server_hz)

    @property
    def minimums_met(self) -> Mask:
        return self.delivery.meets_minimums(self.plan.server_hz)

    @property
    def forecast_range_bits(self) -> Array:
        """2 × users: what `could_offload_bits` was to lie between in 8 flights of 10. NaN with no forecast."""
        if self.forecast is None:
            return np.full((2, len(self.bits)), np.nan)
        return np.array([self.forecast.bits_at(10), self.forecast.bits_at(90)])

    def summary(self) -> dict[str, Any]:
        """The content of summary.json. What is not known is None."""
        match = self.match
        scenario = self.plan.scenario
        seen = self.seen
        date = match.log.date(match.zero_s)
        planned_bps = np.repeat(self.planned.rate_bps, len(self.time_s) // len(self.plan.schedule))
        figures = {
            "max_error_m": _largest(self.error_m),
            "bits_of_planned": _share(self.bits.sum(), self.planned_bits.sum()),
            "worst_user_of_planned": -_largest(-self.shares),
            "rms_error_m": np.sqrt(np.mean(self.error_m[seen] ** 2)),
            "max_height_error_m": _largest(np.abs(self.flown_m[:, 2] - scenario.flight.altitude_m)),
            "max_heading_error_deg": _largest(np.abs(self.heading_error_deg)),
            "max_lean_deg": _largest(self.lean_deg),
            "planned_max_lean_deg": _largest(self.planned_lean_deg),
            "bits": self.bits.sum(),
            "planned_bits": self.planned_bits.sum(),
            "offload_in_time_of_planned": _share(self.in_time_bits.sum(), self.plan.offload_bits.sum()),
            "energy_wh": self._energy_wh(self.power_w),
            "modelled_energy_wh": self._energy_wh(self.modelled_power_w),
            "planned_energy_wh": self.planned.flight_j / 3600,
            "logged_of_plan": seen.mean(),
            "bits_of_planned_while_logged": _share(self.rate_bps[seen].sum(), planned_bps[seen].sum()),
            "time_zero_s": match.zero_s,
        }
        low_bits, high_bits = self.forecast_range_bits
        columns = {
            "bits": self.bits,
            "planned_bits": self.planned_bits,
            "bits_of_planned": self.shares,
            "latency_s": self.latency_s,
            "offload_in_time_of_planned": self.in_time_shares,
            "could_offload_bits": self.could_offload_bits,
            "min_offload_bits": self.delivery.tasks.min_offload_bits,
            "forecast_p10_bits": low_bits,
            "forecast_p90_bits": high_bits,
            "forecast_chance": self.forecast.chance if self.forecast else np.full(len(self.bits), np.nan),
        }
        served = self.minimums_met.tolist()
        met = self.deadlines_met.tolist()
        return {
            "format": "uris-replay",
            "version": 1,
            "program_version": VERSION,
            **{key: _number(value) for key, value in figures.items()},
            "time_zero_utc": date and date.isoformat(timespec="milliseconds"),
            "time_zero_from": match.source,
            "flight": match.flight,
            "aiming": self.aiming,
            "deadlines_met": sum(met),
            "users": [
                {"name": user.name, **{key: _number(values[index]) for key, values in columns.items()}}
                | {"deadline_s": user.deadline_s, "deadline_met": met[index], "minimum_met": served[index]}
                for index, user in enumerate(scenario.users)
            ],
            "notes": list(self.notes),
            "minimums_met": sum(served),
            "forecast_chance_of_all": self.forecast.chance_of_all if self.forecast else None,
        }

    def _energy_wh(self, power_w: Array) -> float:
        """Over the part of the plan that the log shows."""
        known_w = power_w[self.seen & np.isfinite(power_w)]
        if not len(known_w):
            return math.nan
        return known_w.mean() * self.seen.sum() * self.step_s / 3600


def _share(amount: Array, planned: Array) -> Array:
    return amount / np.where(planned > 0, planned, np.nan)


def _largest(values: Array) -> float:
    return float(np.fmax.reduce(values))


def _number(value: Any) -> float | None:
    return float(value) if math.isfinite(value) else None
