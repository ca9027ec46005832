"""The mission report: one HTML file that needs no network and prints well. What a pilot needs comes first."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from markupsafe import Markup

from solver.figures import briefing
from solver.figures.link import link_figure
from solver.figures.pages import page
from solver.figures.parameters import parameter_rows
from solver.figures.site import plan_map
from solver.figures.timeline import convergence_figure, timeline_figure, turns
from solver.files.atomic import write_text
from solver.files.export.flight_set import FlightSet
from solver.forecast import answer
from solver.forecast.causes import finding_causes
from solver.forecast.chances import Forecast, forecast
from solver.forecast.direct import aircraft_rates_bps, direct_service
from solver.geometry.geodesy import to_degrees
from solver.model.advice import warnings
from solver.model.audit import audit
from solver.model.link_view import link_view
from solver.model.plan import Plan
from solver.model.score import Score, score
from solver.progress import finished
from solver.scenario.colours import user_colour
from solver.scenario.errors import InputError
from solver.scenario.messages import labelled
from solver.scenario.wording import OBJECTIVE_NAMES, UNTITLED, method_name, quoted

_MOST_LINKS = 6

Row = tuple[object, ...]


def write_report(plan: Plan, path: Path, saved_as: str = "") -> None:
    """Raises InputError if the plan breaks a constraint or the file cannot be written.

    `saved_as` is the name of the plan's file, which stands in for a scenario that was never named.
    """
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the report is a web page, so end its name in .html. A browser prints it as a PDF.")
    scenario = plan.scenario
    flight_set = FlightSet(plan)
    figures = score(plan)
    doubts = [*flight_set.refusals.values(), *warnings(scenario, plan), *flight_set.warnings(flight_set.possible)]
    guesses, guess_rows = briefing.guessed_heights(plan)
    values = {
        "scheme": f"{method_name(plan.method)}, {OBJECTIVE_NAMES[plan.objective].lower()}",
        **_whether_to_fly(plan),
        "warnings": list(dict.fromkeys(labelled(doubt) for doubt in doubts if doubt)),
        "flight": briefing.flight_facts(plan, figures),
        "map": partial(plan_map, plan),
        "places": briefing.places(scenario),
        "guesses": guesses,
        "guess_rows": guess_rows,
        "checklist": briefing.checklist(plan),
        "failsafes": briefing.failsafes(plan),
        "notes": [labelled(note) for note in flight_set.notes(flight_set.possible)],
        "summary": _summary(plan, figures),
        "users": _users(plan, figures),
        "timeline": partial(timeline_figure, plan),
        "convergence": partial(convergence_figure, plan) if len(plan.history_bits_per_j) > 1 else None,
        **_links(plan, figures),
        "checks": _checks(plan, figures),
        "turns": _turns(plan, figures),
        "parameters": parameter_rows(scenario),
        "credits": scenario.credits,
    }
    title = scenario.name
    if title in ("", UNTITLED):
        title = saved_as or path.stem
    write_text(path, page("report.html", title, "Mission report", **values))


def user_label(plan: Plan, index: int) -> Markup:
    return Markup('<span style="color:{}">●</span> {}').format(user_colour(index), plan.scenario.users[index].name)


def _whether_to_fly(plan: Plan) -> dict[str, object]:
    if answer.is_empty_world(plan.scenario):
        return {"answer": []}
    found = forecast(plan)
    advice = answer.what_to_do(plan.scenario, finished(finding_causes(found)))
    paragraphs = [*answer.leading_sentences(found), *advice]
    return {
        "answer": [labelled(paragraph) for paragraph in paragraphs],
        "chances": _chances(found),
        "assumed": f"From {len(found.draws):,} drawn worlds. {labelled(answer.ASSUMED)}",
    }


def _chances(found: Forecast) -> Iterator[Row]:
    plan = found.plan
    direct = direct_service(plan.scenario)
    by_aircraft_bps = aircraft_rates_bps(plan)
    low_bits = found.bits_at(10)
    high_bits = found.bits_at(90)
    for index, user in enumerate(plan.scenario.users):
        verdict = "yes" if direct.needs_aircraft[index] else "no"
        if direct.estimated[index]:
            verdict += ", estimated"
        yield (
            user_label(plan, index),
            answer.amount(direct.rate_bps[index], "bit/s"),
            answer.amount(by_aircraft_bps[index], "bit/s"),
            verdict,
            f"{user.min_offload_bits / 1e6:,.2f}",
            answer.percent(found.chance[index]),
            f"{low_bits[index] / 1e6:,.2f} to {high_bits[index] / 1e6:,.2f}",
        )


def _summary(plan: Plan, figures: Score) -> dict[str, str]:
    return {
        "Bits computed": f"{figures.bits.sum() / 1e6:,.2f} Mbit, with {plan.offload_bits.sum() / 1e6:,.2f} offloaded",
        "Total efficiency": f"{figures.total_bits_per_j:,.1f} bit/J of weighted energy",
        "Worst user's efficiency": f"{figures.min_bits_per_j:,.1f} bit/J of weighted energy",
        "Weighted energy": f"{figures.energy_j:,.1f} J: flight {figures.weighted_flight_j:,.1f}, "
        f"users {figures.users_j:,.1f}, server {figures.server_j:,.1f}",
        "Flight energy, not weighted": f"{figures.flight_j:,.0f} J ({figures.flight_j / 3600:,.1f} Wh)",
        "Fairness (Jain's index)": f"{figures.fairness:.3f}",
    }


def _users(plan: Plan, figures: Score) -> Iterator[Row]:
    late = figures.late_users
    for index, finish_s in enumerate(figures.finish_s):
        amounts = [f"{amount[index] / 1e6:,.2f}" for amount in (plan.offload_bits, plan.local_bits, plan.server_hz)]
        if not math.isfinite(finish_s):
            done = "never"
        elif index in late:
            done = f"late {finish_s:.1f}"
        else:
            done = f"{finish_s:.1f}"
        slots = ((plan.schedule == index) & ~figures.idle_slots).sum()
        yield user_label(plan, index), slots, *amounts, done, f"{figures.due_s[index]:.1f}"


def _checks(plan: Plan, figures: Score) -> Iterator[Row]:
    """Of a sound plan, so none is broken. But a deadline that is met on average can be missed on the clock."""
    late = [plan.scenario.users[user].name for user in figures.late_users]
    for check in audit(plan):
        if late and check.name == "Offload deadlines":
            yield check.name, "on average only", f"Slot by slot, these finish late: {quoted(late)}"
        else:
            yield check.name, "holds", check.detail


def _median_slots(plan: Plan, figures: Score) -> dict[int, int]:
    """For each user who is served, its slot of median rate."""
    slots = {}
    for user in np.unique(plan.schedule).tolist():
        own = np.flatnonzero((plan.schedule == user) & ~figures.idle_slots)
        if len(own):
            by_rate = own[np.argsort(figures.rate_bps[own], kind="stable")]
            slots[user] = int(by_rate[len(own) // 2])
    return slots


def _links(plan: Plan, figures: Score) -> dict[str, object]:
    """Of many users, those whose links are weakest."""
    scenario = plan.scenario
    slots = _median_slots(plan, figures)
    weakest = sorted(slots, key=lambda user: figures.rate_bps[slots[user]])[:_MOST_LINKS]
    links = []
    views = []
    for user in sorted(weakest):
        view = link_view(scenario, figures.trace.state.at(np.array([slots[user]])), user, plan.payload)
        time_s = slots[user] * scenario.flight.slot_s
        links.append((user_label(plan, user), f"{time_s:g}", partial(link_figure, view, user)))
        views.append(view)
    budget = []
    for terms in zip(*([*view.budget, *view.sums] for view in views), strict=True):
        levels = [f"{level_db:z.1f}".replace("-", "−") for _, level_db in terms]
        budget.append([terms[0][0], *levels])
    budget.append(["Rate (Mbit/s)", *(f"{view.rate_bps / 1e6:.3f}" for view in views)])
    return {"all_links": len(weakest) == len(slots), "links": links, "budget": budget}


def _turns(plan: Plan, figures: Score) -> Iterator[Row]:
    places_deg = to_degrees(plan.scenario.origin, plan.path_m)
    for user, start, end in turns(plan.schedule):
        times = [f"{slot * plan.scenario.flight.slot_s:g}" for slot in (start, end)]
        rate = f"{figures.rate_bps[start:end].mean() / 1e6:.3f}"
        yield user_label(plan, user), *times, rate, *(f"{degrees:.7f}" for degrees in places_deg[start])
