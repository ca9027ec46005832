"""The frozen result, and one step on the way to it."""

from dataclasses import dataclass, fields

import numpy as np

from solver.scenario import Array, Indices, Scenario

METHODS = ("refined", "paper", "heuristic", "uav-server")
OBJECTIVES = ("total", "min")


def carries_server(method: str) -> bool:
    """Whether the aircraft carries the server in place of the RIS."""
    return method == "uav-server"


@dataclass(frozen=True, eq=False)
class Plan:
    """A flight with its radio schedule and computing allocation. The arrays are read-only."""

    scenario: Scenario
    method: str
    objective: str
    efficiency_bits_per_j: float
    path_m: Array  # N+1 points, [east, north]
    schedule: Indices  # the user served in each of the N slots
    offload_bits: Array  # this and the next two: a value a user
    local_bits: Array
    server_hz: Array
    history_bits_per_j: tuple[float, ...] = ()  # the best efficiency after each step that had a plan

    def __post_init__(self) -> None:
        for name in ("path_m", "schedule", "offload_bits", "local_bits", "server_hz"):
            array = np.array(getattr(self, name), dtype=np.intp if name == "schedule" else float)
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Plan):
            return NotImplemented
        pairs = ((getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)

    def __hash__(self) -> int:
        return hash((self.method, self.objective, self.efficiency_bits_per_j))


@dataclass(frozen=True, eq=False)
class Step:
    """The state of a run. Only `plan` is a result; `path_m` and `schedule` show what is being tried."""

    stage: str
    path_m: Array
    schedule: Indices  # the user served on each leg of `path_m`, which may be coarser than the slots
    plan: Plan | None  # the best audited plan so far
    trial_bits_per_j: float | None = None  # of what is being tried, less penalties for what it breaks; not audited
