"""A scenario as the optimisers see it: the model's parts on a grid of time steps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from solver.geometry.tether import reach_m
from solver.geometry.vectors import lengths
from solver.model.computing import Tasks
from solver.model.lean_margin import KEPT_SHARE
from solver.model.link.link import Link
from solver.model.link.nodes import Nodes
from solver.model.payload import payload_of
from solver.model.state import State, hovering, stepping
from solver.model.vehicle import Vehicle
from solver.model.world import World
from solver.scenario import Array, Flight, Indices, Scenario


def speed_caps_m_s(flight: Flight, slot_count: int) -> Array:
    """The highest speed that each slot can have, given the ramps from and to rest."""
    caps_m_s = np.full(slot_count, flight.max_speed_m_s)
    if not flight.at_rest:
        return caps_m_s
    slots = np.arange(slot_count)
    from_rest = np.minimum(slots, slot_count - slots)
    return np.minimum(caps_m_s, flight.max_accel_m_s2 * flight.slot_s * from_rest)


class Roaming(NamedTuple):
    """A disc that holds every flyable path."""

    centre_m: Array
    radius_m: float


class LimitUse(NamedTuple):
    """How much of each flight limit a path uses: 1 is all of it."""

    speed: Array  # steps; or the airspeed, where that is nearer to its limit
    acceleration: Array  # steps
    reach: Array  # steps + 1


@dataclass(frozen=True, eq=False)
class Problem:
    """On the scenario's own slots this is the exact problem. On fewer steps it is a sketch of it.

    A path is (steps + 1) × [east, north]. A schedule is the user served in each step.
    """

    scenario: Scenario
    method: str
    objective: str
    link: Link
    vehicle: Vehicle
    tasks: Tasks
    steps: int
    spare_m: float = 0.0  # a search keeps so much further from where cable or aircraft would strike
    kept_share: float = KEPT_SHARE  # of its bits, which each user is to keep under the lean margin

    @classmethod
    def of(cls, scenario: Scenario, method: str, objective: str) -> Self:
        world = World.of(scenario, payload_of(method))
        return cls(
            scenario=scenario,
            method=method,
            objective=objective,
            link=world.link,
            vehicle=world.vehicle,
            tasks=world.tasks,
            steps=scenario.flight.slot_count,
        )

    def on_grid(self, steps: int) -> Self:
        step_s = self.flight.duration_s / steps
        if steps == self.flight.slot_count:
            step_s = self.flight.slot_s
        return replace(self, steps=steps, tasks=replace(self.tasks, slot_s=step_s))

    @property
    def flight(self) -> Flight:
        return self.scenario.flight

    @property
    def nodes(self) -> Nodes:
        """Where the users and the server stand."""
        return self.link.nodes

    @property
    def user_count(self) -> int:
        return len(self.scenario.users)

    @property
    def step_s(self) -> float:
        return self.tasks.slot_s

    @property
    def joules_per_w(self) -> float:
        """What a watt of flight power for one step adds to the weighted energy."""
        return self.scenario.flight_energy_weight * self.step_s

    @cached_property
    def exact(self) -> bool:
        return self.steps == self.flight.slot_count

    @cached_property
    def at_rest(self) -> bool:
        """A coarse grid has the ramps in its speed limits, in place of a whole step at rest."""
        return self.exact and self.flight.at_rest

    @cached_property
    def anchor_m(self) -> Array:
        """The tether station."""
        return np.array(self.scenario.tether.position_m)

    @cached_property
    def reach_m(self) -> float:
        return reach_m(self.scenario)

    @cached_property
    def roaming(self) -> Roaming:
        """The tether's disc, or a smaller one if the flight is too short or slow to cross that."""
        there_and_back_m = float(self.furthest_m[-1] / 2)
        if there_and_back_m >= self.reach_m:
            return Roaming(centre_m=self.anchor_m, radius_m=self.reach_m)
        return Roaming(centre_m=self.direct_path_m[[0, -1]].mean(axis=0), radius_m=there_and_back_m)

    @cached_property
    def furthest_m(self) -> Array:
        """How far the aircraft can have flown by each point of the path."""
        slots = self.flight.slot_count
        flown_m = np.r_[0, np.cumsum(speed_caps_m_s(self.flight, slots)) * self.flight.slot_s]
        return np.interp(np.linspace(0, slots, self.steps + 1), np.arange(slots + 1), flown_m)

    @cached_property
    def speed_limits_m_s(self) -> Array:
        """For each step."""
        top_m_s = self.flight.max_speed_m_s
        if self.exact:
            return np.full(self.steps, top_m_s)
        return np.maximum(np.diff(self.furthest_m) / self.step_s, 1e-3 * top_m_s)

    @cached_property
    def direct_path_m(self) -> Array:
        """The straight line. It keeps the speed, acceleration and reach whenever any path does."""
        start_m = np.array(self.flight.start_m)
        end_m = np.array(self.flight.end_m)
        return start_m + (self.furthest_m / self.furthest_m[-1])[:, None] * (end_m - start_m)

    @cached_property
    def movable(self) -> slice:
        """The points of a path that are not pinned by the start and the end."""
        return slice(2 if self.at_rest else 1, self.steps)

    @property
    def path_is_free(self) -> bool:
        """Whether there is any path but the straight line."""
        way_m = float(lengths(self.direct_path_m[-1] - self.direct_path_m[0]))
        has_time = way_m < self.furthest_m[-1] * (1 - 1e-6)
        return self.movable.start < self.movable.stop and has_time

    def state(self, path_m: Array) -> State:
        """At the start of each slot, as in the model, or in the middle of each coarse step."""
        state = stepping(path_m, self.step_s, self.at_rest)
        if self.exact:
            return state
        return State(
            position_m=(path_m[..., :-1, :] + path_m[..., 1:, :]) / 2,
            velocity_m_s=state.velocity_m_s,
            acceleration_m_s2=state.acceleration_m_s2,
        )

    def rates_bps(self, path_m: Array) -> Array:
        """Users × steps."""
        return self.link.rates_bps(self.state(path_m))

    def hover_rates_bps(self, points_m: Array, users: Indices | None = None) -> Array:
        return self.link.rates_bps(hovering(points_m), users)

    def limit_use(self, path_m: Array) -> LimitUse:
        state = stepping(path_m, self.step_s, self.at_rest)
        speed = lengths(state.velocity_m_s) / self.speed_limits_m_s
        if self.flight.max_airspeed_m_s:
            airspeed_m_s = lengths(self.vehicle.air_m_s(state.velocity_m_s))
            speed = np.maximum(speed, airspeed_m_s / self.flight.max_airspeed_m_s)
        return LimitUse(
            speed=speed,
            acceleration=lengths(state.acceleration_m_s2) / self.flight.max_accel_m_s2,
            reach=lengths(path_m - self.anchor_m) / self.reach_m,
        )

    def time_shares(self, schedule: Indices) -> Array:
        """A schedule as users × steps of 0 and 1."""
        return (np.arange(self.user_count)[:, None] == schedule).astype(float)

    def within_reach_m(self, points_m: Array, part: float = 1.0) -> Array:
        """The nearest points within this part of the tether's reach."""
        offset_m = points_m - self.anchor_m
        excess = np.maximum(lengths(offset_m) / (part * self.reach_m), 1)
        return self.anchor_m + offset_m / excess[..., None]

    @cached_property
    def bit_units(self) -> Array:
        """The order of each user's offload, by which the convex programs scale their variables."""
        tasks = self.tasks
        above = hovering(self.within_reach_m(self.nodes.users_m))
        nearest_bps = self.link.with_further(()).rates_bps(above, np.arange(self.user_count))
        rate_bps = np.minimum(nearest_bps, tasks.server_hz / tasks.cycles_per_bit)
        return np.maximum(tasks.deadline_s * rate_bps / self.user_count, 1e-12)

    @cached_property
    def length_unit_m(self) -> float:
        """The distance over which the link changes, by which the convex programs scale their moves."""
        return min(float(self.nodes.user_rise_m.mean()), self.reach_m)
