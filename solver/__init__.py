"""Plan a flight for a drone-mounted reconfigurable intelligent surface.

The names in `__all__` are the public API. Everything in the sub-modules is internal and may change.
"""

from typing import TYPE_CHECKING, Any

from solver.files.documents import load_plan, load_scenario, save_plan, save_scenario
from solver.files.export import export
from solver.model.plan import Plan, Step
from solver.scenario import Scenario
from solver.scenario.errors import Infeasible, InputError
from solver.version import VERSION

if TYPE_CHECKING:
    from solver.optimize.run import iterate, solve

__version__ = VERSION

__all__ = [
    "Infeasible",
    "InputError",
    "Plan",
    "Scenario",
    "Step",
    "export",
    "iterate",
    "load_plan",
    "load_scenario",
    "save_plan",
    "save_scenario",
    "solve",
]


def __getattr__(name: str) -> Any:
    """The optimiser loads on first use, so that `uris fly` runs without it on a companion computer."""
    if name not in ("iterate", "solve"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from solver.optimize import run

    return getattr(run, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
