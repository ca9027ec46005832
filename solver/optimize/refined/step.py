"""One convex step that moves path, schedule and CPU shares together.

It maximises bits/bits⁰ − energy/energy⁰, which is Dinkelbach's step at the present ratio. The bits that a user's
slots carry are linear in its turns and in the moves of the path; their curvature is in the cost, at the last prices.
"""

from dataclasses import dataclass

import numpy as np

from solver.optimize.refined.conic import Program, Term
from solver.optimize.refined.path_model import Mask, PathModel
from solver.optimize.refined.point import Prices, SearchPoint
from solver.optimize.refined.tuning import TUNING
from solver.scenario import Array, Indices

MINIMUM_MARGIN = 2e-5  # aim a little above each minimum, so that round-off cannot break it


@dataclass(frozen=True)
class Freedom:
    """What a step may change beside the CPU shares and the local bits."""

    path: bool
    schedule: bool


FREE = Freedom(path=True, schedule=True)


@dataclass(frozen=True, eq=False)
class Proposal:
    path_m: Array
    turns: Array
    share_hz: Array
    local_bits: Array
    prices: Prices


def propose(
    point: SearchPoint, prices: Prices | None, freedom: Freedom, damping: float, stiffness: float, tolerance: float
) -> Proposal | None:
    """The optimum of the convex model about `point`, within the flight limits. None if Clarabel fails."""
    problem = point.space.problem
    speed, acceleration, reach = point.limit_use
    speed_from, acceleration_from, reach_from = TUNING.watch_from
    # Acceleration changes most in a step: where its limit binds at all, it may bind anywhere next.
    watched: tuple[Mask, ...] = (
        speed > speed_from,
        acceleration > (0 if acceleration.max() > 0.9 else acceleration_from),
        reach > reach_from,
    )
    for round_number in range(4):
        proposal = _solve(point, prices, freedom, damping, stiffness, tolerance, watched)
        if proposal is None or not freedom.path:
            return proposal
        uses = problem.limit_use(proposal.path_m)
        if not any((use[~mask] > 1).any() for use, mask in zip(uses, watched, strict=True)):
            break
        level = speed_from if round_number < 2 else 0
        watched = tuple(mask | (use > level) for use, mask in zip(uses, watched, strict=True))
    return proposal


def _solve(
    point: SearchPoint,
    prices: Prices | None,
    freedom: Freedom,
    damping: float,
    stiffness: float,
    tolerance: float,
    watched: tuple[Mask, ...],
) -> Proposal | None:
    problem = point.space.problem
    program, path, terms = Program(), None, []
    if freedom.path and prices is not None:
        path = PathModel(program, point, prices, damping)
        path.require_limits(watched)
        path.avoid_zones(stiffness)
        terms += path.carried_terms()
    worth = point.rates_bps * point.airtime_s / problem.bit_units[:, None]
    turns = point.turns
    if freedom.schedule:
        turns, users, steps = _contest(point, prices)
        columns = program.variables(np.zeros(len(users)))
        contested, rows = np.unique(steps, return_inverse=True)
        program.require("zero", -np.ones(len(contested)), (rows, columns, 1.0))
        program.require("nonnegative", np.zeros(len(users)), (np.arange(len(users)), columns, 1.0))
        terms.append((users, columns, worth[users, steps]))
    tasks = _TaskModel(program, point, (worth * turns).sum(axis=1), terms, stiffness)
    solution = program.solve(tolerance)
    if solution is None:
        return None
    if freedom.schedule:
        turns[users, steps] = solution.values[columns]
    path_m = path.path_m(solution.values) if path else point.path_m
    return Proposal(path_m, turns, *tasks.allocation(solution.values), tasks.prices(solution.duals))


def _contest(point: SearchPoint, prices: Prices | None) -> tuple[Array, Indices, Indices]:
    """The turns that are settled, and the (user, step) pairs left to the program: a few a step, whatever the users."""
    worth_bits = point.rates_bps * point.airtime_s
    if prices is None:
        entered = np.ones(worth_bits.shape, dtype=bool)
    else:
        bid = (prices.carried[:, None] + 1e-30) * worth_bits
        bid /= np.maximum(bid.max(axis=0), 1e-300)
        rival = np.sort(bid, axis=0)[-min(TUNING.bidders, len(bid))]
        entered = (point.turns > 0) | (bid >= np.maximum(rival, TUNING.least_bid))
        # However low it bids, each user may compete for the steps that suit it best.
        entered[np.arange(len(bid))[:, None], np.argsort(bid, axis=1)[:, -2:]] = True
    alone = entered.sum(axis=0) == 1
    users, steps = np.nonzero(entered & ~alone)
    return (entered & alone).astype(float), users, steps


class _TaskModel:
    """Offloads, CPU shares and local bits, with the deadlines, the minimums and the objective."""

    def __init__(
        self, program: Program, point: SearchPoint, carried: Array, terms: list[Term], stiffness: float
    ) -> None:
        problem, tasks = point.space.problem, point.space.problem.tasks
        self._program, self._point = program, point
        self._users = users = np.arange(problem.user_count)
        unit_bits, zeros, ones = problem.bit_units, np.zeros(len(users)), np.ones(len(users))
        self._unit_hz = unit_bits * tasks.cycles_per_bit / tasks.deadline_s
        fair = problem.objective == "min"
        scale_bits = float(point.bits.min() if fair else point.bits.sum()) + 1e-4 * unit_bits.min()
        gain = 0 if fair else 1 / scale_bits

        # The server's energy l·f² to second order, with a diagonal curvature that covers its cross term.
        offload, share = point.offload_bits / unit_bits, point.share_hz / self._unit_hz
        heat = tasks.server_energy_j(unit_bits, self._unit_hz) / point.energy_j
        offload_curve, share_curve = 2 * heat * share**2 / (offload + 0.1 * share), 4 * heat * (offload + 0.05 * share)
        self._offload = program.variables(heat * share**2 - offload_curve * offload - gain * unit_bits)
        self._share = program.variables(2 * heat * offload * share - share_curve * share)
        self._local = program.variables((tasks.local_j_per_bit / point.energy_j - gain) * tasks.max_local_bits)
        program.add_quadratic((self._offload, self._offload, offload_curve), (self._share, self._share, share_curve))

        needed = tasks.min_offload_bits / unit_bits
        short = program.variables(stiffness * point.space.priority / np.maximum(needed, 1e-3))
        self._needed = needed
        self._minimum_rows = program.require(
            "nonnegative", -needed * (1 + MINIMUM_MARGIN), (users, self._offload, 1.0), (users, short, 1.0)
        )
        bounded = np.concatenate([short, self._local])
        program.require("nonnegative", np.zeros(len(bounded)), (np.arange(len(bounded)), bounded, 1.0))
        program.require("nonnegative", ones, (users, self._local, -1.0))
        program.require("nonnegative", np.ones(1), (0, self._share, -self._unit_hz / tasks.server_hz))
        self._level_rows = None
        if fair:
            self._level_rows = program.require(
                "nonnegative",
                zeros,
                (users, self._offload, unit_bits / scale_bits),
                (users, self._local, tasks.max_local_bits / scale_bits),
                (users, program.variables(-np.ones(1)), -1.0),
            )
        sent = program.variables(zeros)
        self._carried_rows = program.require("nonnegative", carried, (users, sent, -1.0), *terms)
        (self._timeline if tasks.timeline else self._average)(sent)

    def _average(self, sent: Indices) -> None:
        """l/R̄ + lχ/f ≤ T. In these units that is 1/l ≥ 1/sent + 1/share, or (sent − l)(share − l) ≥ l²."""
        rows, offload, share = 3 * self._users, self._offload, self._share
        self._program.require(
            "disc",
            np.zeros(3 * len(rows)),
            *((rows, sent, 1.0), (rows, share, 1.0), (rows, offload, -2.0)),
            *((rows + 1, sent, 1.0), (rows + 1, share, -1.0), (rows + 2, offload, 2.0)),
        )

    def _timeline(self, sent: Indices) -> None:
        """The end of each upload may shift within three steps, and the server has the time that is left."""
        program, point, users = self._program, self._point, self._users
        problem, tasks = point.space.problem, point.space.problem.tasks
        end_steps = point.upload_end_s / problem.step_s
        last = np.floor(end_steps).astype(int)
        into = end_steps - last
        flow = np.zeros((len(users), problem.steps + 2))
        flow[:, 1:-1] = point.served_bps * tasks.released(problem.steps) * problem.step_s / problem.bit_units[:, None]
        before, during, after = (flow[users, np.clip(last + at, 0, problem.steps + 1)] for at in range(3))
        shift = program.variables(np.zeros(len(users)))
        # What is sent by the shifted end, bounded below by a concave function with a kink at either step boundary.
        for slope, kink in ((np.maximum(before, during), -into), (during, 0), (np.minimum(after, during), 1 - into)):
            terms = (users, sent, 1.0), (users, shift, slope), (users, self._offload, -1.0)
            program.require("nonnegative", (during - slope) * kink, *terms)
        program.require("nonnegative", 1 + into, (users, shift, 1.0))
        program.require("nonnegative", np.where(last < problem.steps, 2 - into, 1 - into), (users, shift, -1.0))
        # l ≤ share · left, from the tangent of √l: share · left ≥ (l + l⁰)²/4l⁰.
        left = 1 - (point.upload_end_s - tasks.release_s) / tasks.deadline_s
        per_shift = -problem.step_s / tasks.deadline_s
        root = np.sqrt(np.maximum(point.offload_bits / problem.bit_units, 1e-4))
        balance = np.sqrt((point.share_hz / self._unit_hz + 1e-2) / (left + 1e-2))
        rows = 3 * users
        program.require(
            "disc",
            np.column_stack([left * balance, left * balance, root]).ravel(),
            *((rows, shift, per_shift * balance), (rows, self._share, 1 / balance)),
            *((rows + 1, shift, per_shift * balance), (rows + 1, self._share, -1 / balance)),
            (rows + 2, self._offload, 1 / root),
        )

    def allocation(self, values: Array) -> tuple[Array, Array]:
        """CPU shares and local bits."""
        tasks = self._point.space.problem.tasks
        share_hz = np.maximum(values[self._share], 1e-7) * self._unit_hz
        share_hz /= max(share_hz.sum() / tasks.server_hz, 1)
        return share_hz, np.clip(values[self._local], 0, 1) * tasks.max_local_bits

    def prices(self, duals: Array) -> Prices:
        weight = np.ones(len(self._users)) if self._level_rows is None else duals[self._level_rows]
        carried = duals[self._carried_rows] / self._point.space.problem.bit_units
        return Prices(carried, duals[self._minimum_rows] * self._needed, weight / weight.sum())
