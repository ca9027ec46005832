"""What a watcher works out from the aircraft's pose: the cable that is out, and the bits so far."""

import numpy as np

from solver.geometry.catenary import Winch
from solver.geometry.take_off import take_off_level_m
from solver.model.attitude import measured_axes
from solver.model.delivery import Delivery
from solver.model.plan import Plan
from solver.model.score import score
from solver.model.state import State
from solver.model.world import World
from solver.scenario import Array, Scenario, place_m
from solver.trial.flight.status import Status


def cable_out_m(scenario: Scenario, position_m: Array) -> float:
    """To an aircraft at [east, north, height above the take-off point]. Where no cable can hang, it is straight."""
    aircraft_m = position_m + np.array([0, 0, take_off_level_m(scenario)])
    winch = Winch.of(scenario)
    if winch:
        cable = winch.hang(aircraft_m[None])
        if cable.holds[0]:
            return float(cable.length_m[0])
    return float(np.linalg.norm(aircraft_m - place_m(scenario, scenario.tether)))


class Tally:
    """The link model's bits at the reported pose, for a panel that is aimed rightly. They are not measured."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._world = World.of(plan.scenario, plan.payload)
        self._take_off_m = take_off_level_m(plan.scenario)
        self._planned_bps = score(plan).rate_bps
        self._slot_s = plan.scenario.flight.slot_s
        self._time_s = 0.0
        self._rate_bps = np.zeros(len(plan.schedule))  # slots: the mean, with 0 for the time that is still to come

    def add(self, status: Status) -> None:
        """Time with no fresh pose, or with no panel, carries nothing."""
        if status.time_s is None or status.time_s <= self._time_s:
            return
        parts = self._parts(status.time_s) - self._parts(self._time_s)
        self._time_s = status.time_s
        if status.position_m is None or status.attitude_rad is None or status.panel_fault:
            return
        slots = np.flatnonzero(parts)
        if len(slots):
            state = self._state(status.position_m, status.attitude_rad).at(np.zeros(len(slots), dtype=int))
            link = self._world.link
            self._rate_bps[slots] += parts[slots] * link.capacity_bps(link.snr(state, self._plan.schedule[slots]))

    @property
    def bits(self) -> Array:
        """For each user, so far."""
        return self._carried_bits(self._rate_bps)

    @property
    def planned_bits(self) -> Array:
        """For each user, by the same time."""
        return self._carried_bits(self._planned_bps * self._parts(self._time_s))

    def _carried_bits(self, rate_bps: Array) -> Array:
        return Delivery(self._world.tasks, self._plan.schedule, rate_bps).carried_bits()

    def _parts(self, time_s: float) -> Array:
        """How much of each slot has passed, from 0 to 1."""
        return np.clip(time_s / self._slot_s - np.arange(len(self._rate_bps)), 0, 1)

    def _state(self, position_m: Array, attitude_rad: tuple[float, float, float]) -> State:
        return State(
            position_m=position_m[None, :2],
            velocity_m_s=np.zeros((1, 2)),
            acceleration_m_s2=np.zeros((1, 2)),
            altitude_m=position_m[2:] + self._take_off_m,
            axes=measured_axes(self._plan.scenario.ris, *np.array(attitude_rad)[:, None]),
        )
