"""Every figure of a plan, from the exact model."""

from dataclasses import dataclass, replace

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.delivery import TOLERANCE
from solver.model.plan import Plan
from solver.model.state import flying
from solver.model.trace import Trace, trace
from solver.model.world import World
from solver.scenario import Array, Mask


@dataclass(frozen=True, eq=False)
class Score:
    trace: Trace
    # A value a slot.
    rate_bps: Array
    speed_m_s: Array
    acceleration_m_s2: Array
    power_w: Array
    idle_slots: Mask  # on a timeline: the user is done, past due, or not yet released
    # A value a user.
    bits: Array  # offloaded and local
    latency_s: Array  # from release until the offloaded part is done, by the deadline model
    local_s: Array  # from release until the local part is done
    finish_s: Array  # when the offloaded part would really be done, on the flight's clock
    due_s: Array  # release + deadline
    delivered_bits: Array  # users × (slots + 1): offloaded bits that are in by each slot boundary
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
        if not self.bits.any():
            return 1.0
        return float(self.bits.sum() ** 2 / (len(self.bits) * (self.bits**2).sum()))

    @property
    def late_users(self) -> list[int]:
        """Those whose task would really finish after it is due, as `average` deadlines allow."""
        return np.flatnonzero(self.finish_s > self.due_s * (1 + TOLERANCE)).tolist()


def trace_of(plan: Plan) -> Trace:
    """The plan in its own world, with a row for each slot."""
    world = World.of(plan.scenario, plan.payload)
    return trace(world, flying(plan.scenario.flight, plan.path_m), plan.schedule)


def score(plan: Plan) -> Score:
    scenario = plan.scenario
    traced = trace_of(plan)
    tasks = traced.world.tasks
    delivery = traced.delivery
    flight_j = scenario.flight.slot_s * float(traced.power_w.sum())
    return Score(
        trace=traced,
        rate_bps=traced.rate_bps,
        speed_m_s=lengths(traced.state.velocity_m_s),
        acceleration_m_s2=lengths(traced.state.acceleration_m_s2),
        power_w=traced.power_w,
        idle_slots=delivery.idle_slots(plan.offload_bits),
        bits=plan.offload_bits + plan.local_bits,
        latency_s=delivery.latency_s(plan.offload_bits, plan.server_hz),
        local_s=plan.local_bits * tasks.cycles_per_bit / tasks.user_hz,
        finish_s=delivery.finish_s(plan.offload_bits, plan.server_hz),
        due_s=tasks.release_s + tasks.deadline_s,
        delivered_bits=delivery.arrived_bits(plan.offload_bits),
        flight_j=flight_j,
        weighted_flight_j=scenario.flight_energy_weight * flight_j,
        users_j=float(tasks.user_energy_j(plan.local_bits).sum()),
        server_j=float(tasks.server_energy_j(plan.offload_bits, plan.server_hz).sum()),
        objective=plan.objective,
    )


def with_true_efficiency(plan: Plan) -> Plan:
    """The plan, stating the efficiency that the exact model gives it."""
    return replace(plan, efficiency_bits_per_j=score(plan).efficiency_bits_per_j)
