"""The bits that a flight delivers. They are counted here, and nowhere else."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.model.computing import Tasks
from solver.scenario import Array, Indices, Mask

TOLERANCE = 5e-7  # relative, on every constraint and on a plan's stated efficiency


@dataclass(frozen=True, eq=False)
class Delivery:
    """`offload_bits` and `server_hz`, wherever they appear, have a value a user, as a plan's do."""

    tasks: Tasks
    schedule: Indices  # slots: the user served
    rate_bps: Array  # slots: that user's rate. A stack of flights also gives `in_time_bits`

    @cached_property
    def served_bps(self) -> Array:
        """Users × slots: the rate in a user's own slots, and 0 in the others."""
        users = np.arange(len(self.tasks.deadline_s))
        return self.rate_bps[..., None, :] * (users[:, None] == self.schedule)

    def carried_bits(self, counted: Mask | bool = True) -> Array:
        """What each user's slots can carry, on time or not. `counted` picks the slots."""
        return (self.served_bps * counted).sum(axis=-1) * self.tasks.slot_s

    def in_time_bits(self, server_hz: Array) -> Array:
        """The most that each user could offload by its deadline."""
        return self.tasks.max_offload_bits(self.served_bps, server_hz)

    def meets_minimums(self, server_hz: Array) -> Mask:
        """For each user, whether it could offload its minimum by its deadline."""
        return self.in_time_bits(server_hz) >= self.tasks.min_offload_bits * (1 - TOLERANCE)

    def arrived_bits(self, offload_bits: Array) -> Array:
        """Users × (slots + 1): how much of each task has arrived by each slot boundary."""
        return np.minimum(self.tasks.sent_bits(self.served_bps), offload_bits[:, None])

    def idle_slots(self, offload_bits: Array) -> Mask:
        """On a timeline, the slots whose user is done, past due, or not yet released."""
        slots = np.arange(len(self.schedule))
        if not self.tasks.timeline:
            return np.zeros(len(slots), dtype=bool)
        arrived_bits = self.arrived_bits(offload_bits)[self.schedule, slots]
        unfinished = arrived_bits < offload_bits[self.schedule] * (1 - TOLERANCE)
        released = self.tasks.released(len(slots))[self.schedule, slots] > 0
        return ~(unfinished & released)

    def latency_s(self, offload_bits: Array, server_hz: Array) -> Array:
        """From release until each offloaded task is done, under the scenario's deadline model."""
        upload_s = self.tasks.upload_s(self.served_bps, offload_bits)
        return upload_s + self.tasks.compute_s(offload_bits, server_hz)

    def meets_deadlines(self, offload_bits: Array, server_hz: Array) -> Mask:
        return self.latency_s(offload_bits, server_hz) <= self.tasks.deadline_s * (1 + TOLERANCE)

    def finish_s(self, offload_bits: Array, server_hz: Array) -> Array:
        """When each offloaded task would really be done, slot by slot, on the flight's clock."""
        upload_s = self.tasks.timeline_upload_s(self.served_bps, offload_bits)
        return self.tasks.release_s + upload_s + self.tasks.compute_s(offload_bits, server_hz)
