"""The forecast: in what share of drawn worlds a plan serves its users and touches nothing."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.forecast.draws import Draws
from solver.forecast.flights import MOMENTS, drawn_rates_bps
from solver.forecast.touches import clear_flights
from solver.model.delivery import Delivery
from solver.model.plan import Plan
from solver.model.world import World
from solver.progress import finished
from solver.scenario import Array, Indices, Mask, Scenario

MOST_DRAWS = 20_000
_USUAL_DRAWS = (100, 500)  # for the longest flights, and for ordinary ones
_USUAL_ROWS = 1_000_000  # draws × moments: a few seconds' work
_ROWS_AT_ONCE = 30_000  # which bounds the memory, and the wait for a stop


@dataclass(frozen=True, eq=False)
class Forecast:
    plan: Plan
    draws: Draws
    bits: Array  # draws × users: the most that each could offload on time
    served: Mask  # draws × users: whether that is its minimum or more
    clear: Mask  # draws: whether neither cable nor aircraft touches anything

    @cached_property
    def chance(self) -> Array:
        """Of each user."""
        return self.served.mean(axis=0)

    @property
    def chance_of_all(self) -> float:
        return float(self.served.all(axis=1).mean())

    @property
    def chance_clear(self) -> float:
        return float(self.clear.mean())

    @property
    def least_chance(self) -> float:
        """The confidence that the plan has: the lowest of the users' chances and that of a clear flight."""
        return min(float(self.chance.min()), self.chance_clear)

    @property
    def is_usual(self) -> bool:
        """Whether these are the draws that the window shows, and by which the optimiser judges a plan."""
        return self.draws.seed == (0,) and len(self.draws) == usual_draws(self.plan.scenario)

    def bits_at(self, percent: float) -> Array:
        """Of each user: it could offload less than this in so many flights of a hundred."""
        return np.percentile(self.bits, percent, axis=0)


def usual_draws(scenario: Scenario) -> int:
    return int(np.clip(_USUAL_ROWS // (len(MOMENTS) * scenario.flight.slot_count), *_USUAL_DRAWS))


def forecast(plan: Plan, draws: int | None = None, seed: int = 0) -> Forecast:
    """The same seed gives the same forecast."""
    return finished(forecasting(plan, draws, seed))


def forecasting(plan: Plan, draws: int | None = None, seed: int = 0) -> Generator[float, None, Forecast]:
    """`forecast`, step by step. It yields the part that is done."""
    drawn = Draws.of(plan.scenario, draws or usual_draws(plan.scenario), seed)
    world = World.of(plan.scenario, plan.payload)
    bits: list[Array] = []
    served = []
    clear = []
    for some in batches(drawn, len(plan.schedule)):
        yield sum(map(len, bits)) / len(drawn)
        delivery = drawn_delivery(world, plan.path_m, plan.schedule, some)
        bits.append(delivery.in_time_bits(plan.server_hz))
        served.append(delivery.meets_minimums(plan.server_hz))
        clear.append(clear_flights(plan.scenario, plan.path_m, some))
    return Forecast(plan, drawn, np.vstack(bits), np.vstack(served), np.concatenate(clear))


def batches(draws: Draws, slots: int) -> list[Draws]:
    count = max(_ROWS_AT_ONCE // (len(MOMENTS) * slots), 1)
    return [draws.part(first, count) for first in range(0, len(draws), count)]


def drawn_delivery(world: World, path_m: Array, schedule: Indices, draws: Draws) -> Delivery:
    """A stack, with one flight for each draw."""
    return Delivery(world.tasks, schedule, drawn_rates_bps(world, path_m, schedule, draws))
