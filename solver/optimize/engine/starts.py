"""Where the search begins: tours through the places from which users are served best."""

from collections.abc import Iterator

import numpy as np

from solver.geometry.roads import Roads
from solver.geometry.tour import shortest_order
from solver.geometry.vectors import along, distances_m, lengths
from solver.optimize.engine.point import Relaxation
from solver.optimize.problem import Problem
from solver.scenario import Array, Indices


def best_spots(problem: Problem) -> tuple[Array, Array]:
    """For each user, the best place within reach on its own side of the way to the server, and its rate there."""
    nodes = problem.nodes
    towards_m = np.zeros(2) if nodes.server_m is None else (nodes.server_m - nodes.users_m)[:, None]
    spots_m = problem.within_reach_m(nodes.users_m[:, None] + np.linspace(0, 0.5, 13)[:, None] * towards_m, 0.99)
    users = np.arange(problem.user_count)
    rates_bps = problem.hover_rates_bps(spots_m.reshape(-1, 2), users.repeat(spots_m.shape[1])).reshape(len(users), -1)
    return spots_m[users, rates_bps.argmax(axis=1)], rates_bps.max(axis=1)


def neediness(problem: Problem, peak_bps: Array) -> Array:
    """The part of the flight that each user's minimum takes even at its best rate."""
    return problem.tasks.min_offload_bits / (problem.tasks.deadline_s * peak_bps + 1e-300)


def tour_path(relaxation: Relaxation, roads: Roads | None, stops_m: Array, stays: Array) -> Array:
    """Fly through the stops at about the speed of least power, and share the time left among them as `stays`."""
    problem = relaxation.problem
    start_m, end_m = problem.direct_path_m[[0, -1]]
    corners, weights = [start_m], [0.0]
    for stop_m, stay in zip([*stops_m, end_m], [*stays, 0.0], strict=True):
        if roads:
            stop_m = roads.nearest_free_m(stop_m)
            passed_m = roads.route_m(corners[-1], stop_m)
            corners += list(passed_m)
            weights += [0.0] * len(passed_m)
        corners += [stop_m, stop_m]
        weights += [0.0, stay]
    corners_m = np.array(corners)
    flown_m, most_m = distances_m(corners_m), problem.furthest_m[-1]
    easy_m = min(1.2 * relaxation.loiter.cruise_m_s * problem.flight.duration_s, most_m)
    spare_m = max(easy_m - flown_m[-1], min(0.25 * flown_m[-1], most_m - flown_m[-1]), 0)
    marks_m = flown_m + spare_m * np.cumsum(weights) / max(sum(weights), 1e-12)
    path_m = along(corners_m, marks_m, problem.furthest_m / most_m * marks_m[-1])
    path_m[-1] = end_m
    return path_m


def starting_paths(relaxation: Relaxation, count: int, patrols: int) -> Iterator[Array]:
    """About `count` tours that wait at their best stop, and `patrols` that keep moving. Seeded, so a run repeats."""
    problem, tasks = relaxation.problem, relaxation.problem.tasks
    start_m, end_m = problem.direct_path_m[[0, -1]]
    roads = Roads(relaxation.obstacles) if relaxation.obstacles else None
    spots_m, peak_bps = best_spots(problem)
    favourites = np.arange(problem.user_count)
    if problem.nodes.server_m is not None:  # near the server, every user has a fair link
        hub_m = problem.within_reach_m(problem.nodes.server_m[None], 0.99)
        spots_m = np.vstack([spots_m, hub_m])
        favourites = np.append(favourites, (tasks.deadline_s * problem.hover_rates_bps(hub_m)[:, 0]).argmax())
    if roads:
        spots_m = _out_of_zones(problem, roads, spots_m, favourites)
    appeal = tasks.deadline_s[favourites] * problem.hover_rates_bps(spots_m)[favourites].diagonal() + 1e-300
    yield tour_path(relaxation, roads, np.empty((0, 2)), np.empty(0))
    if tasks.timeline:
        yield _timed_path(relaxation, spots_m[: problem.user_count])
    for chosen in _choices(problem, spots_m, appeal, count):
        chosen = chosen[shortest_order(start_m, spots_m[chosen], end_m)]
        stays = np.ones(len(chosen)) if problem.objective == "min" else (appeal[chosen] / appeal[chosen].max()) ** 8
        yield tour_path(relaxation, roads, spots_m[chosen], stays)
    need = neediness(problem, peak_bps)
    if need.sum() > 0.25:
        for least in dict.fromkeys([need.max(), need[need >= need.max() / 4].min()]):
            needy = np.flatnonzero(need >= least)
            needy = needy[shortest_order(start_m, spots_m[needy], end_m)]
            yield tour_path(relaxation, roads, spots_m[needy], need[needy])
    for walk in _patrols(relaxation, spots_m, appeal, patrols):
        yield tour_path(relaxation, roads, spots_m[walk], np.ones(len(walk)))
    if roads:
        yield from _detours(relaxation, roads, count // 2)


def _out_of_zones(problem: Problem, roads: Roads, spots_m: Array, users: Indices) -> Array:
    """A spot in a zone moves to the point on the zone's near edges that suits its user best."""
    depth_m = lengths(np.array([roads.nearest_free_m(spot_m) for spot_m in spots_m]) - spots_m)
    edge_m = roads.edge_points_m(600)
    near = lengths(edge_m - spots_m[:, None]) < depth_m[:, None] + 2 * problem.length_unit_m
    best_m = edge_m[(problem.hover_rates_bps(edge_m)[users] * near).argmax(axis=1)]
    return np.where(((depth_m > 1e-6) & near.any(axis=1))[:, None], best_m, spots_m)


def _choices(problem: Problem, spots_m: Array, appeal: Array, count: int) -> list[Indices]:
    """Sets of spots: every user; the most appealing, alone and in pairs; then random ones."""
    ranked = np.argsort(-appeal, kind="stable").tolist()
    top = ranked[: max(count // 3, 2)]
    choices = [frozenset(range(problem.user_count)), *(frozenset([spot]) for spot in top)]
    choices += [frozenset([ranked[0], spot]) for spot in top[1:]]
    rng = np.random.default_rng(0)
    for _ in range(4 * count):
        size = int(rng.integers(1, min(len(ranked), 9)) + 1) if len(ranked) > 1 else 1
        favoured = top[int(len(top) * rng.uniform() ** 2)]
        choices.append(frozenset([favoured, *rng.permutation(len(ranked))[: size - 1].tolist()]))
    return [np.array(sorted(choice)) for choice in dict.fromkeys(choices)][:count]


def _patrols(relaxation: Relaxation, spots_m: Array, appeal: Array, count: int) -> list[list[int]]:
    """Walks between appealing spots, with returns, that about fill the flight at the speed of least power."""
    problem, rng = relaxation.problem, np.random.default_rng(1)
    start_m, end_m = problem.direct_path_m[[0, -1]]
    easy_m = min(1.15 * relaxation.loiter.cruise_m_s * problem.flight.duration_s, problem.furthest_m[-1])
    liking = np.ones(len(appeal)) if problem.objective == "min" else (appeal / appeal.max()) ** 2 + 1e-9
    walks: dict[tuple[int, ...], None] = {}
    for _ in range(6 * count):
        walk: list[int] = []
        here_m, left_m = start_m, easy_m
        while len(walk) < problem.steps // 3:
            way_m = lengths(spots_m - here_m)
            odds = liking * (way_m + lengths(spots_m - end_m) <= left_m) * (way_m > 0) / (way_m + problem.reach_m)
            if not odds.any():
                break
            walk.append(int(np.searchsorted(np.cumsum(odds), rng.uniform() * odds.sum())))
            here_m, left_m = spots_m[walk[-1]], left_m - way_m[walk[-1]]
        if len(walk) > 1 and tuple(walk[::-1]) not in walks:
            walks[tuple(walk)] = None
        if len(walks) == count:
            break
    return [list(walk) for walk in walks]


def _timed_path(relaxation: Relaxation, spots_m: Array) -> Array:
    """Be at each user's spot in the middle of its window."""
    problem, tasks = relaxation.problem, relaxation.problem.tasks
    duration_s = problem.flight.duration_s
    middles_s = np.clip(tasks.release_s + tasks.deadline_s / 2, 0.1 * duration_s, 0.9 * duration_s)
    order = np.argsort(middles_s, kind="stable")
    corners_m = np.vstack([problem.flight.start_m, spots_m[order], problem.flight.end_m])
    return along(corners_m, np.r_[0, middles_s[order], duration_s], np.linspace(0, duration_s, problem.steps + 1))


def _detours(relaxation: Relaxation, roads: Roads, count: int) -> Iterator[Array]:
    """Paths through places spread over the site, which pass the zones on different sides."""
    problem = relaxation.problem
    for index in range(count):
        radius_m, angle_rad = problem.reach_m * np.sqrt((index + 0.5) / count), index * np.pi * (3 - np.sqrt(5))
        place_m = problem.anchor_m + radius_m * np.array([np.cos(angle_rad), np.sin(angle_rad)])
        yield tour_path(relaxation, roads, place_m[None], np.full(1, 1e-20))


def looped(relaxation: Relaxation, path_m: Array) -> list[Array]:
    """The path with circles added where it waits, once in each sense; or the path itself if it hardly waits."""
    problem, loiter = relaxation.problem, relaxation.loiter
    if not loiter.speed_m_s:
        return [path_m]
    velocity = problem.state(path_m).velocity_m_s
    idle = np.sqrt(np.clip(1 - (lengths(velocity) / loiter.speed_m_s) ** 2, 0, 1))
    if idle.sum() * problem.step_s < 0.2 * loiter.period_s:
        return [path_m]
    window = np.hanning(2 * min(int(loiter.period_s / 6 / problem.step_s), problem.steps) + 3)
    idle = np.convolve(np.r_[idle, 0], window / window.sum())[len(window) // 2 :][: problem.steps + 1]
    angle_rad = np.cumsum(idle > 0.1) * 2 * np.pi * problem.step_s / loiter.period_s
    circles_m = np.zeros(path_m.shape)
    circles_m[problem.movable] = (idle * loiter.radius_m * np.array([np.cos(angle_rad), np.sin(angle_rad)])).T[
        problem.movable
    ]
    return [path_m + circles_m, path_m + circles_m * [1, -1]]
