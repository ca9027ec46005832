"""The mission report: one HTML file that needs no network and prints well."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from markupsafe import Markup

from solver.figures.link import link_figure
from solver.figures.pages import page
from solver.figures.site import plan_map
from solver.figures.timeline import convergence_figure, timeline_figure, turns
from solver.files.atomic import write_text
from solver.files.documents import scenario_data
from solver.files.export.flight_set import FlightSet
from solver.geometry.geodesy import to_degrees
from solver.model.advice import warnings
from solver.model.audit import audit
from solver.model.link.view import link_view
from solver.model.plan import Plan
from solver.model.score import Score, score
from solver.model.state import flying
from solver.scenario import tether_range_m
from solver.scenario.colours import user_colour
from solver.study.design import Scheme, wind_from_deg

_MOST_LINKS = 6


def write_report(plan: Plan, path: Path) -> None:
    """Raises InputError if the plan breaks a constraint or the file cannot be written."""
    flight_set, result = FlightSet(plan), score(plan)
    doubts = [flight_set.no_mission, *flight_set.warnings(flight_set.possible), *warnings(plan.scenario)]
    values = {
        "scheme": Scheme(plan.method, plan.objective),
        "summary": _summary(plan, result),
        "warnings": list(dict.fromkeys(filter(None, doubts))),
        "map": partial(plan_map, plan),
        "timeline": partial(timeline_figure, plan),
        "convergence": partial(convergence_figure, plan) if len(plan.history_bits_per_j) > 1 else None,
        "users": _users(plan, result),
        **_links(plan, result),
        "credits": plan.scenario.credits,
        "checks": [(check.name, "holds" if check.holds else "broken", check.detail) for check in audit(plan)],
        "notes": flight_set.notes(flight_set.possible),
        "turns": _turns(plan, result),
        "parameters": dict(_parameters(plan)),
    }
    write_text(path, page("report.html", plan.scenario.name, "Mission report", **values))


def _summary(plan: Plan, result: Score) -> dict[str, str]:
    flight, origin, cable_m = plan.scenario.flight, plan.scenario.origin, plan.scenario.tether.cable_m
    wind_m_s = math.hypot(*plan.scenario.wind_m_s)
    return {
        "Total efficiency": f"{result.total_bits_per_j:,.1f} bit/J",
        "Worst user's efficiency": f"{result.min_bits_per_j:,.1f} bit/J",
        "Bits computed": f"{result.bits.sum() / 1e6:,.2f} Mbit, with {plan.offload_bits.sum() / 1e6:,.2f} offloaded",
        "Weighted energy": f"{result.energy_j:,.1f} J: flight {result.weighted_flight_j:,.1f}, "
        f"users {result.users_j:,.1f}, server {result.server_j:,.1f}",
        "Flight energy, not weighted": f"{result.flight_j:,.0f} J ({result.flight_j / 3600:,.1f} Wh)",
        "Fairness (Jain's index)": f"{result.fairness:.3f}",
        "Flight": f"{result.speed_m_s.sum() * flight.slot_s:,.0f} m in {flight.duration_s:g} s, "
        f"{flight.altitude_m:g} m above the ground at the origin",
        "Tether": f"a range of {tether_range_m(plan.scenario):,.1f} m"
        + (f", on {cable_m:g} m of cable" if cable_m else ""),
        "Wind": f"{wind_m_s:.1f} m/s from {round(wind_from_deg(plan.scenario)) % 360}°" if wind_m_s else "calm",
        "Origin": f"{origin.lat_deg:.7f}°, {origin.lon_deg:.7f}° (WGS 84), {origin.ground_amsl_m:g} m above sea level",
    }


def user_label(plan: Plan, index: int) -> Markup:
    return Markup('<span style="color:{}">●</span> {}').format(user_colour(index), plan.scenario.users[index].name)


def _users(plan: Plan, result: Score) -> Iterator[tuple[object, ...]]:
    late = result.late_users
    for index, finish_s in enumerate(result.finish_s):
        amounts = (f"{amount[index] / 1e6:,.2f}" for amount in (plan.offload_bits, plan.local_bits, plan.server_hz))
        done = f"{'late ' if index in late else ''}{finish_s:.1f}" if math.isfinite(finish_s) else "never"
        yield user_label(plan, index), (plan.schedule == index).sum(), *amounts, done, f"{result.due_s[index]:.1f}"


def _links(plan: Plan, result: Score) -> dict[str, object]:
    """Each user's link in its slot of median rate. Of many users, those whose links are weakest."""
    scenario, state = plan.scenario, flying(plan.scenario.flight, plan.path_m)
    slots = {}
    for user in np.unique(plan.schedule).tolist():
        own = np.flatnonzero((plan.schedule == user) & ~result.idle_slots)
        if len(own):
            slots[user] = int(own[np.argsort(result.rate_bps[own], kind="stable")[len(own) // 2]])
    users = sorted(sorted(slots, key=lambda user: result.rate_bps[slots[user]])[:_MOST_LINKS])
    views = [link_view(scenario, state.at(np.array([slots[user]])), user, plan.payload) for user in users]
    terms = zip(*([*view.budget, ("SNR", view.snr_db)] for view in views), strict=True)
    return {
        "all_links": len(users) == len(slots),
        "links": [
            (user_label(plan, user), f"{slots[user] * scenario.flight.slot_s:g}", partial(link_figure, view, user))
            for user, view in zip(users, views, strict=True)
        ],
        "budget": [
            *([row[0][0], *(f"{level_db:z.1f}".replace("-", "−") for _, level_db in row)] for row in terms),
            ["Rate (Mbit/s)", *(f"{view.rate_bps / 1e6:.3f}" for view in views)],
        ],
    }


def _turns(plan: Plan, result: Score) -> Iterator[tuple[object, ...]]:
    places_deg = to_degrees(plan.scenario.origin, plan.path_m)
    for user, start, end in turns(plan.schedule):
        times = (f"{slot * plan.scenario.flight.slot_s:g}" for slot in (start, end))
        rate = f"{result.rate_bps[start:end].mean() / 1e6:.3f}"
        yield user_label(plan, user), *times, rate, *(f"{degrees:.7f}" for degrees in places_deg[start])


def _parameters(plan: Plan) -> Iterator[tuple[str, str]]:
    scenario = plan.scenario
    if heights_m := [building.height_m for building in scenario.buildings]:
        lowest = f"from {min(heights_m):g} to " if min(heights_m) < max(heights_m) else ""
        yield "buildings", f"{len(heights_m):,}, {lowest}{max(heights_m):g} m high"
    if terrain := scenario.terrain:
        grid_m = np.asarray(terrain.heights_m)
        nodes = "{:,} × {:,} nodes".format(*grid_m.shape)
        yield "terrain", f"{nodes}, {terrain.step_m:g} m apart, from {grid_m.min():.1f} to {grid_m.max():.1f} m"
    for key, value in scenario_data(scenario.model_copy(update={"buildings": (), "terrain": None})).items():
        if key in ("users", "no_fly_zones"):
            yield from ((f"{key}[{index}]", _listed(item)) for index, item in enumerate(value))
        elif key not in ("format", "version", "name", "credits"):
            yield key, _listed(value)


def _listed(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_listed(item)}" for key, item in value.items())
    if isinstance(value, list):
        return f"[{', '.join(map(_listed, value[:20]))}{', …' if len(value) > 20 else ''}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
