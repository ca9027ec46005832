"""`uris assess`: whether to fly, and how sure a plan is."""

import argparse
import json
import textwrap
from pathlib import Path
from typing import Any

from solver.cli.common import DONE, Commands, require_output
from solver.files.atomic import write_text
from solver.files.documents import load_plan
from solver.forecast import answer
from solver.forecast.causes import Causes, finding_causes
from solver.forecast.chances import MOST_DRAWS, Forecast, forecast
from solver.forecast.direct import aircraft_rates_bps, direct_service
from solver.progress import finished
from solver.scenario.errors import InputError

_WIDTH = 100
_HEADINGS = ("User", "Direct", "By aircraft", "Needs aircraft", "Chance", "Minimum", "9 in 10 get", "Half get")


def register(commands: Commands) -> None:
    parser = commands.add_parser("assess", help="say who needs the aircraft, and how sure a plan is")
    parser.add_argument("plan", type=Path, metavar="PLAN")
    parser.add_argument("-o", "--output", type=Path, metavar="JSON", help="also write the figures to this file")
    parser.add_argument("--draws", type=int, metavar="N", help="default: 500, and fewer for a very long flight")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="default: %(default)s")
    parser.set_defaults(run=_assess)


def _assess(request: argparse.Namespace) -> int:
    if request.draws is not None and not 1 <= request.draws <= MOST_DRAWS:
        raise InputError(f"--draws: {request.draws:,} is out of range. Give 1 to {MOST_DRAWS:,}.")
    if request.seed < 0:
        raise InputError(f"--seed: {request.seed} is negative. Give a whole number from 0.")
    plan = load_plan(request.plan)
    if request.output:
        require_output(request.output, request.plan)
    found = forecast(plan, request.draws, request.seed)
    causes = finished(finding_causes(found))
    figures = _figures(found, causes)

    paragraphs = answer.leading_sentences(found)
    print("\n\n".join(textwrap.fill(paragraph, _WIDTH) for paragraph in paragraphs))
    print(f"\n{_table(figures['users'])}\n")
    advice = answer.what_to_do(plan.scenario, causes)
    if answer.worth_planning_for_confidence(found):
        advice.append(f"To plan for these errors, set uncertainty.confidence to {answer.USUAL_CONFIDENCE} and solve.")
    method = f"From {len(found.draws):,} drawn worlds, with the seed {request.seed}. {answer.ASSUMED}"
    print("\n".join(textwrap.fill(paragraph, _WIDTH) for paragraph in [*advice, method]))
    if request.output:
        write_text(request.output, json.dumps(figures, indent=1, ensure_ascii=False) + "\n")
        print(f"Saved to {request.output}.")
    return DONE


def _figures(found: Forecast, causes: Causes) -> dict[str, Any]:
    scenario = found.plan.scenario
    service = direct_service(scenario)
    columns = {
        "direct_bps": service.rate_bps,
        "needs_aircraft": service.needs_aircraft,
        "chance": found.chance,
        "bits_p10": found.bits_at(10),
        "bits_p50": found.bits_at(50),
        "bits_p90": found.bits_at(90),
        "aircraft_bps": aircraft_rates_bps(found.plan),
        "direct_is_estimated": service.estimated,
        "direct_offload_bits": service.offload_bits,
    }
    users = []
    for index, user in enumerate(scenario.users):
        values = {key: column[index].item() for key, column in columns.items()}
        users.append({"name": user.name, **values, "min_offload_bits": user.min_offload_bits})
    return {
        "chance_of_all": found.chance_of_all,
        "chance_clear": found.chance_clear,
        "users": users,
        "costliest_error": causes.costliest and causes.costliest.value,
        "buildings_to_measure": [
            {"index": building, "name": scenario.buildings[building].name} for building in causes.buildings
        ],
        "draws": len(found.draws),
        "seed": found.draws.seed[0],
    }


def _table(users: list[dict[str, Any]]) -> str:
    rows: list[tuple[str, ...]] = [_HEADINGS]
    for user in users:
        verdict = "yes" if user["needs_aircraft"] else "no"
        if user["direct_is_estimated"]:
            verdict += ", estimated"
        rates = (answer.amount(user[key], "bit/s") for key in ("direct_bps", "aircraft_bps"))
        bits = (answer.amount(user[key], "bit") for key in ("min_offload_bits", "bits_p10", "bits_p50"))
        rows.append((user["name"][:30], *rates, verdict, answer.percent(user["chance"]), *bits))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for name, *cells in rows:
        lines.append("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
    return "\n".join(lines)
