"""Shared by the tests: the examples, their plans, and the independent referee."""

from functools import cache
from importlib.resources import files
from pathlib import Path

import solver
from solver.files.documents import plan_data
from tests.support import referee

EXAMPLES = Path(str(files("resources") / "examples"))
RELEASED = Path(__file__).parents[1] / "fixtures" / "release-1.0.0"


@cache
def example(name):
    return solver.load_scenario(EXAMPLES / f"{name}.json")


@cache
def solved(name, method="refined", objective="total"):
    return solver.solve(example(name), method, objective)


def refereed(plan):
    """The plan's efficiency by the referee, which must accept it."""
    data = plan_data(plan)
    efficiency, broken = referee.score(data["scenario"], data)
    assert not broken, broken
    return efficiency
