"""Every figure of a plan, from the exact model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.geometry.vectors import lengths
from solver.model.computing import Tasks
from solver.model.link.link import Link
from solver.model.plan import Plan, carries_server
from solver.model.power import Rotor
from solver.model.state import flying
from solver.scenario import Array

TOLERANCE = 5e-7  # relative, on every constraint and on the claimed efficiency


@dataclass(frozen=True, eq=False)
class Score:
    # A value a slot.
    rate_bps: Array
    speed_m_s: Array
    acceleration_m_s2: Array
    power_w: Array
    idle_slots: NDArray[np.bool_]  # on a timeline: the user served is done, past due, or not yet released
    # A value a user.
    bits: Array  # offloaded and local
    latency_s: Array  # from release until the offloaded part is done, under the scenario's deadline model
    local_s: Array  # from release until the local part is done
    finish_s: Array  # when the offloaded part would really be done, slot by slot, on the flight's clock
    due_s: Array  # release + deadline
    delivered_bits: Array  # users × (slots + 1): offloaded bits that have arrived by each slot boundary
    # The whole flight.
    flight_j: float  # before weighting
    weighted_flight_j: float
    users_j: float
    server_j: float
    objective: str

    @property
    def energy_j(self) -> float:
        """The weighted energy that the efficiency divides by."""
        return self.weighted_flight_j + self.users_j + self.server_j

    @property
    def total_bits_per_j(self) -> float:
        return float(self.bits.sum()) / self.energy_j

    @property
    def min_bits_per_j(self) -> float:
        return float(self.bits.min()) / self.energy_j

    @property
    def efficiency_bits_per_j(self) -> float:
        """The value of the plan's own objective."""
        return self.min_bits_per_j if self.objective == "min" else self.total_bits_per_j

    @property
    def fairness(self) -> float:
        """Jain's index of the users' bits: 1 when all are equal, 1/K when one user has them all."""
        return float(self.bits.sum() ** 2 / (len(self.bits) * (self.bits**2).sum())) if self.bits.any() else 1.0

    @property
    def late_users(self) -> list[int]:
        """Those whose task would really finish after it is due. The `average` deadline model allows that."""
        return np.flatnonzero(self.finish_s > self.due_s * (1 + TOLERANCE)).tolist()


def score(plan: Plan) -> Score:
    scenario, airborne = plan.scenario, carries_server(plan.method)
    tasks = Tasks.of(scenario, airborne)
    own_slots = np.arange(len(scenario.users))[:, None] == plan.schedule
    _, velocity, acceleration, *_ = state = flying(scenario.flight, plan.path_m)
    served_bps = Link.of(scenario, airborne).rates_bps(state, plan.schedule) * own_slots
    power_w = Rotor.of(scenario, airborne).power_w(velocity, acceleration)
    flight_j = scenario.flight.slot_s * float(power_w.sum())
    compute_s = tasks.compute_s(plan.offload_bits, plan.server_hz)
    sent_bits, slots = tasks.sent_bits(served_bps), np.arange(len(plan.schedule))
    waiting = (sent_bits[:, :-1] < plan.offload_bits[:, None] * (1 - TOLERANCE)) & (tasks.released(len(slots)) > 0)
    return Score(
        rate_bps=served_bps.sum(axis=0),
        speed_m_s=lengths(velocity),
        acceleration_m_s2=lengths(acceleration),
        power_w=power_w,
        idle_slots=tasks.timeline & ~waiting[plan.schedule, slots],
        bits=plan.offload_bits + plan.local_bits,
        latency_s=tasks.upload_s(served_bps, plan.offload_bits) + compute_s,
        local_s=plan.local_bits * tasks.cycles_per_bit / tasks.user_hz,
        finish_s=tasks.release_s + tasks.timeline_upload_s(served_bps, plan.offload_bits) + compute_s,
        due_s=tasks.release_s + tasks.deadline_s,
        delivered_bits=np.minimum(sent_bits, plan.offload_bits[:, None]),
        flight_j=flight_j,
        weighted_flight_j=scenario.flight_energy_weight * flight_j,
        users_j=float(tasks.user_energy_j(plan.local_bits).sum()),
        server_j=float(tasks.server_energy_j(plan.offload_bits, plan.server_hz).sum()),
        objective=plan.objective,
    )
