"""`uris solve`: optimise a scenario and save the plan."""

import argparse
import sys
import time
from pathlib import Path

from solver.cli.common import DONE, NO_PLAN, Commands, require_output
from solver.files.documents import holds_plan, load_scenario, save_plan
from solver.files.text import naming
from solver.model.advice import late_tasks
from solver.model.plan import METHODS, OBJECTIVES, Plan, Step
from solver.model.score import score
from solver.scenario.errors import Infeasible


def register(commands: Commands) -> None:
    parser = commands.add_parser("solve", help="optimise a scenario and save the plan")
    parser.add_argument("scenario", type=Path, metavar="SCENARIO")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="PLAN", help="the plan file to write")
    parser.add_argument("--method", choices=METHODS, default=METHODS[0], help="default: %(default)s")
    parser.add_argument("--objective", choices=OBJECTIVES, default=OBJECTIVES[0], help="default: %(default)s")
    parser.add_argument("--verbose", action="store_true", help="print the table of iterations")
    parser.set_defaults(run=_solve)


def _solve(request: argparse.Namespace) -> int:
    from tqdm import tqdm

    from solver.optimize.run import iterate

    scenario = load_scenario(request.scenario)
    require_output(request.output, *([] if holds_plan(request.scenario) else [request.scenario]))
    began_s, plan = time.perf_counter(), None
    try:
        with naming(request.scenario), tqdm(unit=" steps", disable=request.verbose or None, leave=False) as progress:
            for number, step in enumerate(iterate(scenario, request.method, request.objective), 1):
                plan = step.plan
                if request.verbose:
                    print(_table_row(number, time.perf_counter() - began_s, step))
                best = f"{plan.efficiency_bits_per_j:,.0f} bit/J" if plan else "no plan yet"
                progress.set_postfix_str(f"{step.stage}, {best}", refresh=False)
                progress.update()
    except Infeasible as error:
        print(f"uris: {request.scenario}: {error}", file=sys.stderr)
        return NO_PLAN
    assert plan is not None  # a run that ends without a plan raises
    save_plan(plan, request.output)
    print(_summary(plan))
    print(f"Solved in {time.perf_counter() - began_s:.2f} s. All constraints hold. Saved to {request.output}.")
    return DONE


def _table_row(number: int, elapsed_s: float, step: Step) -> str:
    values = step.trial_bits_per_j, step.plan.efficiency_bits_per_j if step.plan else None
    trial, best = (f"{value:,.1f}" if value else "-" for value in values)
    head = f"Step  Time s  {'Stage':28}  Legs  {'Trial bit/J':>13}  Audited bit/J\n" if number == 1 else ""
    return f"{head}{number:4}  {elapsed_s:6.2f}  {step.stage:28}  {len(step.schedule):4}  {trial:>13}  {best:>13}"


def _summary(plan: Plan) -> str:
    figures = score(plan)
    width = min(max(4, *(len(user.name) for user in plan.scenario.users)), 30)
    lines = [
        f"{plan.scenario.name}: {plan.efficiency_bits_per_j:,.1f} bit/J ({plan.method}, {plan.objective})",
        f"{figures.bits.sum() / 1e6:,.2f} Mbit for {figures.energy_j:,.1f} J: weighted flight "
        f"{figures.weighted_flight_j:,.1f}, users {figures.users_j:,.1f}, server {figures.server_j:,.1f}",
        f"{'User':{width}}  Slots  Offload Mbit  Local Mbit  Server MHz  Really done s   Due s",
    ]
    late = figures.late_users
    for index, user in enumerate(plan.scenario.users):
        lines.append(
            f"{user.name:{width}}  {(plan.schedule == index).sum():5}  {plan.offload_bits[index] / 1e6:12.3f}  "
            f"{plan.local_bits[index] / 1e6:10.3f}  {plan.server_hz[index] / 1e6:10.1f}  "
            f"{figures.finish_s[index]:13.1f}  {figures.due_s[index]:6.1f}{'  late' if index in late else ''}"
        )
    return "\n".join([*lines, *late_tasks(plan)])
