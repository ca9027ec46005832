"""A plan at any moment of its flight, with the very phase pattern that its flight files hold for that moment."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.files.export.beam import Beam
from solver.model.payload import Payload
from solver.model.plan import Plan
from solver.model.score import score
from solver.model.state import flying
from solver.model.vehicle import Vehicle
from solver.scenario import Array


@dataclass(frozen=True, eq=False)
class Moment:
    plan: Plan
    time_s: float
    slot: int
    user: int
    position_m: Array  # [east, north]
    panel_normal: Array | None  # [east, north, up], or None if the aircraft carries the server
    rate_bps: float
    delivered_bits: Array  # a value a user
    idle: str  # why the user has nothing to send in this slot, if so

    @property
    def has_panel(self) -> bool:
        return self.panel_normal is not None


class Timeline:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._score = score(plan)
        self._normals = None
        if plan.payload is Payload.PANEL:
            state = flying(plan.scenario.flight, plan.path_m)
            self._normals = Vehicle.of(plan.scenario).axes(state)[:, 2]

    def at(self, time_s: float) -> Moment:
        """As in the model, a slot is flown straight at one speed, and has the rate of its first point."""
        plan = self.plan
        slot_s = plan.scenario.flight.slot_s
        slot = min(int(time_s / slot_s + 1e-9), len(plan.schedule) - 1)
        flown_s = max(time_s - slot * slot_s, 0)
        leg_m = plan.path_m[slot + 1] - plan.path_m[slot]
        rate_bps = float(self._score.rate_bps[slot])
        before_bits = self._score.delivered_bits[:, slot]
        after_bits = self._score.delivered_bits[:, slot + 1]
        return Moment(
            plan=plan,
            time_s=time_s,
            slot=slot,
            user=int(plan.schedule[slot]),
            position_m=plan.path_m[slot] + leg_m * flown_s / slot_s,
            panel_normal=None if self._normals is None else self._normals[slot],
            rate_bps=rate_bps,
            # A user who finishes within the slot does so at the full rate.
            delivered_bits=np.minimum(before_bits + rate_bps * flown_s, after_bits),
            idle=self._why_idle(slot),
        )

    def _why_idle(self, slot: int) -> str:
        if not self._score.idle_slots[slot]:
            return ""
        scenario = self.plan.scenario
        user = self.plan.schedule[slot]
        start_s = slot * scenario.flight.slot_s
        if start_s < scenario.users[user].release_s:
            return "its task is not yet released"
        if start_s >= self._score.due_s[user]:
            return "its task is past due"
        return "all is sent"

    @cached_property
    def _beam(self) -> Beam:
        from solver.autopilot import smooth_track  # heavy, and the window imports this module as it starts

        return Beam(self.plan, smooth_track(self.plan))

    def phases_rad(self, time_s: float) -> Array:
        """Mx × My: the exported frame that is in force. The first call fits the track, and so may take a second."""
        return self._beam.pattern_at_rad(time_s)
