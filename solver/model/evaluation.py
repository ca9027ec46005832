"""What a flight is worth and what it breaks, as tables."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from solver.model.audit import Check, broken
from solver.model.plan import Plan
from solver.model.score import score


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`slots` and `users` are columns of equal length, which `pandas.DataFrame` takes as they are."""

    efficiency_bits_per_j: float
    violations: list[Check]  # each has a `name` and a `detail`, and most a `value` and a `limit`
    plan: Plan | None = field(repr=False)  # only if nothing is broken
    slots: dict[str, np.ndarray] = field(repr=False)
    users: dict[str, np.ndarray] = field(repr=False)
    _draft: Plan = field(repr=False)

    @classmethod
    def of(cls, draft: Plan) -> Self:
        violations = broken(draft)
        return cls(
            efficiency_bits_per_j=draft.efficiency_bits_per_j,
            violations=violations,
            plan=None if violations else draft,
            slots=slot_columns(draft),
            users=user_columns(draft),
            _draft=draft,
        )


def draft_of(evaluation: Evaluation) -> Plan:
    """The plan whether it holds or not, to draw it."""
    return evaluation._draft


def slot_columns(plan: Plan) -> dict[str, np.ndarray]:
    """A value a slot. The place is that of the slot's start, and the link that of the user served."""
    figures = score(plan)
    traced = figures.trace
    return {
        "time_s": plan.scenario.flight.slot_s * np.arange(len(plan.schedule)),
        "east_m": plan.path_m[:-1, 0].copy(),
        "north_m": plan.path_m[:-1, 1].copy(),
        "user": plan.schedule.copy(),
        "rate_bps": figures.rate_bps,
        "snr_db": traced.snr_db,
        "power_w": figures.power_w,
        "speed_m_s": figures.speed_m_s,
        "acceleration_m_s2": figures.acceleration_m_s2,
        "tilt_deg": traced.tilt_deg,
        "idle": figures.idle_slots,
    }


def user_columns(plan: Plan) -> dict[str, np.ndarray]:
    """A value a user."""
    figures = score(plan)
    users = plan.scenario.users
    return {
        "name": np.array([user.name for user in users]),
        "slots": np.bincount(plan.schedule, minlength=len(users)),
        "offload_bits": plan.offload_bits.copy(),
        "min_offload_bits": figures.trace.world.tasks.min_offload_bits,
        "local_bits": plan.local_bits.copy(),
        "server_hz": plan.server_hz.copy(),
        "latency_s": figures.latency_s,
    }
