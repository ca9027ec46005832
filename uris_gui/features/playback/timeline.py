"""The state of a plan at any time of its flight. No Qt here."""

from dataclasses import dataclass

import numpy as np

from solver.files.export.beam import NEAR_FIELD_MEAN_DB
from solver.model.link.panel import expected_axes
from solver.model.link.phases import beam_loss_db, focused_phases_rad, on_panel_rad, plane_phases_rad
from solver.model.plan import Plan, carries_server
from solver.model.score import score
from solver.model.state import flying
from solver.scenario import Array


@dataclass(frozen=True, eq=False)
class Moment:
    plan: Plan
    slot: int
    user: int
    position_m: Array
    rate_bps: float
    delivered_bits: Array  # a value a user
    idle: str  # why the user has nothing to send in this slot, if so

    @property
    def has_panel(self) -> bool:
        return not carries_server(self.plan.method)

    def axes(self) -> Array:
        """1 × 3 × 3: the panel's, as the aircraft then leans."""
        state = flying(self.plan.scenario.flight, self.plan.path_m).at(slice(self.slot, self.slot + 1))
        return expected_axes(self.plan.scenario, state.velocity_m_s, state.acceleration_m_s2)

    def phases_rad(self) -> Array:
        """Mx × My: the pattern that serves the slot's user from where the aircraft is."""
        scenario = self.plan.scenario
        aim = scenario, self.position_m[None], np.array([self.user]), self.axes()
        plane_rad, focused_rad = plane_phases_rad(*aim), focused_phases_rad(*aim)
        near = beam_loss_db(plane_rad, focused_rad)[0] > NEAR_FIELD_MEAN_DB
        return on_panel_rad(scenario.ris, focused_rad if near else plane_rad)[0]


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
        user, idle = int(plan.schedule[slot]), ""
        if self._score.idle_slots[slot]:
            early = slot * slot_s < plan.scenario.users[user].release_s
            past_due = slot * slot_s >= self._score.due_s[user]
            idle = "its task is not yet released" if early else "its task is past due" if past_due else "all is sent"
        return Moment(plan, slot, user, position_m, rate_bps, bits, idle)
