"""The search behind `refined` and `uav-server`, which differ only in their link and their mass."""

from collections.abc import Iterator

from solver.model.plan import Plan
from solver.optimize.attempt import Attempt
from solver.optimize.earlier import as_it_stands
from solver.optimize.problem import Problem
from solver.optimize.refined import search as in_the_open
from solver.optimize.shadows import search as among_shadows


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    """Descent alone will do unless the link has shadows, in which there is no slope to descend."""
    if start is not None:
        yield from as_it_stands(problem, start)
    if problem.link.has_shadows:
        yield from among_shadows.attempts(problem, start)
    else:
        yield from in_the_open.attempts(problem, start)
