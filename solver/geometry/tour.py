"""The shortest way from the start to the end through a set of places."""

import numpy as np

from solver.geometry.vectors import lengths
from solver.scenario import Array

EXACT_UP_TO = 12


def shortest_order(start_m: Array, places_m: Array, end_m: Array) -> list[int]:
    """The order in which to visit the places: exact for a few, near-shortest for many."""
    if len(places_m) < 2:
        return list(range(len(places_m)))
    points_m = np.vstack([places_m, start_m, end_m])
    between_m = lengths(points_m - points_m[:, None])
    return _exact(between_m) if len(places_m) <= EXACT_UP_TO else _improved(between_m)


def _exact(between_m: Array) -> list[int]:
    """Held and Karp's recursion over the subsets of places."""
    count = len(between_m) - 2
    bits = 1 << np.arange(count)
    subsets = np.arange(1 << count)
    best_m = np.full((len(subsets), count), np.inf)
    best_m[bits, np.arange(count)] = between_m[-2, :count]
    for size in range(2, count + 1):
        layer = subsets[np.bitwise_count(subsets) == size, None]
        # Toggling a place that is absent gives a larger subset, which is still at infinity.
        best_m[layer[:, 0]] = (best_m[layer ^ bits] + between_m[:count, :count]).min(axis=2)
    order = []
    subset = subsets[-1]
    after = -1  # the end
    while subset:
        after = int((best_m[subset] + between_m[after, :count]).argmin())
        order.append(after)
        subset ^= bits[after]
    return order[::-1]


def _improved(between_m: Array) -> list[int]:
    """The best of several insertion orders, each improved by reversing and moving stretches."""
    count = len(between_m) - 2
    rng = np.random.default_rng(0)
    routes = []
    for _ in range(6):
        route = [count, count + 1]
        for place in rng.permutation(count):
            detour_m = between_m[route[:-1], place] + between_m[place, route[1:]] - between_m[route[:-1], route[1:]]
            route.insert(int(detour_m.argmin()) + 1, int(place))
        while better := _reversed_stretch(between_m, route) or _moved_stretch(between_m, route):
            route = better
        routes.append(route)
    return min(routes, key=lambda route: between_m[route[:-1], route[1:]].sum())[1:-1]


def _reversed_stretch(between_m: Array, route: list[int]) -> list[int] | None:
    apart_m = between_m[np.ix_(route, route)]
    legs_m = apart_m.diagonal(1)
    saved_m = np.triu(legs_m[:, None] + legs_m - apart_m[:-1, :-1] - apart_m[1:, 1:], 2)
    if saved_m.max() <= 1e-6:
        return None
    first, last = np.unravel_index(saved_m.argmax(), saved_m.shape)
    return route[: first + 1] + route[last:first:-1] + route[last + 1 :]


def _moved_stretch(between_m: Array, route: list[int]) -> list[int] | None:
    apart_m = between_m[np.ix_(route, route)]
    legs_m = apart_m.diagonal(1)
    legs = np.arange(len(route) - 1)
    for size in (1, 2, 3):
        heads = np.arange(1, len(route) - size)
        tails = heads + size - 1
        freed_m = legs_m[heads - 1] + legs_m[tails] - apart_m[heads - 1, tails + 1]
        for enter, leave, way in ((heads, tails, 1), (tails, heads, -1)):
            saved_m = freed_m[:, None] + legs_m - apart_m[enter, :-1] - apart_m[leave, 1:]
            saved_m[(legs >= heads[:, None] - 1) & (legs <= tails[:, None])] = 0
            if saved_m.max() > 1e-6:
                row, leg = np.unravel_index(saved_m.argmax(), saved_m.shape)
                head = heads[row]
                rest = route[:head] + route[head + size :]
                at = leg + 1 if leg < head else leg + 1 - size
                return rest[:at] + route[head : head + size][::way] + rest[at:]
    return None
