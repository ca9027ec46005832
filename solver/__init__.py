"""Plan a flight for a drone-mounted reconfigurable intelligent surface.

The names in `__all__` are the public API. Everything in the sub-modules is internal and may change.
"""

from solver.files.documents import load_plan, load_scenario, save_plan, save_scenario
from solver.files.export import export
from solver.model.plan import Plan, Step
from solver.optimize.run import iterate, solve
from solver.scenario import Scenario
from solver.scenario.errors import Infeasible, InputError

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
