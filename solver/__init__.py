"""Plan a flight for a drone-mounted reconfigurable intelligent surface.

The names in `__all__` are the public API. Everything in the sub-modules is internal and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from solver.files.documents import load_plan, load_scenario, save_plan, save_scenario
from solver.files.export import export
from solver.model.plan import Plan, Step
from solver.scenario import Scenario
from solver.scenario.errors import Infeasible, InputError
from solver.version import VERSION

if TYPE_CHECKING:
    from solver.optimize.evaluate import evaluate
    from solver.optimize.run import iterate, solve

__version__ = VERSION

__all__ = [
    "Infeasible",
    "InputError",
    "Plan",
    "Scenario",
    "Step",
    "evaluate",
    "export",
    "iterate",
    "load_plan",
    "load_scenario",
    "save_plan",
    "save_scenario",
    "solve",
]
_LAZY = {
    "evaluate": "solver.optimize.evaluate",
    "iterate": "solver.optimize.run",
    "solve": "solver.optimize.run",
}


def __getattr__(name: str) -> Any:
    """The optimiser loads on first use, so that `uris fly` runs without it on a companion computer."""
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
