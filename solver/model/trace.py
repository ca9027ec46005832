"""A flight through a world: its link, lean and power at each moment, and the bits delivered."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.model.delivery import Delivery
from solver.model.link.factors import decibels
from solver.model.state import State
from solver.model.world import World
from solver.scenario import Array, Indices


@dataclass(frozen=True, eq=False)
class Trace:
    """Arrays have a value for each row of the state. Each is worked out when it is first read."""

    world: World
    state: State
    schedule: Indices  # slots: the user served

    @cached_property
    def users(self) -> Indices:
        """The user served."""
        return np.repeat(self.schedule, len(self.state.position_m) // len(self.schedule))

    @cached_property
    def snr(self) -> Array:
        return self.world.link.snr(self.state, self.users)

    @property
    def snr_db(self) -> Array:
        """−inf where there is no link at all."""
        return decibels(self.snr)

    @cached_property
    def rate_bps(self) -> Array:
        return self.world.link.capacity_bps(self.snr)

    @cached_property
    def budget_db(self) -> dict[str, dict[str, Array]]:
        """For each radio path by its name, the terms that add up to its SNR."""
        return self.world.link.budget(self.state, self.users)

    @cached_property
    def tilt_deg(self) -> Array:
        return self.world.vehicle.tilt_deg(self.state)

    @cached_property
    def power_w(self) -> Array:
        return self.world.vehicle.power_w(self.state)

    @cached_property
    def delivery(self) -> Delivery:
        """A slot's rate is the mean over its rows."""
        rate_bps = self.rate_bps.reshape(len(self.schedule), -1).mean(axis=1)
        return Delivery(self.world.tasks, self.schedule, rate_bps)


def trace(world: World, state: State, schedule: Indices) -> Trace:
    """The state has one row for each slot of the schedule, or several moments of each in a row."""
    return Trace(world, state, schedule)
