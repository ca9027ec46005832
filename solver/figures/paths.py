"""Maps of the site at a column's width: a study's paths, one plan, and a heat map."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from solver.figures.marks import scheme_colour, scheme_marker, series_colour
from solver.figures.site import draw_sites, name_objects
from solver.figures.style import INK, panels, short
from solver.model.plan import Plan
from solver.model.rate_map import RateMap
from solver.scenario import Array, Scenario
from solver.scenario.colours import user_colour
from solver.scenario.prefixes import prefixed
from solver.study.design import Study, StudyPoint

_DASHES = ("-", (0, (5, 1.5)), (0, (4, 1.2, 1, 1.2)), (0, (1.2, 1.2)))


class Track(NamedTuple):
    scenario: Scenario
    path_m: Array  # (N+1) × [east, north]
    is_broken: bool = False


def paths_figure(study: Study, tracks: Mapping[StudyPoint, Track]) -> Figure:
    """A comparison's paths on one map; a sweep's on a map for each scheme."""
    schemes = [scheme for scheme in study.schemes if any(point.scheme == scheme for point in tracks)]
    cases = sorted({point.values for point in tracks})
    count = len(schemes) if study.axes else 1
    entries = len(cases if study.axes else schemes)
    columns = 2 * min(count, 2)
    figure, maps = panels(count, 3.5, legend_rows=-(-entries // columns))
    legend = {}
    for point in study.points():
        if point not in tracks:
            continue
        track = tracks[point]
        scheme = point.scheme
        look: dict[str, Any]
        if study.axes:
            axes = maps[schemes.index(scheme)]
            axes.set_title(scheme.label)
            order = cases.index(point.values)
            label = study.shown(point.values)
            look = {"color": series_colour(order, len(cases)), "linestyle": _DASHES[order % len(_DASHES)]}
        else:
            axes = maps[0]
            order = schemes.index(scheme)
            label = scheme.label
            look = {"color": scheme_colour(study, scheme), "linestyle": _DASHES[scheme.objective == "min"]}
        if track.is_broken:
            label += " (breaks a limit)"
            look["markerfacecolor"] = "white"
        # A marker every so many slots shows the speed.
        look["markevery"] = max(5, len(track.path_m) // 20)
        (line,) = axes.plot(*track.path_m.T, marker=scheme_marker(study, scheme), markersize=2.4, **look)
        legend[order, label] = line
    scenarios = [track.scenario for track in tracks.values()]
    for axes in maps:
        draw_sites(axes, scenarios, coloured=False)
        name_objects(axes, scenarios[0], [track.path_m for track in tracks.values()], height_pt=205)
    keys = sorted(legend)
    title = ", ".join(axis.label for axis in study.axes) or None
    labels = [label for _, label in keys]
    figure.legend([legend[key] for key in keys], labels, title=title, loc="outside lower center", ncols=columns)
    return figure


def map_figure(scenario: Scenario, plan: Plan | None) -> Figure:
    """The site at a column's width. The path has the colour of the user who is being served."""
    figure, (axes,) = panels(1, 3.4)
    if plan:
        legs = np.stack([plan.path_m[:-1], plan.path_m[1:]], axis=1)
        colours = [user_colour(user) for user in plan.schedule]
        axes.add_collection(LineCollection(list(legs), colors=colours, linewidths=1.6, capstyle="round"))
    _draw_site(axes, scenario, plan, coloured=True)
    return figure


def heat_map_figure(rate_map: RateMap, east_m: Array, north_m: Array, rates_bps: Array, plan: Plan | None) -> Figure:
    """`rates_bps` is north × east."""
    scenario = rate_map.scenario
    figure, (axes,) = panels(1, 3.8)
    scale, unit = prefixed("bit/s", rate_map.high_bps)
    low = rate_map.low_bps / scale
    high = rate_map.high_bps / scale
    extent = (east_m[0], east_m[-1], north_m[0], north_m[-1])
    rates = np.maximum(rates_bps / scale, low)
    image = axes.imshow(rates, norm=LogNorm(low, high), extent=extent, origin="lower", alpha=0.7, zorder=0.75)
    if plan:
        axes.plot(*plan.path_m.T, color=INK, linewidth=0.9)
    _draw_site(axes, scenario, plan, coloured=False)
    label = f"Rate of {short(scenario.users[rate_map.user].name)} with the aircraft there ({unit})"
    bar = figure.colorbar(image, ax=axes, label=label, location="bottom", aspect=35)
    ticks = np.unique([float(f"{rate:.2g}") for rate in np.geomspace(1.06 * low, high / 1.06, 5)])
    bar.set_ticks(ticks.tolist(), labels=[f"{rate:g}" for rate in ticks])
    bar.minorticks_off()
    return figure


def _draw_site(axes: Axes, scenario: Scenario, plan: Plan | None, coloured: bool) -> None:
    draw_sites(axes, [scenario], coloured=coloured)
    name_objects(axes, scenario, [plan.path_m] if plan else [], height_pt=205)
