"""One point of a study: how it is solved, and what is kept of it."""

import threading
import time
from dataclasses import dataclass, field
from typing import Self

from solver.model.plan import Plan
from solver.model.score import score
from solver.optimize.run import method_module, solve
from solver.scenario import Scenario
from solver.scenario.errors import Infeasible, InputError
from solver.study.design import StudyPoint
from solver.version import VERSION

OK = "ok"
INFEASIBLE = "infeasible"
INVALID = "invalid"
FAILED = "failed"
FIGURES = (
    "efficiency_bits_per_j", "total_bits_per_j", "min_bits_per_j", "bits", "energy_j", "weighted_flight_j", "users_j",
    "server_j", "fairness",
)  # fmt: skip

# CVXPY keeps global state, and a Dask worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Row:
    point: StudyPoint
    status: str
    reason: str = ""
    time_s: float = 0.0
    figures: dict[str, float] = field(default_factory=dict)  # FIGURES, if the status is OK
    plan: Plan | None = None
    version: str = field(default_factory=lambda: VERSION)  # of the program that ran the point

    @classmethod
    def of(cls, point: StudyPoint, plan: Plan, time_s: float) -> Self:
        result = score(plan)
        figures = {name: float(result.bits.sum() if name == "bits" else getattr(result, name)) for name in FIGURES}
        return cls(point, OK, "", time_s, figures | {"efficiency_bits_per_j": plan.efficiency_bits_per_j}, plan)


def solve_point(point: StudyPoint, scenario: Scenario) -> Row:
    """Runs in a worker, local or on a cluster. Whatever goes wrong becomes the row's reason."""
    method = point.scheme.method
    with _ONE_AT_A_TIME:
        # Loading a method's libraries can take longer than its run, and is no part of the run time.
        method_module(method)
        began_s = time.perf_counter()
        try:
            return Row.of(point, solve(scenario, *point.scheme), time.perf_counter() - began_s)
        except Exception as error:
            return without_plan(point, error, time.perf_counter() - began_s)


def without_plan(point: StudyPoint, error: BaseException, time_s: float = 0.0) -> Row:
    status = INFEASIBLE if isinstance(error, Infeasible) else INVALID if isinstance(error, InputError) else FAILED
    reason = f"{type(error).__name__}: {error}" if status == FAILED else str(error)
    return Row(point, status, " ".join(reason.split()), time_s)
