"""On a timeline: a search over who is served when, on a fixed path.

The convex step can only nudge the end of an upload, so the order of the users, and how many slots
each gets, would stay as they began. This breeds whole schedules instead.
"""

import numpy as np

from solver.optimize.engine.cpu_sharing import CpuSharing
from solver.optimize.watch import checkpoint
from solver.scenario import Array, Indices

_PARENTS = 6
_CHILDREN = 63
_PATIENCE = (3, 8)  # generations with no gain that end the search: two fewer than users, within these


def reordered(
    sharing: CpuSharing,
    schedule: Indices,
    generations: int,
    rng: np.random.Generator,
) -> tuple[Indices, Array]:
    """The best schedule found from this one, and its CPU shares."""
    parents = schedule[None, : sharing.horizon]
    values, shares_hz = sharing(parents)
    user_count = shares_hz.shape[1]
    stalled = 0
    children = parents[:0]
    for _ in range(generations):
        checkpoint()
        favoured = (len(parents) * rng.random(_CHILDREN) ** 2).astype(int)
        changed = parents[favoured]
        if len(children):  # some get a second change, as one alone may not pay
            changed[::3] = children[1::3]
        children = _mutated(changed, user_count, rng)
        found = sharing(children)
        stalled = 0 if found.value.max() > values[0] + 1e-4 else stalled + 1
        values = np.concatenate([values, found.value])
        # Schedules of equal value mostly differ only in slots that carry nothing.
        best = np.unique(-values.round(5), return_index=True)[1][:_PARENTS]
        values = values[best]
        parents = np.concatenate([parents, children])[best]
        shares_hz = np.concatenate([shares_hz, found.share_hz])[best]
        if stalled == np.clip(user_count - 2, *_PATIENCE):
            break
    return np.concatenate([parents[0], schedule[sharing.horizon :]]), shares_hz[0]


def _mutated(schedules: Indices, user_count: int, rng: np.random.Generator) -> Indices:
    """Each with one random change."""
    count, horizon = schedules.shape
    steps = np.arange(horizon)
    kind = rng.integers(6, size=(count, 1))
    # Three places in rising order, mostly where a visit begins.
    begins = np.diff(schedules, prepend=-1, axis=1) != 0
    odds = (begins + 0.15).cumsum(axis=1)
    drawn = rng.random((count, 3, 1)) * (odds[:, -1:, None] + 1)
    places = np.sort((drawn > odds[:, None]).sum(axis=2), axis=1)
    first, middle, last = places.T[..., None]
    inside = (first <= steps) & (steps < last)

    # Where each step takes its user from.
    rotated = first + (steps - 2 * first + middle) % np.maximum(last - first, 1)
    sources = np.where(inside & (kind == 0), rotated, steps)  # two stretches change places
    shift = rng.choice([-1, 1], size=(count, 1)) * rng.geometric(0.7, size=(count, 1))
    sources = np.where(inside & (kind == 1), steps + shift, sources)  # a stretch slides
    sources = np.where((steps >= middle) & (kind == 2), steps + shift, sources)  # the rest slides
    one = first - rng.integers(2, size=(count, 1))
    other = middle - rng.integers(2, size=(count, 1))
    sources = np.where((steps == one) & (kind == 3), other, sources)  # two steps change places
    sources = np.where((steps == other) & (kind == 3), one, sources)
    changed = np.take_along_axis(schedules, sources.clip(0, horizon - 1), axis=1)

    user, rival = rng.integers(user_count, size=(2, count, 1))
    given = (np.minimum(middle, middle + shift) <= steps) & (steps < np.maximum(middle, middle + shift))
    changed = np.where(given & (kind == 4), user, changed)  # a user takes a few steps
    traded = np.where(changed == user, rival, np.where(changed == rival, user, changed))
    return np.where(kind == 5, traded, changed)  # two users change places
