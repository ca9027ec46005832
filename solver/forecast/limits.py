"""What a plan's figures rest on: the bits that the aircraft carries, and what holds them back."""

from enum import Enum

import numpy as np
import shapely

from solver.geometry.strikes import strike_area
from solver.geometry.tether import reach_m
from solver.geometry.vectors import lengths
from solver.model.plan import Plan
from solver.model.score import trace_of
from solver.model.trace import Trace
from solver.scenario import Array

_FULL = 0.99  # of the server's CPU
_FAINT = 0.01  # of a user's mean rate: a slot with less carries nothing to speak of
_NEAR_EDGE_M = 1.5
_HELD_PART = 1 / 3  # of the bits: if so many are sent from the edge of where the cable allows, it is the limit


class Limit(Enum):
    LINK = "link"
    SERVER = "server CPU"
    CABLE = "cable"
    DEADLINE = "deadline"


def aircraft_bits(plan: Plan) -> float:
    """The offloaded bits, less what a counted direct link would have carried in the same slots by itself."""
    flown = trace_of(plan)
    link = flown.world.link
    if len(link.paths) == 1:
        return float(plan.offload_bits.sum())
    direct_snr = link.combined([path.snr(flown.state, flown.users) for path in link.paths[1:]])
    added_part = 1 - link.capacity_bps(direct_snr) / np.maximum(flown.rate_bps, 1e-300)
    return float(_sent_bits(plan, flown) @ added_part)


def idle_part(plan: Plan) -> float:
    """Of the flight: the slots whose user has nothing to send, or next to no link."""
    flown = trace_of(plan)
    sent_bits = _sent_bits(plan, flown)
    slots = np.bincount(plan.schedule, minlength=len(plan.offload_bits))
    mean_bits = plan.offload_bits / np.maximum(slots, 1)
    return float((sent_bits <= _FAINT * mean_bits[plan.schedule]).mean())


def limit_of(plan: Plan) -> Limit:
    """What most holds back the offloaded bits.

    A task's time is shared between its upload and the server, and each part's share is also how much a
    little more of it would add.
    """
    flown = trace_of(plan)
    tasks = flown.world.tasks
    weights = plan.offload_bits / max(plan.offload_bits.sum(), 1e-300)
    computing_part = weights @ (tasks.compute_s(plan.offload_bits, plan.server_hz) / tasks.deadline_s)
    if computing_part > 0.5 and plan.server_hz.sum() > _FULL * tasks.server_hz:
        return Limit.SERVER
    if flown.delivery.idle_slots(plan.offload_bits).mean() > 0.5:
        return Limit.DEADLINE
    if computing_part > 0.5:
        return Limit.SERVER
    if _sent_bits(plan, flown)[_at_edge(plan)].sum() > _HELD_PART * plan.offload_bits.sum():
        return Limit.CABLE
    return Limit.LINK


def _sent_bits(plan: Plan, flown: Trace) -> Array:
    """Each slot's part of the offloaded bits."""
    rate_bps = flown.rate_bps * ~flown.delivery.idle_slots(plan.offload_bits)
    total_bps = np.bincount(plan.schedule, rate_bps, len(plan.offload_bits))
    return rate_bps * (plan.offload_bits / np.maximum(total_bps, 1e-200))[plan.schedule]


def _at_edge(plan: Plan) -> np.ndarray:
    """The slots in which the cable's length, or what it would strike, stops the aircraft going further."""
    scenario = plan.scenario
    points_m = plan.path_m[:-1]
    stretched = lengths(points_m - scenario.tether.position_m) > reach_m(scenario) - _NEAR_EDGE_M
    return stretched | shapely.dwithin(strike_area(scenario), shapely.points(points_m), _NEAR_EDGE_M)
