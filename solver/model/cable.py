"""What the cable does to the aircraft."""

from functools import lru_cache

import numpy as np

from solver.geometry.catenary import Winch
from solver.scenario import Array, Scenario

_NUDGE_M = 1e-3


class Cable:
    """A straight cable: its whole mass is payload, and it does not pull."""

    pulls = False  # a cable that does pull gives `pull_n`

    def __init__(self, carried_kg: float = 0.0) -> None:
        self.carried_kg = carried_kg

    def pull_n(self, places_m: Array) -> Array:
        """The force on the aircraft at each place. Both are … × [east, north, up]."""
        return np.zeros(places_m.shape)

    def pull_slopes_n_per_m(self, places_m: Array) -> Array:
        """Rows × 2 × 3: how the pull changes with a move to the east, and to the north."""
        nudges_m = _NUDGE_M * np.array([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
        pulls_n = self.pull_n(places_m[..., None, :] + nudges_m)
        return (pulls_n[..., :2, :] - pulls_n[..., 2:, :]) / (2 * _NUDGE_M)


class HangingCable(Cable):
    """The tension at its top acts on the aircraft, in place of its mass."""

    pulls = True

    def __init__(self, winch: Winch) -> None:
        super().__init__()
        self.winch = winch
        # Power, lean and the panel's axes each ask for the pull and its slopes at the same places.
        self._remembered = lru_cache(maxsize=4)(self._pull_n)

    def pull_n(self, places_m: Array) -> Array:
        return self._remembered(places_m.tobytes()).reshape(places_m.shape)

    def _pull_n(self, places: bytes) -> Array:
        pulls_n = self.winch.hang(np.frombuffer(places).reshape(-1, 3)).pull_n
        pulls_n.flags.writeable = False
        return pulls_n


# So that the link and the vehicle of one world share what it remembers.
_hanging_cable = lru_cache(maxsize=2)(HangingCable)


def cable_of(scenario: Scenario) -> Cable:
    winch = Winch.of(scenario)
    if winch:
        return _hanging_cable(winch)
    tether = scenario.tether
    return Cable(carried_kg=tether.mass_kg_per_m * (tether.cable_m or 0))
