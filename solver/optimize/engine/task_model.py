"""The computing's part of a convex step: offloads, CPU shares, local bits and deadlines."""

import numpy as np

from solver.optimize.engine.conic import Cone, Programs, UserRows
from solver.optimize.engine.point import SearchPoint
from solver.scenario import Array, Indices

_HARMONIC = np.array([[1, 1, -2], [1, -1, 0], [0, 0, 2.0]])  # `_average`'s rows, by its columns


class TaskModel:
    """Bits are in `Problem.bit_units`, and a CPU share in what computes one unit by the deadline.

    `carried` is what each user's slots carry before anything is added to `carrying`.
    """

    def __init__(self, programs: Programs, point: SearchPoint, carried: Array) -> None:
        problem = point.problem
        tasks = problem.tasks
        self._programs = programs
        self._point = point
        self._unit_hz = problem.bit_units * tasks.cycles_per_bit / tasks.deadline_s
        self._zeros = np.zeros(carried.shape)
        fair = problem.objective == "min"
        scale_bits = point.objective_bits[:, None] + 1e-4 * problem.bit_units.min()
        gain_per_bit = 0 if fair else 1 / scale_bits

        self.offload, self._share = self._offloads_and_shares(gain_per_bit * problem.bit_units)
        whole_server = programs.rows(Cone.NONNEGATIVE, np.ones((len(carried), 1)))
        programs.add(whole_server, self._share, self._unit_hz / -tasks.server_hz)

        # Under "total", each user computes all that it can or nothing, whatever else is chosen.
        cost_per_bit = tasks.local_j_per_bit / point.energy_j[:, None] - gain_per_bit
        self._local_cost = cost_per_bit * tasks.max_local_bits
        self._local: Indices | None = None
        self._level_rows: Indices | None = None
        if fair:
            self._common_level(scale_bits)

        sent = programs.variables(self._zeros)
        self.carrying = UserRows(programs, carried, problem.steps)
        programs.add(self.carrying.rows, sent, -1.0)
        if tasks.timeline:
            self._timeline(sent)
        else:
            self._average(sent)

    def _offloads_and_shares(self, gain: Array) -> tuple[Indices, Indices]:
        """The server's energy l·f² to second order. A diagonal curvature covers its cross term."""
        programs = self._programs
        point = self._point
        unit_bits = point.problem.bit_units
        offload = point.offload_bits / unit_bits
        share = point.share_hz / self._unit_hz
        unit_j = point.problem.tasks.server_energy_j(unit_bits, self._unit_hz)
        unit_cost = unit_j / point.energy_j[:, None]
        by_offload = unit_cost * share**2
        offload_curve = 2 * by_offload / (offload + 0.1 * share)
        share_curve = 4 * unit_cost * (offload + 0.05 * share)
        offloads = programs.variables(by_offload - offload_curve * offload - gain)
        shares = programs.variables((2 * unit_cost * offload - share_curve) * share)
        programs.add_quadratic(offloads, offloads, offload_curve)
        programs.add_quadratic(shares, shares, share_curve)
        return offloads, shares

    def _common_level(self, scale_bits: Array) -> None:
        """The objective "min": a level that every user's bits must reach."""
        programs = self._programs
        problem = self._point.problem
        zeros = self._zeros
        self._local = programs.variables(self._local_cost)
        programs.add(programs.rows(Cone.NONNEGATIVE, zeros), self._local)
        programs.add(programs.rows(Cone.NONNEGATIVE, zeros + 1), self._local, -1.0)
        self._level_rows = programs.rows(Cone.NONNEGATIVE, zeros)
        level = programs.variables(zeros[:, :1] - 1)
        programs.add(self._level_rows, self.offload, problem.bit_units / scale_bits)
        programs.add(self._level_rows, self._local, problem.tasks.max_local_bits / scale_bits)
        programs.add(self._level_rows, level, -1.0)

    def _average(self, sent: Indices) -> None:
        """l/R̄ + lχ/f ≤ T. In these units 1/l ≥ 1/sent + 1/share, or (sent − l)(share − l) ≥ l²."""
        rows = self._programs.rows(Cone.DISC, np.zeros((*sent.shape, 3)))
        columns = np.array([sent, self._share, self.offload]).transpose(1, 2, 0)
        self._programs.add(rows[..., None], columns[..., None, :], _HARMONIC)

    def _timeline(self, sent: Indices) -> None:
        """The end of each upload may shift within three steps. The server has the time that is left."""
        shift = self._programs.variables(self._zeros)
        self._upload_by_shifted_end(sent, shift)
        self._compute_after_shifted_end(shift)

    def _upload_by_shifted_end(self, sent: Indices, shift: Indices) -> None:
        """What is sent by then is bounded below by a concave function, with a kink at each step."""
        programs = self._programs
        point = self._point
        problem = point.problem
        end_steps = point.upload_end_s / problem.step_s
        last = np.floor(end_steps).astype(int)
        into = end_steps - last
        counted_bps = point.served_bps * problem.tasks.released(problem.steps)
        flow = np.zeros((*sent.shape, problem.steps + 2))
        flow[..., 1:-1] = counted_bps * problem.step_s / problem.bit_units[:, None]
        around = np.minimum(np.maximum(last[..., None] + np.arange(3), 0), problem.steps + 1)
        slopes = np.take_along_axis(flow, around, axis=2)
        before, during, after = slopes.transpose(2, 0, 1)
        np.maximum(before, during, out=before)
        np.minimum(after, during, out=after)

        kinks = [0, 0, 1] - into[..., None]
        rows = programs.rows(Cone.NONNEGATIVE, (during[..., None] - slopes) * kinks)
        programs.add(rows, sent[..., None])
        programs.add(rows, shift[..., None], slopes)
        programs.add(rows, self.offload[..., None], -1.0)
        programs.add(programs.rows(Cone.NONNEGATIVE, 1 + into), shift)
        programs.add(programs.rows(Cone.NONNEGATIVE, 1 + (last < problem.steps) - into), shift, -1.0)

    def _compute_after_shifted_end(self, shift: Indices) -> None:
        """l ≤ share · left, from the tangent of √l: share · left ≥ (l + l⁰)²/4l⁰."""
        programs = self._programs
        point = self._point
        problem = point.problem
        tasks = problem.tasks
        left = 1 - (point.upload_end_s - tasks.release_s) / tasks.deadline_s
        root = np.sqrt(np.maximum(point.offload_bits / problem.bit_units, 1e-4))
        balance = np.sqrt((point.share_hz / self._unit_hz + 1e-2) / (left + 1e-2))
        constants = np.array([left * balance, left * balance, root]).transpose(1, 2, 0)
        rows = programs.rows(Cone.DISC, constants)
        per_shift = -problem.step_s / tasks.deadline_s * balance
        programs.add(rows[..., :2], shift[..., None], per_shift[..., None])
        programs.add(rows[..., :2], self._share[..., None], [1, -1] / balance[..., None])
        programs.add(rows[..., 2], self.offload, 1 / root)

    def share_hz(self) -> Array:
        """As last solved, like the next three. Each is points × users."""
        share_hz = np.maximum(self._programs.values[self._share], 1e-7) * self._unit_hz
        load = share_hz.sum(axis=1, keepdims=True) / self._point.problem.tasks.server_hz
        return share_hz / np.maximum(load, 1)

    def local_bits(self) -> Array:
        most_bits = self._point.problem.tasks.max_local_bits
        if self._local is None:
            return (self._local_cost < 0) * most_bits
        return self._programs.values[self._local].clip(0, 1) * most_bits

    def carried_prices(self) -> Array:
        return self._programs.duals[self.carrying.rows] / self._point.problem.bit_units

    def weights(self) -> Array:
        weights = self._zeros + 1
        if self._level_rows is not None:
            weights = self._programs.duals[self._level_rows]
        return weights / weights.sum(axis=1, keepdims=True)
