"""A path and schedule in the forecast's worlds, and the CPU shares that give it its best chances."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver.forecast.chances import batches, usual_draws
from solver.forecast.draws import Draws
from solver.forecast.flights import drawn_rates_bps
from solver.forecast.touches import clear_flights
from solver.model.delivery import Delivery
from solver.model.payload import payload_of
from solver.model.plan import Plan
from solver.model.score import with_true_efficiency
from solver.model.world import World
from solver.optimize.engine.loiter import Loiter
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.settle import on_fixed_schedule
from solver.optimize.problem import Problem
from solver.optimize.watch import checkpoint
from solver.progress import finished
from solver.scenario import Array, Indices

_SPARE = 1 + 1e-9  # on a CPU share, against round-off


@dataclass(frozen=True, eq=False)
class DrawnFlight:
    """The draws are those of the usual forecast, so the plan's forecast shows the very chances found here."""

    problem: Problem
    path_m: Array
    schedule: Indices
    rates_bps: Array  # draws × slots
    least_hz: Array  # draws × users, each column rising: the CPU share that meets the minimum; infinite if none does
    chance_clear: float

    @classmethod
    def of(cls, problem: Problem, path_m: Array, schedule: Indices) -> Self:
        scenario = problem.scenario
        tasks = problem.tasks
        world = World.of(scenario, payload_of(problem.method))
        rates_bps = []
        least_hz = []
        clear = []
        for some in batches(Draws.of(scenario, usual_draws(scenario), seed=0), len(schedule)):
            checkpoint()
            rates_bps.append(drawn_rates_bps(world, path_m, schedule, some))
            for served_bps in Delivery(tasks, schedule, rates_bps[-1]).served_bps:
                least_hz.append(tasks.least_share_hz(served_bps, tasks.min_offload_bits))
            clear.append(clear_flights(scenario, path_m, some))
        return cls(
            problem=problem,
            path_m=path_m,
            schedule=schedule,
            rates_bps=np.vstack(rates_bps),
            least_hz=np.sort(least_hz, axis=0) * _SPARE,
            chance_clear=float(np.concatenate(clear).mean()),
        )

    def chances(self, server_hz: Array) -> Array:
        """Of each user."""
        return (self.least_hz <= server_hz * (1 + 1e-12)).mean(axis=0)

    def delivery(self, problem: Problem) -> Delivery:
        """As planned, in the world of this problem or of a harder one."""
        rate_bps = problem.link.rates_bps(problem.state(self.path_m), self.schedule)
        return Delivery(problem.tasks, self.schedule, rate_bps)

    def bits_with(self, chance: float, server_hz: Array) -> Array:
        """What each user can offload with that chance."""
        tasks = self.problem.tasks
        parts_bps = np.array_split(self.rates_bps, self.rates_bps.size * len(server_hz) // 2_000_000 + 1)
        bits = np.vstack([Delivery(tasks, self.schedule, part).in_time_bits(server_hz) for part in parts_bps])
        return np.quantile(bits, 1 - chance, axis=0)

    def plan(self, confidence: float) -> Plan:
        """The most efficient plan with the best chances that this flight has, up to the confidence.

        The flight must meet the minimums in the exact model.
        """
        problem = self.problem
        tasks = problem.tasks
        exact = self.delivery(problem)
        floor_hz = self._floors_hz(tasks.least_share_hz(exact.served_bps, tasks.min_offload_bits), confidence)

        # A least share is a least offload, and the engine shares out the rest of the server.
        floored = replace(problem, tasks=replace(tasks, min_offload_bits=exact.in_time_bits(floor_hz)))
        relaxation = Relaxation(problem=floored, loiter=Loiter.of(floored), obstacles=None, minds_the_path=False)
        point = finished(on_fixed_schedule("Forecasting", relaxation, self.path_m, self.schedule)).point
        extra_hz = np.where(point.offload_bits < 1, 0, np.maximum(point.share_hz - floor_hz, 0))
        spare_hz = tasks.server_hz - floor_hz.sum()
        if extra_hz.sum() > spare_hz:
            extra_hz *= spare_hz / extra_hz.sum()

        plan = Plan(
            scenario=problem.scenario,
            method=problem.method,
            objective=problem.objective,
            efficiency_bits_per_j=0,
            path_m=self.path_m,
            schedule=self.schedule,
            offload_bits=np.maximum(exact.in_time_bits(floor_hz + extra_hz), tasks.min_offload_bits),
            local_bits=np.clip(point.local_bits, 0, tasks.max_local_bits),
            server_hz=floor_hz + extra_hz,
        )
        return with_true_efficiency(plan)

    def _floors_hz(self, floor_hz: Array, confidence: float) -> Array:
        """Raise all users' chances together, a draw at a time. When the server runs out, the dearest stays behind."""
        server_hz = self.problem.tasks.server_hz
        for least_hz in self.least_hz[: math.ceil(confidence * len(self.least_hz) - 1e-9)]:
            more_hz = np.maximum(least_hz - floor_hz, 0)
            cheapest = np.argsort(more_hz)
            paid = cheapest[np.cumsum(more_hz[cheapest]) <= server_hz - floor_hz.sum()]
            floor_hz[paid] += more_hz[paid]
        return floor_hz
