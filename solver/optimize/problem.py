"""A scenario as the optimisers see it: the model's parts on a grid of time steps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from solver.geometry.tether import reach_m
from solver.geometry.vectors import lengths
from solver.model.computing import Tasks
from solver.model.lean_margin import LeanMargin
from solver.model.link.factors import Spreading
from solver.model.link.link import Link
from solver.model.plan import carries_server
from solver.model.power import Rotor
from solver.model.state import State, hovering, stepping
from solver.scenario import Array, Flight, Indices, Scenario


def speed_caps_m_s(flight: Flight, slot_count: int) -> Array:
    """The highest speed that each slot can have, given the ramps from and to rest."""
    caps = np.full(slot_count, flight.max_speed_m_s)
    if flight.at_rest:
        slots = np.arange(slot_count)
        caps = np.minimum(caps, flight.max_accel_m_s2 * flight.slot_s * np.minimum(slots, slot_count - slots))
    return caps


@dataclass(frozen=True, eq=False)
class Problem:
    """On the scenario's own slots this is the exact problem. On fewer, longer steps it is a sketch of it."""

    scenario: Scenario
    method: str
    objective: str
    link: Link
    rotor: Rotor
    tasks: Tasks
    steps: int

    @classmethod
    def of(cls, scenario: Scenario, method: str, objective: str) -> Self:
        airborne = carries_server(method)
        parts = Link.of(scenario, airborne), Rotor.of(scenario, airborne), Tasks.of(scenario, airborne)
        return cls(scenario, method, objective, *parts, scenario.flight.slot_count)

    def on_grid(self, steps: int) -> Self:
        flight = self.flight
        exact = steps == flight.slot_count
        step_s = flight.slot_s if exact else flight.duration_s / steps
        return replace(self, steps=steps, tasks=replace(self.tasks, slot_s=step_s))

    @property
    def flight(self) -> Flight:
        return self.scenario.flight

    @property
    def nodes(self) -> Spreading:
        """Where the users and the server stand."""
        return self.link.spreading

    @cached_property
    def lean_margin(self) -> LeanMargin | None:
        """Only one method plans for it."""
        return LeanMargin.of(self.scenario) if self.method == "refined" else None

    @property
    def user_count(self) -> int:
        return len(self.scenario.users)

    @property
    def step_s(self) -> float:
        return self.tasks.slot_s

    @cached_property
    def exact(self) -> bool:
        return self.steps == self.flight.slot_count

    @cached_property
    def at_rest(self) -> bool:
        """A coarse grid has the ramps in its speed limits, in place of a whole step at rest."""
        return self.exact and self.flight.at_rest

    @cached_property
    def anchor_m(self) -> Array:
        return np.array(self.scenario.tether.position_m)

    @property
    def reach_m(self) -> float:
        return reach_m(self.scenario)

    @cached_property
    def furthest_m(self) -> Array:
        """How far the aircraft can have flown by each point of the path."""
        flight = self.flight
        flown_m = np.r_[0, np.cumsum(speed_caps_m_s(flight, flight.slot_count)) * flight.slot_s]
        return np.interp(np.linspace(0, flight.slot_count, self.steps + 1), np.arange(len(flown_m)), flown_m)

    @cached_property
    def speed_limits_m_s(self) -> Array:
        if self.exact:
            return np.full(self.steps, self.flight.max_speed_m_s)
        return np.maximum(np.diff(self.furthest_m) / self.step_s, 1e-3 * self.flight.max_speed_m_s)

    @cached_property
    def direct_path_m(self) -> Array:
        """The straight line. It keeps the speed, acceleration and tether limits whenever any path does."""
        start_m, end_m = np.array(self.flight.start_m), np.array(self.flight.end_m)
        return start_m + (self.furthest_m / self.furthest_m[-1])[:, None] * (end_m - start_m)

    @cached_property
    def movable(self) -> slice:
        """The points of a path that are not pinned by the start and the end."""
        return slice(2 if self.at_rest else 1, self.steps)

    @property
    def path_is_free(self) -> bool:
        """Whether there is any path but the straight line."""
        way_m = float(lengths(self.direct_path_m[-1] - self.direct_path_m[0]))
        return self.movable.start < self.movable.stop and way_m < self.furthest_m[-1] * (1 - 1e-6)

    def state(self, path_m: Array) -> State:
        """Each step's link is evaluated at its start, as in the model, or in the middle of a coarse step."""
        state = stepping(path_m, self.step_s, self.at_rest)
        return state if self.exact else State((path_m[..., :-1, :] + path_m[..., 1:, :]) / 2, *state[1:])

    def rates_bps(self, path_m: Array) -> Array:
        return self.link.rates_bps(self.state(path_m))

    def hover_rates_bps(self, points_m: Array, users: Indices | None = None) -> Array:
        return self.link.rates_bps(hovering(points_m), users)

    def limit_use(self, path_m: Array) -> tuple[Array, Array, Array]:
        """Speed or airspeed, acceleration and distance from the tether station, each as a part of its limit."""
        _, velocity, acceleration, *_ = self.state(path_m)
        speed = lengths(velocity) / self.speed_limits_m_s
        if self.flight.max_airspeed_m_s:
            speed = np.maximum(speed, lengths(self.rotor.air_m_s(velocity)) / self.flight.max_airspeed_m_s)
        return (
            speed,
            lengths(acceleration) / self.flight.max_accel_m_s2,
            lengths(path_m - self.anchor_m) / self.reach_m,
        )

    def time_shares(self, schedule: Indices) -> Array:
        """A schedule as users × steps of 0 and 1."""
        return (np.arange(self.user_count)[:, None] == schedule).astype(float)

    def within_reach_m(self, points_m: Array, part: float = 1.0) -> Array:
        """The nearest points within this part of the tether's reach."""
        offset_m = points_m - self.anchor_m
        return self.anchor_m + offset_m / np.maximum(lengths(offset_m) / (part * self.reach_m), 1)[..., None]

    @cached_property
    def bit_units(self) -> Array:
        """The order of each user's offload, by which the convex programs scale their variables."""
        tasks, above = self.tasks, hovering(self.within_reach_m(self.nodes.users_m))
        nearest_bps = replace(self.link, further=()).rates_bps(above, np.arange(self.user_count))
        rate_bps = np.minimum(nearest_bps, tasks.server_hz / tasks.cycles_per_bit)
        return np.maximum(tasks.deadline_s * rate_bps / self.user_count, 1e-12)

    @cached_property
    def length_unit_m(self) -> float:
        """The distance over which the link changes, by which the convex programs scale their moves."""
        return min(float(self.nodes.user_rise_m.mean()), self.reach_m)
