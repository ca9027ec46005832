"""The mission report: one HTML file that needs no network and prints well."""

import base64
import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from solver.autopilot import build_mission
from solver.figures.site import plan_map
from solver.figures.style import render
from solver.figures.timeline import convergence_figure, timeline_figure, turns
from solver.files.atomic import write_text
from solver.files.documents import scenario_data
from solver.geometry.geodesy import to_degrees
from solver.model.advice import late_tasks, warnings
from solver.model.audit import audit, require_sound
from solver.model.plan import Plan
from solver.model.score import Score, score
from solver.scenario.colours import user_colour
from solver.study.design import Scheme
from solver.version import VERSION

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 56rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin-bottom: 0 } h2 { margin: 2rem 0 .6rem; border-bottom: 1px solid #d3d9e0; break-after: avoid }
img { width: 100% } img, tr, li { break-inside: avoid }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .6rem; text-align: left; vertical-align: top; border-bottom: 1px solid #e4e8ee }
th, .muted { color: #5a6675; font-weight: normal; overflow-wrap: normal }
.numbers td + td, .numbers th + th { text-align: right }
.warnings { list-style: none; padding: 0 }
.warnings li { background: #fdf4e3; border-left: 3px solid #9a5b00; padding: .35rem .6rem; margin: .3rem 0 }
"""


class _Html(str):
    """Markup of our own. Any other text is escaped."""


def write_report(plan: Plan, path: Path) -> None:
    """Raises InputError if the plan breaks a constraint or the file cannot be written."""
    require_sound(plan)
    scenario, result, mission = plan.scenario, score(plan), build_mission(plan)
    doubts = [*late_tasks(plan), *mission.warnings, *warnings(scenario)]
    plots = _image(partial(timeline_figure, plan), "Schedule, rate, speed and flight power against time")
    if len(plan.history_bits_per_j) > 1:
        plots += _image(partial(convergence_figure, plan), "Best efficiency after each step of the optimiser")
    checks = [(check.name, "holds" if check.holds else "broken", check.detail) for check in audit(plan)]
    sections = {
        "Result": _summary(plan, result),
        "Warnings": _items(doubts, "warnings") if doubts else "<p>None.</p>",
        "Map": _image(partial(plan_map, plan), "The path, coloured by the user served"),
        "Plots": plots,
        "Users": _users(plan, result),
        "Checks": _table(("Constraint", "Verdict", "Worst case"), checks),
        "Flying it": _items(mission.notes),
        "Schedule": _schedule(plan, result),
        "Parameters": _parameters(plan),
    }
    write_text(
        path,
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(scenario.name)}: mission report</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n"
        f'<h1>{escape(scenario.name)}</h1>\n<p class="muted">Mission report · '
        f"{Scheme(plan.method, plan.objective).label} · U-RIS Planner {VERSION}</p>\n"
        + "".join(f"<h2>{title}</h2>\n{body}\n" for title, body in sections.items())
        + "</body>\n</html>\n",
    )


def _summary(plan: Plan, result: Score) -> str:
    flight, origin = plan.scenario.flight, plan.scenario.origin
    rows = {
        "Total efficiency": f"{result.total_bits_per_j:,.1f} bit/J",
        "Worst user's efficiency": f"{result.min_bits_per_j:,.1f} bit/J",
        "Bits computed": f"{result.bits.sum() / 1e6:,.2f} Mbit, with {plan.offload_bits.sum() / 1e6:,.2f} offloaded",
        "Weighted energy": f"{result.energy_j:,.1f} J: flight {result.weighted_flight_j:,.1f}, "
        f"users {result.users_j:,.1f}, server {result.server_j:,.1f}",
        "Flight energy, not weighted": f"{result.flight_j:,.0f} J ({result.flight_j / 3600:,.1f} Wh)",
        "Fairness (Jain's index)": f"{result.fairness:.3f}",
        "Flight": f"{result.speed_m_s.sum() * flight.slot_s:,.0f} m in {flight.duration_s:g} s, "
        f"{flight.altitude_m:g} m above the ground at the origin",
        "Origin": f"{origin.lat_deg:.7f}°, {origin.lon_deg:.7f}° (WGS 84), {origin.ground_amsl_m:g} m above sea level",
    }
    return _table((), rows.items())


def _user(plan: Plan, index: int) -> _Html:
    return _Html(f'<span style="color:{user_colour(index)}">●</span> {escape(plan.scenario.users[index].name)}')


def _users(plan: Plan, result: Score) -> str:
    rows, late = [], result.late_users
    for index, finish_s in enumerate(result.finish_s):
        amounts = (f"{amount[index] / 1e6:,.2f}" for amount in (plan.offload_bits, plan.local_bits, plan.server_hz))
        done = f"{'late ' if index in late else ''}{finish_s:.1f}" if math.isfinite(finish_s) else "never"
        rows.append((_user(plan, index), (plan.schedule == index).sum(), *amounts, done, f"{result.due_s[index]:.1f}"))
    heading = ("User", "Slots", "Offload (Mbit)", "Local (Mbit)", "Server (MHz)", "Done at (s)", "Due (s)")
    return _table(heading, rows, "numbers")


def _schedule(plan: Plan, result: Score) -> str:
    rows, places_deg = [], to_degrees(plan.scenario.origin, plan.path_m)
    for user, start, end in turns(plan):
        times = (f"{slot * plan.scenario.flight.slot_s:g}" for slot in (start, end))
        rate = f"{result.rate_bps[start:end].mean() / 1e6:.3f}"
        rows.append((_user(plan, user), *times, rate, *(f"{degrees:.7f}" for degrees in places_deg[start])))
    heading = ("User served", "From (s)", "To (s)", "Mean rate (Mbit/s)", "From latitude (°)", "From longitude (°)")
    return _table(heading, rows, "numbers")


def _parameters(plan: Plan) -> str:
    def listed(value: object) -> str:
        if isinstance(value, dict):
            return ", ".join(f"{key} {listed(item)}" for key, item in value.items())
        if isinstance(value, list):
            return f"[{', '.join(map(listed, value[:20]))}{', …' if len(value) > 20 else ''}]"
        return f"{value:.10g}" if isinstance(value, float) else str(value)

    rows = []
    for key, value in scenario_data(plan.scenario).items():
        if isinstance(value, list):
            rows += [(f"{key}[{index}]", listed(item)) for index, item in enumerate(value)]
        elif key not in ("format", "version", "name"):
            rows.append((key, listed(value)))
    return _table((), rows)


def _image(draw: Callable[[], Figure], description: str) -> str:
    # As SVG, so that the browser's own fonts show a name in any script.
    data = base64.b64encode(render(draw, ["svg"])["svg"]).decode()
    return f'<img alt="{description}" src="data:image/svg+xml;base64,{data}">'


def _items(texts: Iterable[str], style: str = "") -> str:
    return f'<ul class="{style}">' + "".join(f"<li>{escape(text)}</li>\n" for text in texts) + "</ul>"


def _table(heading: Sequence[str], rows: Iterable[Sequence[object]], style: str = "") -> str:
    """Without a heading, the first cell of each row is one."""

    def line(cells: Sequence[object], headings: int) -> str:
        texts = [cell if isinstance(cell, _Html) else escape(str(cell)) for cell in cells]
        tags = (f"<th>{text}</th>" if at < headings else f"<td>{text}</td>" for at, text in enumerate(texts))
        return f"<tr>{''.join(tags)}</tr>\n"

    head = f"<thead>{line(heading, len(heading))}</thead>" if heading else ""
    return f'<table class="{style}">{head}{"".join(line(row, not heading) for row in rows)}</table>'
