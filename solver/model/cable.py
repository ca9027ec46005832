"""What the cable does to the aircraft."""

from dataclasses import dataclass

import numpy as np

from solver.scenario import Array, Scenario

_NUDGE_M = 1e-3


@dataclass(frozen=True, eq=False)
class Cable:
    """A straight cable: its whole mass is payload, and it does not pull."""

    carried_kg: float = 0.0
    pulls = False  # a cable that does pull gives `pull_n`

    def pull_n(self, places_m: Array) -> Array:
        """The force on the aircraft at each place. Both are … × [east, north, up]."""
        return np.zeros(places_m.shape)

    def pull_slopes_n_per_m(self, places_m: Array) -> Array:
        """Rows × 2 × 3: how the pull changes with a move to the east, and to the north."""
        nudges_m = _NUDGE_M * np.array([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
        pulls_n = self.pull_n(places_m[..., None, :] + nudges_m)
        return (pulls_n[..., :2, :] - pulls_n[..., 2:, :]) / (2 * _NUDGE_M)


def cable_of(scenario: Scenario) -> Cable:
    tether = scenario.tether
    return Cable(carried_kg=tether.mass_kg_per_m * (tether.cable_m or 0))
