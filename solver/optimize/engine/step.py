"""One convex step that moves path, schedule and CPU shares together, for each of a stack of points.

It maximises bits/bits⁰ − energy/energy⁰, which is Dinkelbach's step at the present ratio. The bits that a user's
slots carry are linear in its turns and in the moves of the path; their curvature is in the cost, at the last prices.
"""

from typing import NamedTuple

import numpy as np

from solver.model.lean_margin import KEPT_SHARE
from solver.optimize.engine.conic import Cone, Mask, Programs
from solver.optimize.engine.leaning import Leaning
from solver.optimize.engine.path_model import PathModel
from solver.optimize.engine.point import Prices, SearchPoint
from solver.optimize.engine.stacks import pairs
from solver.optimize.engine.tuning import TUNING
from solver.scenario import Array, Indices

MINIMUM_MARGIN = 2e-5  # aim a little above each minimum, so that round-off cannot break it
_HARMONIC = np.array([[1, 1, -2], [1, -1, 0], [0, 0, 2.0]])  # the rows of `_average`, by sent, share and offload


class Freedom(NamedTuple):
    """What a step may change beside the CPU shares and the local bits."""

    path: bool
    schedule: bool


FREE = Freedom(path=True, schedule=True)
FIXED_PATH = Freedom(path=False, schedule=True)


class Proposal(NamedTuple):
    """Each part has a first axis over the points."""

    solved: Mask  # where Clarabel failed, the rest means nothing
    path_m: Array
    time_shares: Array
    share_hz: Array
    local_bits: Array
    prices: Prices


def propose(
    point: SearchPoint, prices: Prices | None, freedom: Freedom, damping: Array, stiffness: Array, tolerance: float
) -> Proposal:
    """The optimum of the convex model about each point of a stack, within the flight limits."""
    problem, programs = point.relaxation.problem, Programs(len(stiffness))
    time_shares, path_m, airtime = point.time_shares, point.path_m, point.airtime_s / problem.bit_units[:, None]
    leaning, kept = point.leaning, None
    if freedom.schedule:
        worth = point.rates_bps * airtime
        time_shares, contested = _contest(point, prices)
        tasks = _TaskModel(programs, point, (worth * time_shares).sum(axis=2), stiffness)
        descents, users, steps = bids = pairs(contested)
        shares, open_steps = programs.variables(np.zeros(len(descents)), descents), contested.any(axis=1)
        whole = np.zeros(open_steps.shape, dtype=np.intp)
        whole[open_steps] = programs.rows(Cone.ZERO, np.full(open_steps.sum(), -1.0), np.nonzero(open_steps)[0])
        programs.add(whole[descents, steps], shares)
        programs.add(programs.rows(Cone.NONNEGATIVE, np.zeros(len(descents)), descents), shares)
        programs.add(tasks.carrying(descents, users, steps), shares, worth[bids])
        if leaning:
            kept = _keep_shares(
                programs, leaning, leaning.level + (leaning.adds * time_shares).sum(axis=2), problem.steps
            )
            programs.add(kept(*bids), shares, leaning.adds[bids])
    else:
        tasks = _TaskModel(programs, point, (point.served_bps * airtime).sum(axis=2), stiffness)
        if leaning and freedom.path:
            kept = _keep_shares(programs, leaning, leaning.share, problem.steps)
    if freedom.path and prices is not None:
        path = PathModel(programs, point, prices, damping)
        path.carry(tasks.carrying)
        if leaning and kept:
            path.lean(kept, leaning)
        path.avoid_zones(stiffness)
        path_m = _solve_within_limits(programs, path, point, tolerance)
    else:
        programs.solve(tolerance, range(len(stiffness)))
    if freedom.schedule:
        time_shares[bids] = programs.values[shares]
    carried, minimum, weight = tasks.prices()
    lean = programs.duals[kept.rows] if kept else prices.lean if prices else np.zeros(carried.shape)
    return Proposal(programs.solved, path_m, time_shares, *tasks.allocation(), Prices(carried, minimum, weight, lean))


class _Sums:
    """For each user, a row that must not be negative, to which each of its steps may add a term."""

    def __init__(self, programs: Programs, constants: Array, steps: int) -> None:
        self.rows, self._steps = programs.rows(Cone.NONNEGATIVE, constants), steps
        self._stretch_rows = self.rows[..., None]
        if steps > TUNING.stretches[0]:
            # Clarabel takes seconds to order long rows, and cannot be stopped meanwhile. So they are summed in parts.
            parts = programs.variables(np.zeros((*constants.shape, steps // TUNING.stretches[1])))
            programs.add(self._stretch_rows, parts)
            self._stretch_rows = programs.rows(Cone.ZERO, np.zeros(parts.shape))
            programs.add(self._stretch_rows, parts, -1.0)

    def __call__(self, descents: Indices, users: Indices, steps: Indices) -> Indices:
        """The rows in which to count these users' steps."""
        return self._stretch_rows[descents, users, steps * self._stretch_rows.shape[2] // self._steps]


def _keep_shares(programs: Programs, leaning: Leaning, shares: Array, steps: int) -> _Sums:
    """Each user keeps its share under the lean margin, or its lack is paid for."""
    kept, lack = _Sums(programs, shares - KEPT_SHARE, steps), programs.variables(0 * shares + leaning.most_price)
    programs.add(kept.rows, lack)
    programs.add(programs.rows(Cone.NONNEGATIVE, 0 * shares), lack)
    return kept


def _solve_within_limits(programs: Programs, path: PathModel, point: SearchPoint, tolerance: float) -> Array:
    """Only limits that are nearly reached are stated. A program whose path breaks another is given more of them."""
    levels: list[Array | float] = list(TUNING.watch_from)
    # Acceleration changes most in a step: where its limit binds at all, it may bind anywhere next.
    levels[1] = np.where(point.limit_use[1].max(axis=1, keepdims=True) > 0.9, 0, levels[1])
    added = watched = [use > level for use, level in zip(point.limit_use, levels, strict=True)]
    unsolved = np.ones(len(programs.solved), dtype=bool)
    for level in (TUNING.watch_from[0], TUNING.watch_from[0], 0, 0):
        path.require_limits(added)
        programs.solve(tolerance, unsolved.nonzero()[0].tolist())
        path_m = path.path_m()
        unwatched = [use * ~mask for use, mask in zip(point.relaxation.problem.limit_use(path_m), watched, strict=True)]
        unsolved = programs.solved & (np.concatenate(unwatched, axis=1).max(axis=1) > 1)
        if not unsolved.any():
            break
        added = [(use > level) & unsolved[:, None] for use in unwatched]
        watched = [mask | more for mask, more in zip(watched, added, strict=True)]
    return path_m


def _contest(point: SearchPoint, prices: Prices | None) -> tuple[Array, Mask]:
    """The turns that are settled, and those left to the program: a few a step, whatever the users."""
    worth_bits = point.rates_bps * point.airtime_s
    _, users, steps = worth_bits.shape
    if prices is not None:
        bids = (prices.carried[..., None] + 1e-30) * worth_bits
        if point.leaning:  # a bid may then be negative, so each counts from the lowest
            bids = bids + prices.lean[..., None] * point.leaning.adds
            bids -= bids.min(axis=1, keepdims=True).clip(max=0)
        entered = (point.time_shares > 0) | _bidders(bids, TUNING.own_steps[1])
    elif users <= TUNING.open_contest[0] and users * steps <= TUNING.open_contest[1]:
        entered = np.ones(worth_bits.shape, dtype=bool)
    else:  # The prices will lie between two ends: all bits are worth the same, or all users are.
        equal_users = worth_bits / np.maximum(worth_bits.mean(axis=2, keepdims=True), 1e-300)
        entered = _bidders(worth_bits, TUNING.own_steps[0]) | _bidders(equal_users, TUNING.own_steps[0])
        # Weak users all do best in the same few steps, so each also gets some that are spread over the flight.
        apart = np.clip(steps // TUNING.spread_steps, 1, users)
        entered |= (np.arange(users)[:, None] + np.arange(steps)) % apart == 0
    alone = entered.sum(axis=1, keepdims=True) == 1
    return (entered & alone).astype(float), entered & ~alone


def _bidders(bid: Array, own_steps: int) -> Mask:
    """The highest bidders for each step. However low it bids, each user may also compete where it does best."""
    count, users, _ = bid.shape
    bid = bid / np.maximum(bid.max(axis=1, keepdims=True), 1e-300)
    rival = np.sort(bid, axis=1)[:, -min(TUNING.bidders, users), None]
    entered = bid >= np.maximum(rival, TUNING.least_bid)
    entered[np.arange(count)[:, None, None], np.arange(users)[:, None], bid.argsort()[..., -own_steps:]] = True
    return entered


class _TaskModel:
    """Offloads, CPU shares and local bits, with the deadlines, the minimums and the objective."""

    def __init__(self, programs: Programs, point: SearchPoint, carried: Array, stiffness: Array) -> None:
        problem, tasks = point.relaxation.problem, point.relaxation.problem.tasks
        self._programs, self._point = programs, point
        unit_bits, zeros, ones = problem.bit_units, np.zeros(carried.shape), np.ones(carried.shape)
        self._unit_hz = unit_bits * tasks.cycles_per_bit / tasks.deadline_s
        fair, energy_j = problem.objective == "min", point.energy_j[:, None]
        scale_bits = point.objective_bits[:, None] + 1e-4 * unit_bits.min()
        gain = 0 if fair else 1 / scale_bits

        # The server's energy l·f² to second order, with a diagonal curvature that covers its cross term.
        offload, share = point.offload_bits / unit_bits, point.share_hz / self._unit_hz
        effort = tasks.server_energy_j(unit_bits, self._unit_hz) / energy_j
        by_offload = effort * share**2
        offload_curve, share_curve = 2 * by_offload / (offload + 0.1 * share), 4 * effort * (offload + 0.05 * share)
        self._offload = programs.variables(by_offload - offload_curve * offload - gain * unit_bits)
        self._share = programs.variables((2 * effort * offload - share_curve) * share)
        programs.add_quadratic(self._offload, self._offload, offload_curve)
        programs.add_quadratic(self._share, self._share, share_curve)

        self._needed = needed = tasks.min_offload_bits / unit_bits
        # The shortfall is counted by what it costs, since Clarabel takes longer the wider the costs range.
        short = programs.variables(ones * TUNING.shortfall_unit)
        per_short = TUNING.shortfall_unit * np.maximum(needed, 1e-3) / (stiffness[:, None] * point.relaxation.priority)
        self._minimum_rows = programs.rows(Cone.NONNEGATIVE, zeros - needed * (1 + MINIMUM_MARGIN))
        programs.add(self._minimum_rows, self._offload)
        programs.add(self._minimum_rows, short, per_short)
        programs.add(programs.rows(Cone.NONNEGATIVE, zeros), short)
        programs.add(programs.rows(Cone.NONNEGATIVE, ones[:, :1]), self._share, self._unit_hz / -tasks.server_hz)
        self._local_cost = (tasks.local_j_per_bit / energy_j - gain) * tasks.max_local_bits
        self._level_rows = self._local = None
        if fair:  # otherwise each user computes all that it can or nothing, whatever else is chosen
            self._local = programs.variables(self._local_cost)
            programs.add(programs.rows(Cone.NONNEGATIVE, zeros), self._local)
            programs.add(programs.rows(Cone.NONNEGATIVE, ones), self._local, -1.0)
            self._level_rows = rows = programs.rows(Cone.NONNEGATIVE, zeros)
            programs.add(rows, self._offload, unit_bits / scale_bits)
            programs.add(rows, self._local, tasks.max_local_bits / scale_bits)
            programs.add(rows, programs.variables(-ones[:, :1]), -1.0)
        sent = programs.variables(zeros)
        self.carrying = _Sums(programs, carried, problem.steps)
        programs.add(self.carrying.rows, sent, -1.0)
        (self._timeline if tasks.timeline else self._average)(sent)

    def _average(self, sent: Indices) -> None:
        """l/R̄ + lχ/f ≤ T. In these units that is 1/l ≥ 1/sent + 1/share, or (sent − l)(share − l) ≥ l²."""
        rows = self._programs.rows(Cone.DISC, np.zeros((*sent.shape, 3)))
        columns = np.array([sent, self._share, self._offload]).transpose(1, 2, 0)
        self._programs.add(rows[..., None], columns[..., None, :], _HARMONIC)

    def _timeline(self, sent: Indices) -> None:
        """The end of each upload may shift within three steps, and the server has the time that is left."""
        programs, point = self._programs, self._point
        problem, tasks = point.relaxation.problem, point.relaxation.problem.tasks
        end_steps = point.upload_end_s / problem.step_s
        last = np.floor(end_steps).astype(int)
        into = end_steps - last
        flow = np.zeros((*sent.shape, problem.steps + 2))
        flow[..., 1:-1] = point.served_bps * tasks.released(problem.steps) * problem.step_s / problem.bit_units[:, None]
        around = np.minimum(np.maximum(last[..., None] + np.arange(3), 0), problem.steps + 1)
        slopes = np.take_along_axis(flow, around, axis=2)
        before, during, after = slopes.transpose(2, 0, 1)
        np.maximum(before, during, out=before)
        np.minimum(after, during, out=after)
        shift = programs.variables(np.zeros(sent.shape))
        # What is sent by the shifted end, bounded below by a concave function with a kink at either step boundary.
        rows = programs.rows(Cone.NONNEGATIVE, (during[..., None] - slopes) * ([0, 0, 1] - into[..., None]))
        programs.add(rows, sent[..., None])
        programs.add(rows, shift[..., None], slopes)
        programs.add(rows, self._offload[..., None], -1.0)
        programs.add(programs.rows(Cone.NONNEGATIVE, 1 + into), shift)
        programs.add(programs.rows(Cone.NONNEGATIVE, 1 + (last < problem.steps) - into), shift, -1.0)
        # l ≤ share · left, from the tangent of √l: share · left ≥ (l + l⁰)²/4l⁰.
        left = 1 - (point.upload_end_s - tasks.release_s) / tasks.deadline_s
        root = np.sqrt(np.maximum(point.offload_bits / problem.bit_units, 1e-4))
        balance = np.sqrt((point.share_hz / self._unit_hz + 1e-2) / (left + 1e-2))
        rows = programs.rows(Cone.DISC, np.array([left * balance, left * balance, root]).transpose(1, 2, 0))
        programs.add(rows[..., :2], shift[..., None], (-problem.step_s / tasks.deadline_s * balance)[..., None])
        programs.add(rows[..., :2], self._share[..., None], [1, -1] / balance[..., None])
        programs.add(rows[..., 2], self._offload, 1 / root)

    def allocation(self) -> tuple[Array, Array]:
        """CPU shares and local bits."""
        tasks, values = self._point.relaxation.problem.tasks, self._programs.values
        share_hz = np.maximum(values[self._share], 1e-7) * self._unit_hz
        share_hz /= np.maximum(share_hz.sum(axis=1, keepdims=True) / tasks.server_hz, 1)
        local = self._local_cost < 0 if self._local is None else values[self._local].clip(0, 1)
        return share_hz, local * tasks.max_local_bits

    def prices(self) -> tuple[Array, Array, Array]:
        duals = self._programs.duals
        weight = np.ones(self._share.shape) if self._level_rows is None else duals[self._level_rows]
        carried = duals[self.carrying.rows] / self._point.relaxation.problem.bit_units
        return carried, duals[self._minimum_rows] * self._needed, weight / weight.sum(axis=1, keepdims=True)
