"""One point of a study: how it is solved, and what is kept of it."""

import importlib.metadata
import math
import threading
import time
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Self

from solver.model.plan import Plan
from solver.optimize.run import method_module, solve
from solver.scenario import Scenario
from solver.scenario.errors import Infeasible, InputError
from solver.study.design import StudyPoint
from solver.study.no_aircraft import without_aircraft
from solver.study.quantities import figures_of
from solver.study.rivals import Rival, ScriptError, outcome_of
from solver.version import VERSION

OK = "ok"
BROKEN = "broken"  # it has figures, but breaks a limit
INFEASIBLE = "infeasible"
INVALID = "invalid"
FAILED = "failed"

# CVXPY keeps global state, and a Dask worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


@cache
def _libraries() -> dict[str, str]:
    return {name: importlib.metadata.version(name) for name in ("numpy", "clarabel")}


@dataclass(frozen=True)
class Row:
    point: StudyPoint
    status: str
    reason: str = ""
    time_s: float = 0.0
    labelled_reason: str = ""  # with the window's labels for the scenario's keys, if it names any
    figures: dict[str, float] = field(default_factory=dict)  # by quantity, if it is OK or BROKEN
    plan: Plan | None = None
    history_bits_per_j: tuple[float, ...] = ()  # the plan's, which outlasts it in a long study
    broken_path_m: tuple[tuple[float, ...], ...] = ()  # [east, north] of a path that makes no plan
    version: str = field(default_factory=lambda: VERSION)  # of the program that ran the point
    libraries: dict[str, str] = field(default_factory=_libraries)  # and of those that shape its result

    @classmethod
    def of(cls, point: StudyPoint, plan: Plan, time_s: float = 0.0) -> Self:
        history = plan.history_bits_per_j
        return cls(point, OK, time_s=time_s, figures=figures_of(plan), plan=plan, history_bits_per_j=history)

    def value(self, quantity: str) -> float:
        """NaN if the row has none."""
        if quantity == "time_s":
            return self.time_s
        return self.figures.get(quantity, math.nan)


def solve_point(point: StudyPoint, scenario: Scenario, rival: Rival | None = None) -> Row:
    """Runs in a worker, local or on a cluster. Whatever goes wrong becomes the row's reason."""
    with _ONE_AT_A_TIME:
        if point.scheme.flies and not rival:
            # Loading a method's libraries can take longer than its run, and is no part of the run time.
            method_module(point.scheme.method)
        began_s = time.perf_counter()
        try:
            row = _row(point, scenario, rival)
        except Exception as error:
            row = without_plan(point, error)
        return replace(row, time_s=time.perf_counter() - began_s)


def _row(point: StudyPoint, scenario: Scenario, rival: Rival | None) -> Row:
    method, objective = point.scheme
    if not point.scheme.flies:
        figures, shortfall = without_aircraft(scenario, objective)
        return Row(point, BROKEN if shortfall else OK, shortfall, figures=figures)
    if not rival:
        return Row.of(point, solve(scenario, method, objective))
    plan, broken = outcome_of(rival, scenario, objective)
    if not broken:
        return Row.of(point, plan)
    path_m = tuple(map(tuple, plan.path_m.tolist()))
    return Row(point, BROKEN, " ".join(broken), figures=figures_of(plan), broken_path_m=path_m)


def without_plan(point: StudyPoint, error: BaseException) -> Row:
    reason = " ".join(str(error).split())
    if isinstance(error, Infeasible):
        return Row(point, INFEASIBLE, reason, labelled_reason=" ".join(error.labelled.split()))
    if isinstance(error, InputError):
        return Row(point, INVALID, reason, labelled_reason=" ".join(error.labelled.split()))
    if isinstance(error, ScriptError):
        return Row(point, FAILED, reason)
    return Row(point, FAILED, f"{type(error).__name__}: {reason}")
