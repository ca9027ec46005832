"""A study's paths on a map of the site."""

from typing import Any

from matplotlib.figure import Figure

from solver.figures.marks import scheme_colour, scheme_marker, series_colour
from solver.figures.site import draw_sites, name_objects
from solver.figures.style import panels
from solver.model.plan import Plan
from solver.study.design import Study, StudyPoint

_DASHES = ("-", (0, (5, 1.5)), (0, (4, 1.2, 1, 1.2)), (0, (1.2, 1.2)))


def paths_figure(study: Study, plans: dict[StudyPoint, Plan]) -> Figure:
    """A comparison's paths on one map; a sweep's on a map for each scheme."""
    schemes = [scheme for scheme in study.schemes if any(point.scheme == scheme for point in plans)]
    cases = sorted({point.values for point in plans})
    count = len(schemes) if study.axes else 1
    entries, columns = len(cases if study.axes else schemes), 4 if count > 1 else 2
    figure, maps = panels(count, 3.5, legend_rows=-(-entries // columns))
    legend = {}
    look: dict[str, Any]
    for point in filter(plans.__contains__, study.points()):
        axes, scheme = maps[0], point.scheme
        if study.axes:
            axes, case = maps[schemes.index(scheme)], cases.index(point.values)
            axes.set_title(scheme.label)
            label, order = study.shown(point.values), case
            look = {"color": series_colour(case, len(cases)), "linestyle": _DASHES[case % len(_DASHES)]}
        else:
            label, order = scheme.label, schemes.index(scheme)
            look = {"color": scheme_colour(scheme), "linestyle": _DASHES[scheme.objective == "min"]}
        # A marker every so many slots shows the speed.
        every = max(5, plans[point].scenario.flight.slot_count // 20)
        (legend[order, label],) = axes.plot(
            *plans[point].path_m.T, marker=scheme_marker(scheme), markevery=every, markersize=2.4, **look
        )
    for axes in maps:
        draw_sites(axes, [plan.scenario for plan in plans.values()], coloured=False)
        name_objects(axes, next(iter(plans.values())).scenario, [plan.path_m for plan in plans.values()], 205)
    keys = sorted(legend)
    title = ", ".join(axis.label for axis in study.axes) or None
    labels = [label for _, label in keys]
    figure.legend([legend[key] for key in keys], labels, title=title, loc="outside lower center", ncols=columns)
    return figure
