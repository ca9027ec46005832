"""One convex step that moves path, schedule and CPU shares together, for each of a stack of points.

It maximises bits/bits⁰ − energy/energy⁰, which is Dinkelbach's step at the present ratio. The
bits that a user's slots carry are linear in its time shares and in the moves of the path. Their
curvature is in the cost, at the last prices.
"""

from typing import NamedTuple

import numpy as np

from solver.optimize.engine.conic import Programs, UserRows
from solver.optimize.engine.contest import Contest
from solver.optimize.engine.needs import SlotSum
from solver.optimize.engine.path_model import PathModel
from solver.optimize.engine.point import Prices, SearchPoint
from solver.optimize.engine.task_model import TaskModel
from solver.optimize.engine.tuning import TUNING
from solver.scenario import Array, Indices, Mask


class Freedom(NamedTuple):
    """What a step may change beside the CPU shares and the local bits."""

    path: bool
    schedule: bool


FREE = Freedom(path=True, schedule=True)
FIXED_PATH = Freedom(path=False, schedule=True)
FIXED_SCHEDULE = Freedom(path=True, schedule=False)
FIXED_PATH_AND_SCHEDULE = Freedom(path=False, schedule=False)


class Proposal(NamedTuple):
    """Each part has a first axis over the points, and is otherwise as in `SearchPoint`."""

    solved: Mask  # where Clarabel failed, the rest means nothing
    path_m: Array
    time_shares: Array
    share_hz: Array
    local_bits: Array
    prices: Prices


def propose(
    point: SearchPoint,
    prices: Prices | None,
    freedom: Freedom,
    *,
    damping: Array,
    stiffness: Array,
    tolerance: float,
) -> Proposal:
    """The optimum of the convex model about each point of a stack, within the flight limits."""
    step = _Step(point, prices, freedom, damping, stiffness)
    readers = [standing.constrain(step) for standing in point.standings]
    if step.path:
        step.path.avoid_obstacles(stiffness)
        step.path.avoid_strain(stiffness)
        path_m = _solve_within_limits(step.programs, step.path, point, tolerance)
    else:
        step.programs.solve(tolerance, range(len(stiffness)))
        path_m = point.path_m

    duals = np.zeros((len(stiffness), len(readers), point.problem.user_count))
    for need, reader in enumerate(readers):
        if reader:
            duals[:, need] = reader()
        elif prices:
            duals[:, need] = prices.needs[:, need]
    tasks = step.tasks
    return Proposal(
        solved=step.programs.solved,
        path_m=path_m,
        time_shares=step.contest.time_shares() if step.contest else point.time_shares,
        share_hz=tasks.share_hz(),
        local_bits=tasks.local_bits(),
        prices=Prices(carried=tasks.carried_prices(), weight=tasks.weights(), needs=duals),
    )


class _Step:
    """The programs of a step, but for the needs, to which this is a `ConvexStep`."""

    def __init__(
        self,
        point: SearchPoint,
        prices: Prices | None,
        freedom: Freedom,
        damping: Array,
        stiffness: Array,
    ) -> None:
        self.programs = Programs(len(stiffness))
        self.stiffness = stiffness
        self._steps = point.problem.steps
        self.contest: Contest | None = None
        self.path: PathModel | None = None
        per_bps = point.airtime_s / point.problem.bit_units[:, None]
        if freedom.schedule:
            self.contest = Contest(point, prices)
            per_step = point.rates_bps * per_bps
            self.tasks = TaskModel(self.programs, point, (per_step * self.contest.settled).sum(axis=2))
            self.contest.state(self.programs)
            self.contest.add(self.tasks.carrying, per_step)
        else:
            self.tasks = TaskModel(self.programs, point, (point.served_bps * per_bps).sum(axis=2))
        self.offload = self.tasks.offload
        if freedom.path and prices is not None:
            self.path = PathModel(self.programs, point, prices, damping)
            self.path.add_carried(self.tasks.carrying)

    def at_least(self, total: SlotSum, goal: float) -> Indices | None:
        if self.contest:
            settled = total.base + (total.adds * self.contest.settled).sum(axis=2)
            rows = UserRows(self.programs, settled - goal, self._steps)
            self.contest.add(rows, total.adds)
        elif self.path:
            rows = UserRows(self.programs, total.value - goal, self._steps)
        else:
            return None
        if self.path:
            self.path.add_sum(rows, total)
        return rows.rows

    def price_jolts(self, jolts: Array, price: float) -> None:
        if self.path and price and jolts.size:
            self.path.price_jolts(jolts, price)


def _solve_within_limits(programs: Programs, path: PathModel, point: SearchPoint, tolerance: float) -> Array:
    """Only limits that are nearly reached are stated. A path that breaks another gets more of them."""
    use = point.limit_use
    # Acceleration changes most in a step: where its limit binds at all, it may bind anywhere next.
    binds = use.acceleration.max(axis=1, keepdims=True) > 0.9
    watched = [
        use.speed > TUNING.watched_speed,
        use.acceleration > np.where(binds, 0, TUNING.watched_acceleration),
        use.reach > TUNING.watched_reach,
    ]
    added = watched
    unsolved = np.ones(len(programs.solved), dtype=bool)
    for watched_from in (TUNING.watched_speed, TUNING.watched_speed, 0, 0):
        path.require_limits(*added)
        programs.solve(tolerance, unsolved.nonzero()[0].tolist())
        path_m = path.path_m()
        use = point.problem.limit_use(path_m)
        unwatched = [each * ~mask for each, mask in zip(use, watched, strict=True)]
        unsolved = programs.solved & (np.concatenate(unwatched, axis=1).max(axis=1) > 1)
        if not unsolved.any():
            break
        added = [(each > watched_from) & unsolved[:, None] for each in unwatched]
        watched = [mask | more for mask, more in zip(watched, added, strict=True)]
    return path_m
