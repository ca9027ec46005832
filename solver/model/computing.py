"""Tasks: how long they take to upload and compute, and the energy that costs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.model.payload import Payload
from solver.scenario import Array, Scenario, user_values

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Tasks:
    """The users' tasks and the server's CPU, as arrays with a value a user.

    `served_bps`, wherever it appears, is users × slots: the rate in a user's own slots and 0 in the others.
    `sent_bits` and `max_offload_bits` also take a stack of them.
    """

    cycles_per_bit: Array
    user_hz: Array
    deadline_s: Array
    release_s: Array
    min_offload_bits: Array
    transmit_j: Array  # T·P, whatever is sent
    local_j_per_bit: Array  # φ·χ·f²
    server_capacitance: float
    server_hz: float
    slot_s: float
    timeline: bool

    @classmethod
    def of(cls, scenario: Scenario, payload: Payload = Payload.PANEL) -> Self:
        cycles = user_values(scenario, "cycles_per_bit")
        user_hz = user_values(scenario, "cpu_hz")
        deadline_s = user_values(scenario, "deadline_s")
        return cls(
            cycles_per_bit=cycles,
            user_hz=user_hz,
            deadline_s=deadline_s,
            release_s=user_values(scenario, "release_s"),
            min_offload_bits=user_values(scenario, "min_offload_bits"),
            transmit_j=deadline_s * user_values(scenario, "tx_power_w"),
            local_j_per_bit=user_values(scenario, "capacitance") * cycles * user_hz**2,
            server_capacitance=scenario.server.capacitance,
            server_hz=scenario.server.airborne_cpu_hz if payload is Payload.SERVER else scenario.server.cpu_hz,
            slot_s=scenario.flight.slot_s,
            timeline=scenario.deadline_model == "timeline",
        )

    @property
    def max_local_bits(self) -> Array:
        return self.deadline_s * self.user_hz / self.cycles_per_bit

    def user_energy_j(self, local_bits: Array) -> Array:
        return self.transmit_j + self.local_j_per_bit * local_bits

    def server_energy_j(self, offload_bits: Array, share_hz: Array) -> Array:
        return self.server_capacitance * self.cycles_per_bit * offload_bits * share_hz**2

    def compute_s(self, offload_bits: Array, share_hz: Array) -> Array:
        """How long the server works on each user's bits."""
        return _quotient(offload_bits * self.cycles_per_bit, share_hz)

    def released(self, slot_count: int) -> Array:
        """Users × slots: 1 where the slot starts at or after the user's release."""
        return (self.slot_s * np.arange(slot_count) >= self.release_s[:, None] - _ROUNDING).astype(float)

    def sent_bits(self, served_bps: Array) -> Array:
        """Users × (slots + 1): the bits that each user's slots can have carried by each slot boundary."""
        slots = served_bps.shape[-1]
        sent = np.zeros((*served_bps.shape[:-1], slots + 1))
        (served_bps * self.released(slots) * self.slot_s).cumsum(axis=-1, out=sent[..., 1:])
        return sent

    def timeline_upload_s(self, served_bps: Array, offload_bits: Array) -> Array:
        """From release until the last bit is in, slot by slot; infinite if it never is."""
        sent = self.sent_bits(served_bps)
        bits = offload_bits * (1 - _ROUNDING)
        users = np.arange(len(bits))
        last = np.clip((sent < bits[:, None]).sum(axis=1) - 1, 0, served_bps.shape[1] - 1)
        arrival_s = last * self.slot_s + _quotient(bits - sent[users, last], served_bps[users, last])
        arrival_s[bits > sent[:, -1]] = np.inf
        return np.where(bits <= 0, 0.0, arrival_s - self.release_s)

    def upload_s(self, served_bps: Array, offload_bits: Array) -> Array:
        """How long each upload takes under the scenario's deadline model."""
        if self.timeline:
            return self.timeline_upload_s(served_bps, offload_bits)
        return _quotient(offload_bits, served_bps.mean(axis=1))

    def max_offload_bits(self, served_bps: Array, share_hz: Array) -> Array:
        """The most that each user can offload within its deadline, given its slots and its share of the server."""
        compute_bps = share_hz / self.cycles_per_bit
        slots = served_bps.shape[-1]
        if not self.timeline:
            mean_bps = served_bps.sum(axis=-1) / slots
            return _quotient(self.deadline_s * mean_bps * compute_bps, mean_bps + compute_bps)
        # What is sent rises with time and what can still be computed falls: the answer is where they cross.
        sent = self.sent_bits(served_bps)
        left_s = (self.release_s + self.deadline_s)[:, None] - self.slot_s * np.arange(slots + 1)
        spare = compute_bps[..., None] * left_s - sent
        row_starts = np.arange(0, sent.size, slots + 1).reshape(sent.shape[:-1])
        last = row_starts + (spare[..., 1:-1] > 0).sum(axis=-1)  # the boundary before they cross
        before = spare.take(last)
        early_bits = sent.take(last)
        part = np.minimum(_quotient(before, np.maximum(before - spare.take(last + 1), 0)), 1)
        return early_bits + part * (sent.take(last + 1) - early_bits)

    def least_share_hz(self, served_bps: Array, offload_bits: Array) -> Array:
        """The smallest share of the server that meets each deadline; infinite if the upload alone misses it."""
        left_s = np.maximum(self.deadline_s - self.upload_s(served_bps, offload_bits), 0)
        return _quotient(offload_bits * self.cycles_per_bit, left_s)


def _quotient(amount: Array, rate: Array) -> Array:
    """amount / rate, where nothing takes no time and something at no rate takes for ever."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(amount > 0, amount / rate, 0.0)
