"""The frozen result, and one step on the way to it."""

from dataclasses import dataclass, fields

import numpy as np

from solver.model.payload import Payload, payload_of
from solver.scenario import Array, Indices, Scenario
from solver.scenario.methods import METHOD_TABLE
from solver.scenario.wording import counted

METHODS = tuple(METHOD_TABLE)
OBJECTIVES = ("total", "min")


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
    stopped_early: bool = False  # true of every plan that a run gives before its last step
    solver_failures: int = 0  # convex steps of its run that the numerical solver could not take

    def __post_init__(self) -> None:
        for name in ("path_m", "schedule", "offload_bits", "local_bits", "server_hz"):
            array = np.array(getattr(self, name), dtype=np.intp if name == "schedule" else float)
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @property
    def payload(self) -> Payload:
        return payload_of(self.method)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Plan):
            return NotImplemented
        return all(_same(getattr(self, field.name), getattr(other, field.name)) for field in fields(self))

    def __hash__(self) -> int:
        return hash((self.method, self.objective, self.efficiency_bits_per_j))


def _same(one: object, other: object) -> bool:
    if isinstance(one, np.ndarray):
        return np.array_equal(one, np.asarray(other))
    return one == other


@dataclass(frozen=True, eq=False)
class Step:
    """The state of a run. Only `plan` is a result; `path_m` and `schedule` show what is being tried."""

    stage: str
    path_m: Array
    schedule: Indices  # the user served on each leg of `path_m`, which may be coarser than the slots
    plan: Plan | None  # the best audited plan so far
    trial_bits_per_j: float | None = None  # of what is being tried, less penalties for what it breaks; not audited
    progress: float = 0.0  # an estimate from 0 to 1, which never falls
    label: str = ""  # what is being tried within the stage: "start 3", "Dinkelbach 2"
    line: tuple[int, ...] = ()  # steps with the same line make a curve, which forks from that of `line[:-1]`
    leaders_m: tuple[Array, ...] = ()  # the paths that lead a race, the best first


def caveats(plan: Plan) -> list[str]:
    """What cut its run short, if anything did. Whatever shows a plan shows these with it."""
    found = []
    if plan.stopped_early:
        found.append("The run was stopped early. This plan holds, but optimising again may find a better one.")
    if plan.solver_failures:
        steps = counted(plan.solver_failures, "step")
        found.append(
            f"The numerical solver failed in {steps} of the run, so it may not have "
            "converged. This plan holds. Check the scenario for extreme values, or compare another method."
        )
    return found
