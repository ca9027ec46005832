"""The state of a plan at any time of its flight. No Qt here."""

from dataclasses import dataclass

import numpy as np

from solver.model.link.phases import on_panel_rad, plane_phases_rad
from solver.model.plan import Plan, carries_server
from solver.model.score import score
from solver.scenario import Array


@dataclass(frozen=True, eq=False)
class Moment:
    plan: Plan
    slot: int
    user: int
    position_m: Array
    rate_bps: float
    delivered_bits: Array  # a value a user

    @property
    def has_panel(self) -> bool:
        return not carries_server(self.plan.method)

    def phases_rad(self) -> Array:
        """Mx × My: the pattern that serves the slot's user from where the aircraft is."""
        scenario = self.plan.scenario
        return on_panel_rad(scenario.ris, plane_phases_rad(scenario, self.position_m[None], np.array([self.user])))[0]


class Timeline:
    def __init__(self, plan: Plan) -> None:
        self.plan, self._score = plan, score(plan)

    def at(self, time_s: float) -> Moment:
        """As in the model, a slot is flown straight at one speed, and has the rate of its first point."""
        plan, delivered_bits = self.plan, self._score.delivered_bits
        slot_s = plan.scenario.flight.slot_s
        slot = min(int(time_s / slot_s + 1e-9), len(plan.schedule) - 1)
        flown_s = max(time_s - slot * slot_s, 0)
        position_m = plan.path_m[slot] + (plan.path_m[slot + 1] - plan.path_m[slot]) * flown_s / slot_s
        rate_bps = float(self._score.rate_bps[slot])
        # A user who finishes within the slot does so at the full rate.
        bits = np.minimum(delivered_bits[:, slot] + rate_bps * flown_s, delivered_bits[:, slot + 1])
        return Moment(plan, slot, int(plan.schedule[slot]), position_m, rate_bps, bits)
