"""Whether to fly: what each user could do with no aircraft at all."""

from dataclasses import dataclass

import numpy as np

from solver.model.computing import Tasks
from solver.model.link.paths import direct_path
from solver.model.plan import Plan
from solver.model.state import flying
from solver.model.world import World
from solver.scenario import Array, Mask, Scenario


@dataclass(frozen=True, eq=False)
class DirectService:
    """A value for each user. It is judged whether or not the scenario counts the direct link."""

    snr: Array
    rate_bps: Array
    offload_bits: Array  # by its deadline, with an equal share of the air and of the server
    needs_aircraft: Mask  # its minimum is more than that
    estimated: Mask  # its loss was neither measured nor traced


def direct_service(scenario: Scenario) -> DirectService:
    tasks = Tasks.of(scenario)
    snr = direct_path(scenario).fixed_snr
    rate_bps = scenario.radio.bandwidth_hz * np.log1p(snr) / np.log(2)
    compute_bps = tasks.server_hz / tasks.cycles_per_bit
    offload_bits = tasks.deadline_s * rate_bps * compute_bps / (rate_bps + compute_bps) / len(snr)
    return DirectService(
        snr=snr,
        rate_bps=rate_bps,
        offload_bits=offload_bits,
        needs_aircraft=tasks.min_offload_bits > offload_bits,
        estimated=np.array([user.direct_loss_db is None for user in scenario.users]),
    )


def aircraft_rates_bps(plan: Plan) -> Array:
    """Each user's rate by the aircraft alone: the mean of its own slots, or with none its best along the path."""
    link = World.of(plan.scenario, plan.payload).link.by_aircraft()
    state = flying(plan.scenario.flight, plan.path_m)
    count = len(plan.scenario.users)
    slots = np.bincount(plan.schedule, minlength=count)
    rates_bps = np.bincount(plan.schedule, link.rates_bps(state, plan.schedule), count) / np.maximum(slots, 1)
    unserved = np.flatnonzero(slots == 0)
    if len(unserved):
        rates_bps[unserved] = link.rates_bps(state, unserved[:, None]).max(axis=1)
    return rates_bps
