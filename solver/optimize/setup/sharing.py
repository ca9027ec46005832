"""What users get in closed form, if each has one rate in all of its slots."""

import numpy as np

from solver.model.computing import Tasks
from solver.scenario import Array

_CPU_PRICES = np.geomspace(0.03, 3, 7, dtype=np.float32)


def airtime_needed(tasks: Tasks, rates_bps: Array) -> Array:
    """… × users: the part of all the slots that each minimum takes, on an endlessly fast server."""
    return tasks.min_offload_bits / (tasks.deadline_s * np.maximum(rates_bps, 1e-3))


def shared_bits(tasks: Tasks, rates_bps: Array, objective: str) -> Array:
    """The objective's bits when slots and server are shared at best. The rates are … × users.

    Where the minimums do not fit, it is minus the part of slots and server that they would take.

    At a price of 1 for all the slots and p for the whole server, the cheapest way to offload a bit
    within the deadline T costs (√(1/rate) + √(p·cycles/server))² / T. Each p gives an upper bound
    on what 1 + p buys, and the least of them is the answer.
    """
    least_bits = tasks.min_offload_bits.astype(np.float32)
    floor_bits = least_bits + tasks.max_local_bits.astype(np.float32)
    sending = np.maximum(rates_bps, 1e-3, dtype=np.float32)[..., None, :] ** -0.5
    computing = np.sqrt(np.outer(_CPU_PRICES, tasks.cycles_per_bit / tasks.server_hz), dtype=np.float32)
    cost = (sending + computing) ** 2 / tasks.deadline_s.astype(np.float32)  # … × prices × users
    budget = 1 + _CPU_PRICES
    spent = cost @ least_bits
    spare = budget - spent
    if objective == "total":
        bits = floor_bits.sum() + spare / cost.min(axis=-1)
    else:
        # Those who have the most from their minimum stay there, and the rest rise together.
        order = np.argsort(floor_bits)
        cost = cost[..., order]
        levels_bits = spare[..., None] + np.cumsum(cost * floor_bits[order], axis=-1)
        bits = (levels_bits / np.cumsum(cost, axis=-1)).min(axis=-1)
    load = (spent / budget).max(axis=-1)
    return np.where(load <= 1, bits.min(axis=-1), -load)
