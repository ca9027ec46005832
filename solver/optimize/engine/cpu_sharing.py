"""On a timeline: the best CPU shares for each of many schedules at once, on one path.

A user's upload ends in one of its steps, and the server must compute all of its bits in the time
that is then left. Within a step the best end has a closed form, so a schedule is valued in a few
microseconds. The server's own energy counts only roughly, and the convex step then corrects for it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.optimize.engine.point import SearchPoint
from solver.optimize.problem import Problem
from solver.scenario import Array, Indices

_HALVINGS = 8
_SHORTFALL_PRICE = 3.0  # in parts of the objective, for all of one user's minimum
_COSTLY_SERVER = 0.02  # of the energy: under `min`, such a server is used no more than it is now


class Sharing(NamedTuple):
    value: Array  # schedules: the objective's logarithm, less a price for unmet minimums
    share_hz: Array  # schedules × users


class _Ends:
    """Each step of each schedule, as the one in which its user's upload ends.

    With `left_s` to go until its deadline, the user has then sent `reach_bits − rate_bps · left_s`.
    """

    def __init__(self, problem: Problem, rates_bps: Array, schedules: Indices) -> None:
        tasks = problem.tasks
        self.shape = (len(schedules), problem.user_count)
        order = schedules.argsort(axis=1, kind="stable")
        users = np.take_along_axis(schedules, order, axis=1)
        counts = rates_bps[users, order] > 0
        steps = order[counts]
        self.users = users[counts]
        self.owners = counts.nonzero()[0] * problem.user_count + self.users  # schedule and user
        is_first = np.diff(self.owners, prepend=-1) > 0
        self._firsts = np.flatnonzero(is_first)

        self.rate_bps = rates_bps[self.users, steps]
        self.cycles_per_bit = tasks.cycles_per_bit[self.users]
        self.most_left_s = (tasks.release_s + tasks.deadline_s)[self.users] - problem.step_s * steps
        self.least_left_s = np.maximum(self.most_left_s - problem.step_s, 1e-9)
        step_bits = self.rate_bps * problem.step_s
        before_bits = step_bits.cumsum() - step_bits
        before_bits -= before_bits[self._firsts][is_first.cumsum() - 1]
        self.reach_bits = before_bits + self.rate_bps * self.most_left_s

    def within_step(self, left_s: Array) -> Array:
        return np.minimum(np.maximum(left_s, self.least_left_s), self.most_left_s)

    def sent_bits(self, left_s: Array) -> Array:
        return self.reach_bits - self.rate_bps * left_s

    def largest(self, values: Array, otherwise: float = 0.0) -> Array:
        """Schedules × users: over the steps of each."""
        largest = np.full(self.shape, otherwise)
        if len(values):
            largest.ravel()[self.owners[self._firsts]] = np.maximum.reduceat(values, self._firsts)
        return largest

    def spread(self, values: Array) -> Array:
        """From schedules × users to the steps."""
        return values.take(self.owners)

    def offload_bits(self, share_hz: Array) -> Array:
        compute_bps = self.spread(share_hz) / self.cycles_per_bit
        left_s = self.within_step(self.reach_bits / (compute_bps + self.rate_bps))
        return self.largest(np.minimum(self.sent_bits(left_s), compute_bps * left_s))


class CpuSharing:
    """On the path of `point`. A schedule need hold only the first `horizon` steps.

    `lack_price` is what each user's shortfall costs while it is small. It is low where a bend of the
    path could make up for it.
    """

    def __init__(self, point: SearchPoint, lack_price: Array | float = _SHORTFALL_PRICE) -> None:
        problem = point.problem
        tasks = problem.tasks
        due_s = tasks.release_s + tasks.deadline_s
        in_time = problem.step_s * np.arange(problem.steps) < due_s[:, None] - 1e-6
        self._problem = problem
        self._lack_price = np.broadcast_to(lack_price, problem.user_count)
        self._rates_bps = point.rates_bps * tasks.released(problem.steps) * in_time
        self.horizon = max(int(in_time.any(axis=0).sum()), 1)
        carried_bits = self._rates_bps.max(axis=0).sum() * problem.step_s
        computed_bits = (tasks.server_hz * tasks.deadline_s / tasks.cycles_per_bit).max()
        self._most_bits = min(carried_bits, computed_bits) + tasks.max_local_bits.sum() + 1
        self._energy_j = float(point.energy_j)
        self._bits_per_j = float(point.objective_bits) / self._energy_j
        self._server_hz = tasks.server_hz
        server_j = tasks.server_energy_j(point.offload_bits, point.share_hz).sum()
        if problem.objective == "min" and server_j > _COSTLY_SERVER * self._energy_j:
            self._server_hz = min(float(point.share_hz.sum()), tasks.server_hz)

    def __call__(self, schedules: Indices) -> Sharing:
        tasks = self._problem.tasks
        ends = _Ends(self._problem, self._rates_bps, schedules[:, : self.horizon])
        fair = self._problem.objective == "min"
        share_hz = self._for_a_level(ends) if fair else self._for_most_bits(ends)
        offload_bits = ends.offload_bits(share_hz)
        bits = offload_bits + tasks.max_local_bits
        lack_bits = np.maximum(tasks.min_offload_bits - offload_bits, 0)
        shortfall = lack_bits / np.maximum(tasks.min_offload_bits, 1)
        penalty = (self._lack_price + _SHORTFALL_PRICE * shortfall) * shortfall
        if fair:  # a little for the others too, or most changes would make no difference
            objective_bits = 0.98 * bits.min(axis=1) + 0.02 * np.exp(np.log(bits + 1).mean(axis=1))
        else:
            objective_bits = bits.sum(axis=1)
        server_j = tasks.server_energy_j(offload_bits, share_hz).sum(axis=1)
        value = np.log(objective_bits + 1e-9) - server_j / self._energy_j - penalty.sum(axis=1)
        return Sharing(value=value, share_hz=np.maximum(share_hz, 1e-9))

    def _for_most_bits(self, ends: _Ends) -> Array:
        """Each user buys CPU at a common price, in bits for each Hz. A needed bit is worth more."""
        tasks = self._problem.tasks
        needed_bits = tasks.min_offload_bits[ends.users]
        bonus = _SHORTFALL_PRICE * self._most_bits / np.maximum(needed_bits, 1)
        just_enough_s = (ends.reach_bits - needed_bits) / ends.rate_bps
        scale_s = np.sqrt(ends.reach_bits * ends.cycles_per_bit / ends.rate_bps)
        eager = 1 / np.sqrt(1 + bonus)
        schedules = ends.owners // ends.shape[1]
        dearest = (tasks.deadline_s / tasks.cycles_per_bit).max()  # beyond it, only needs buy

        cost_bits = self._bits_per_j * tasks.server_capacitance * ends.cycles_per_bit  # of a bit, over Hz²

        def demand_hz(ease: Array) -> Array:
            price = (dearest * ((1 - ease) / ease) ** 2).take(schedules)
            best_s = scale_s * np.sqrt(price)
            left_s = ends.within_step(np.minimum(np.maximum(just_enough_s, eager * best_s), best_s))
            bits = ends.sent_bits(left_s)
            share_hz = bits * ends.cycles_per_bit / left_s
            profit = bits * (1 - cost_bits * share_hz**2) + bonus * np.minimum(bits, needed_bits) - price * share_hz
            is_best = profit >= ends.spread(np.maximum(ends.largest(profit), 0))
            return ends.largest(share_hz * is_best)

        return self._filled(demand_hz, ends.shape)

    def _for_a_level(self, ends: _Ends) -> Array:
        """The first fifth of the ease meets the minimums, and the rest raises the common level."""
        tasks = self._problem.tasks
        most_bits = ends.largest(ends.sent_bits(ends.least_left_s))
        top_bits = np.minimum((most_bits + tasks.max_local_bits).min(axis=1), self._most_bits)

        def demand_hz(ease: Array) -> Array:
            level_bits = top_bits * (ease - 0.2) / 0.8
            needed_bits = tasks.min_offload_bits * np.minimum(ease / 0.2, 1)[:, None]
            wanted_bits = np.maximum(needed_bits, level_bits[:, None] - tasks.max_local_bits)
            bits = ends.spread(np.minimum(wanted_bits, most_bits * (1 - 1e-6)))
            left_s = np.minimum((ends.reach_bits - bits) / ends.rate_bps, ends.most_left_s)
            longest_s = ends.largest(left_s * (left_s >= ends.least_left_s), otherwise=np.inf)
            return ends.largest(bits * ends.cycles_per_bit) / np.maximum(longest_s, 1e-9)

        return self._filled(demand_hz, ends.shape)

    def _filled(self, demand_hz: Callable[[Array], Array], shape: tuple[int, int]) -> Array:
        """The demands, which rise with an ease from 0 to 1, where they just fill the server, if they ever do."""
        server_hz = self._server_hz
        ease = np.full(shape[0], 0.5)
        below_hz = np.zeros(shape)
        above_hz = np.zeros(shape)
        for halving in range(_HALVINGS):
            wanted_hz = np.minimum(demand_hz(ease), 2 * server_hz)
            fits = wanted_hz.sum(axis=1, keepdims=True) <= server_hz
            below_hz = np.where(fits, wanted_hz, below_hz)
            above_hz = np.where(fits, above_hz, wanted_hz)
            ease += (fits[:, 0] - 0.5) * 0.5 ** (halving + 1)
        more_hz = np.maximum(above_hz - below_hz, 0) + 1e-9
        spare_hz = server_hz - below_hz.sum(axis=1, keepdims=True)
        return below_hz + more_hz * np.minimum(spare_hz / more_hz.sum(axis=1, keepdims=True), 1)
