"""Plan a flight for a drone-mounted reconfigurable intelligent surface.

The names in `__all__` are the public API. Everything in the sub-modules is internal and may change.
"""

from solver.errors import Infeasible, InputError
from solver.export_files import export
from solver.files.documents import load_plan, load_scenario, save_plan, save_scenario
from solver.optimize.run import iterate, solve
from solver.plan import Plan, Step
from solver.scenario import Scenario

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
