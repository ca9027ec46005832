"""Where the search begins: tours through the places from which users are served best."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.geometry.roads import Roads
from solver.geometry.tour import shortest_order
from solver.geometry.vectors import along, distances_m, lengths
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.problem import Problem
from solver.scenario import Array, Indices


class Spots(NamedTuple):
    places_m: Array  # users × [east, north]
    rates_bps: Array  # users


def best_spots(problem: Problem) -> Spots:
    """For each user, the best place within reach on its own half of the way to the server."""
    nodes = problem.nodes
    towards_m = np.zeros(2)
    if nodes.server_m is not None:
        towards_m = (nodes.server_m - nodes.users_m)[:, None]
    on_the_way_m = nodes.users_m[:, None] + np.linspace(0, 0.5, 13)[:, None] * towards_m
    places_m = problem.within_reach_m(on_the_way_m, 0.99)
    users = np.arange(problem.user_count)
    rates_bps = problem.hover_rates_bps(places_m.reshape(-1, 2), users.repeat(places_m.shape[1]))
    rates_bps = rates_bps.reshape(len(users), -1)
    return Spots(places_m[users, rates_bps.argmax(axis=1)], rates_bps.max(axis=1))


def tour_path(relaxation: Relaxation, roads: Roads | None, stops_m: Array, stays: Array) -> Array:
    """Fly through the stops at about the speed of least power. `stays` shares out the time left."""
    problem = relaxation.problem
    start_m, end_m = problem.direct_path_m[[0, -1]]
    corners = [start_m]
    weights = [0.0]
    for stop_m, stay in zip([*stops_m, end_m], [*stays, 0.0], strict=True):
        if roads:
            stop_m = roads.nearest_free_m(stop_m)
            passed_m = roads.route_m(corners[-1], stop_m)
            corners += list(passed_m)
            weights += [0.0] * len(passed_m)
        corners += [stop_m, stop_m]
        weights += [0.0, stay]
    corners_m = np.array(corners)
    flown_m = distances_m(corners_m)
    most_m = problem.furthest_m[-1]
    easy_m = min(1.2 * relaxation.loiter.cruise_m_s * problem.flight.duration_s, most_m)
    spare_m = max(easy_m - flown_m[-1], min(0.25 * flown_m[-1], most_m - flown_m[-1]), 0)
    marks_m = flown_m + spare_m * np.cumsum(weights) / max(sum(weights), 1e-12)
    path_m = along(corners_m, marks_m, problem.furthest_m / most_m * marks_m[-1])
    path_m[-1] = end_m
    return path_m


def starting_paths(relaxation: Relaxation, *, tours: int, patrols: int) -> Iterator[Array]:
    """About so many tours that wait at their best stop, and patrols that keep moving.

    They are seeded, so that a run repeats.
    """
    problem = relaxation.problem
    tasks = problem.tasks
    start_m, end_m = problem.direct_path_m[[0, -1]]
    roads = Roads(relaxation.obstacles) if relaxation.obstacles else None
    spots_m, peak_bps = best_spots(problem)
    favourites = np.arange(problem.user_count)  # the user that each spot is for
    if problem.nodes.server_m is not None:  # near the server, every user has a fair link
        hub_m = problem.within_reach_m(problem.nodes.server_m[None], 0.99)
        hub_bits = tasks.deadline_s * problem.hover_rates_bps(hub_m)[:, 0]
        spots_m = np.vstack([spots_m, hub_m])
        favourites = np.append(favourites, hub_bits.argmax())
    if roads:
        spots_m = _out_of_zones(problem, roads, spots_m, favourites)
    spot_bps = problem.hover_rates_bps(spots_m)[favourites].diagonal()
    appeal = tasks.deadline_s[favourites] * spot_bps + 1e-300

    yield tour_path(relaxation, roads, np.empty((0, 2)), np.empty(0))
    if tasks.timeline:
        yield _timed_path(problem, spots_m[: problem.user_count])
    for chosen in _choices(problem, appeal, tours):
        chosen = chosen[shortest_order(start_m, spots_m[chosen], end_m)]
        stays = np.ones(len(chosen))
        if problem.objective != "min":
            stays = (appeal[chosen] / appeal[chosen].max()) ** 8
        yield tour_path(relaxation, roads, spots_m[chosen], stays)
    need = relaxation.neediness(peak_bps)
    if need.sum() > 0.25:
        for least in dict.fromkeys([need.max(), need[need >= need.max() / 4].min()]):
            needy = np.flatnonzero(need >= least)
            needy = needy[shortest_order(start_m, spots_m[needy], end_m)]
            yield tour_path(relaxation, roads, spots_m[needy], need[needy])
    for walk in _patrols(relaxation, spots_m, appeal, patrols):
        yield tour_path(relaxation, roads, spots_m[walk], np.ones(len(walk)))
    if roads:
        yield from _detours(relaxation, roads, tours // 2)


def _out_of_zones(problem: Problem, roads: Roads, spots_m: Array, users: Indices) -> Array:
    """A spot in a zone moves to the point on the zone's near edges that suits its user best."""
    depth_m = lengths(np.array([roads.nearest_free_m(spot_m) for spot_m in spots_m]) - spots_m)
    edge_m = roads.edge_points_m(600)
    near = lengths(edge_m - spots_m[:, None]) < depth_m[:, None] + 2 * problem.length_unit_m
    best_m = edge_m[(problem.hover_rates_bps(edge_m)[users] * near).argmax(axis=1)]
    return np.where(((depth_m > 1e-6) & near.any(axis=1))[:, None], best_m, spots_m)


def _choices(problem: Problem, appeal: Array, count: int) -> list[Indices]:
    """Sets of spots: every user; the most appealing, alone and in pairs; then random ones."""
    ranked = np.argsort(-appeal, kind="stable").tolist()
    top = ranked[: max(count // 3, 2)]
    choices = [frozenset(range(problem.user_count)), *(frozenset([spot]) for spot in top)]
    choices += [frozenset([ranked[0], spot]) for spot in top[1:]]
    rng = np.random.default_rng(0)
    for _ in range(4 * count):
        others = 0
        if len(ranked) > 1:
            others = int(rng.integers(1, min(len(ranked), 9)))
        favoured = top[int(len(top) * rng.uniform() ** 2)]
        choices.append(frozenset([favoured, *rng.permutation(len(ranked))[:others].tolist()]))
    return [np.array(sorted(choice)) for choice in dict.fromkeys(choices)][:count]


def _patrols(relaxation: Relaxation, spots_m: Array, appeal: Array, count: int) -> list[list[int]]:
    """Walks between appealing spots, with returns, that fill the flight at the speed of least power."""
    problem = relaxation.problem
    rng = np.random.default_rng(1)
    start_m, end_m = problem.direct_path_m[[0, -1]]
    cruised_m = 1.15 * relaxation.loiter.cruise_m_s * problem.flight.duration_s
    liking = np.ones(len(appeal))
    if problem.objective != "min":
        liking = (appeal / appeal.max()) ** 2 + 1e-9
    walks: dict[tuple[int, ...], None] = {}
    for _ in range(6 * count):
        walk: list[int] = []
        here_m = start_m
        left_m = min(cruised_m, problem.furthest_m[-1])
        while len(walk) < problem.steps // 3:
            way_m = lengths(spots_m - here_m)
            in_time = way_m + lengths(spots_m - end_m) <= left_m
            odds = liking * in_time * (way_m > 0) / (way_m + problem.reach_m)
            if not odds.any():
                break
            spot = int(np.searchsorted(np.cumsum(odds), rng.uniform() * odds.sum()))
            walk.append(spot)
            here_m = spots_m[spot]
            left_m -= way_m[spot]
        if len(walk) > 1 and tuple(walk[::-1]) not in walks:
            walks[tuple(walk)] = None
        if len(walks) == count:
            break
    return [list(walk) for walk in walks]


def _timed_path(problem: Problem, spots_m: Array) -> Array:
    """Be at each user's spot in the middle of its window."""
    tasks = problem.tasks
    duration_s = problem.flight.duration_s
    middles_s = np.clip(tasks.release_s + tasks.deadline_s / 2, 0.1 * duration_s, 0.9 * duration_s)
    order = np.argsort(middles_s, kind="stable")
    corners_m = np.vstack([problem.flight.start_m, spots_m[order], problem.flight.end_m])
    times_s = np.r_[0, middles_s[order], duration_s]
    return along(corners_m, times_s, np.linspace(0, duration_s, problem.steps + 1))


def _detours(relaxation: Relaxation, roads: Roads, count: int) -> Iterator[Array]:
    """Paths through places spread over the site, which pass the zones on different sides."""
    problem = relaxation.problem
    for index in range(count):
        radius_m = problem.reach_m * np.sqrt((index + 0.5) / count)
        angle_rad = index * np.pi * (3 - np.sqrt(5))
        place_m = problem.anchor_m + radius_m * np.array([np.cos(angle_rad), np.sin(angle_rad)])
        yield tour_path(relaxation, roads, place_m[None], np.full(1, 1e-20))
