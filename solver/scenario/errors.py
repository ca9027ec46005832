"""The two errors that a user is meant to see."""


class InputError(ValueError):
    """A file or value that cannot be used. The text names the file, the field and the remedy."""


class Infeasible(Exception):
    """There is no plan. The text says why, and what would fix it.

    `proved` tells "impossible" from "none found". `culprits` names the objects at fault by their scenario
    keys: "users.2", "no_fly_zones.0", "flight.start_m", "flight.end_m" or "tether".
    """

    def __init__(self, reason: str, remedy: str = "", proved: bool = False, culprits: tuple[str, ...] = ()) -> None:
        # All four go to the base class, so that the error survives the trip from a worker process.
        super().__init__(reason, remedy, proved, culprits)
        self.reason = reason
        self.remedy = remedy
        self.proved = proved
        self.culprits = culprits

    def __str__(self) -> str:
        verdict = "Proved impossible" if self.proved else "No plan found (not proved impossible)"
        return f"{verdict}: {self.reason} {self.remedy}".strip()
