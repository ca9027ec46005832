"""Upper bounds that hold on every flyable path, by which a scenario is proved impossible."""

import numpy as np

from solver.geometry.vectors import lengths
from solver.optimize.problem import Problem
from solver.optimize.watch import checkpoint
from solver.scenario import Array

_PIECES = 24


def rate_bounds_bps(problem: Problem) -> Array:
    """Users × slots: no path gives a user more than this in that slot."""
    link, nodes, flown_m = problem.link, problem.nodes, problem.furthest_m[:-1]
    start_m, end_m = problem.direct_path_m[[0, -1]]
    discs = (problem.anchor_m, problem.reach_m), (start_m, flown_m), (end_m, problem.furthest_m[-1] - flown_m)

    def nearest_m(nodes_m: Array) -> Array:
        gaps_m = (lengths(nodes_m - centre_m)[:, None] - radius_m for centre_m, radius_m in discs)
        return np.maximum(np.maximum.reduce(np.broadcast_arrays(*gaps_m)), 0)

    user_m, user_rise_m2 = nearest_m(nodes.users_m), nodes.user_rise_m[:, None] ** 2
    if nodes.server_m is None:
        return link.capacity_bps(link.snr_at_1m[:, None] / (user_m**2 + user_rise_m2) ** (nodes.exponent / 2))
    # Over the ground the two hops add up to at least the way from user to server. Try each split of what is left.
    server_m = nearest_m(nodes.server_m[None])
    left_m = np.maximum(lengths(nodes.users_m - nodes.server_m)[:, None] - user_m - server_m, 0) / _PIECES
    product_m4 = np.full(left_m.shape, np.inf)
    for piece in range(_PIECES):
        checkpoint()
        to_server_m2 = (server_m + left_m * (_PIECES - 1 - piece)) ** 2 + nodes.server_rise_m**2
        product_m4 = np.minimum(product_m4, ((user_m + left_m * piece) ** 2 + user_rise_m2) * to_server_m2)
    return link.capacity_bps(link.snr_at_1m[:, None] / product_m4 ** (nodes.exponent / 2))


def offload_bounds_bits(problem: Problem, rates_bps: Array) -> Array:
    """What each user could offload with every slot and the whole server to itself."""
    return problem.tasks.max_offload_bits(rates_bps, np.full(problem.user_count, problem.tasks.server_hz))


def fewest_slots(problem: Problem, rates_bps: Array) -> Array:
    """How many slots each user needs for its minimum, if the others take the least of the server that they can."""
    tasks = problem.tasks
    least_hz = tasks.least_share_hz(rates_bps, tasks.min_offload_bits)
    left_s = tasks.deadline_s - tasks.compute_s(tasks.min_offload_bits, tasks.server_hz - least_hz.sum() + least_hz)
    if tasks.timeline:
        open_s = (tasks.release_s + left_s)[:, None] - problem.step_s * np.arange(problem.steps)
        bits = rates_bps * tasks.released(problem.steps) * np.clip(open_s, 0, problem.step_s)
    else:
        bits = rates_bps * left_s[:, None] / problem.steps
    carried_bits = np.cumsum(-np.sort(-bits, axis=1), axis=1)
    return (carried_bits < tasks.min_offload_bits[:, None] * (1 - 1e-6)).sum(axis=1) + (tasks.min_offload_bits > 0)
