"""Paths on a map of the site."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch, PathPatch, Polygon

from solver.figures.ground import compound_path, draw_ground
from solver.figures.style import INK, MUTED, PAGE_IN, short
from solver.geometry.strikes import strike_area
from solver.geometry.zones import core
from solver.model.plan import Plan
from solver.scenario import Array, Scenario, tether_range_m, user_values
from solver.scenario.colours import user_colour

_MOST_NAMED = 20
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (0.8, 0.8), (-0.8, 0.8), (0.8, -0.8), (-0.8, -0.8)])


def plan_map(plan: Plan) -> Figure:
    """One path, coloured by the user who is being served."""
    figure = Figure(figsize=(PAGE_IN, 4.6))
    axes = figure.subplots()
    legs = np.stack([plan.path_m[:-1], plan.path_m[1:]], axis=1)
    colours = [user_colour(user) for user in plan.schedule]
    axes.add_collection(LineCollection(list(legs), colors=colours, linewidths=2.2, capstyle="round"))
    draw_sites(axes, [plan.scenario], coloured=True, width=1.3 if plan.scenario.buildings else 1.5)
    _draw_strike_area(axes, plan.scenario)
    name_objects(axes, plan.scenario, [plan.path_m], 290)
    return figure


def _draw_strike_area(axes: Axes, scenario: Scenario) -> None:
    """Hatched: where within the tether's range the aircraft or its cable would come too near something."""
    within = shapely.Point(scenario.tether.position_m).buffer(tether_range_m(scenario), quad_segs=32)
    area = strike_area(scenario).intersection(within).buffer(0)
    if not area.is_empty:
        outline = compound_path(shapely.get_parts(area.simplify(0.2)))
        axes.add_artist(PathPatch(outline, fill=False, ec="#c6282866", lw=0.4, hatch="////", zorder=0.9))


def draw_sites(axes: Axes, scenarios: Sequence[Scenario], coloured: bool, width: float = 1.0) -> None:
    """Whatever a sweep moves is drawn in each of its places. `width` is that of the map over its height."""
    for station_m, range_m in dict.fromkeys((each.tether.position_m, tether_range_m(each)) for each in scenarios):
        axes.add_patch(Circle(station_m, range_m, fill=False, ec=MUTED, lw=0.6, ls=(0, (4, 3))))
        axes.plot(*station_m, "+", color=MUTED, markersize=5)
    for zone in dict.fromkeys(zone for scenario in scenarios for zone in scenario.no_fly_zones):
        shape: Patch = Polygon(zone.polygon_m) if zone.polygon_m else Circle(zone.centre_m, zone.radius_m)  # type: ignore[arg-type]
        shape.set(facecolor="#c6282822", edgecolor="#c62828", linewidth=0.6)
        axes.add_patch(shape)
    for scenario in scenarios:
        colours = [user_colour(index) for index in range(len(scenario.users))] if coloured else INK
        east_m, north_m = user_values(scenario, "position_m").T
        axes.scatter(east_m, north_m, s=22, c=colours, ec="white", lw=0.5, zorder=3)
        for place_m, marker in _landmarks(scenario).values():
            axes.plot(*place_m, marker, color=INK, mfc="white" if marker != "*" else INK, ms=8 if marker == "*" else 5)
    bounds = axes.dataLim
    east_m, north_m = bounds.get_points().mean(axis=0)
    half_m = 0.59 * max(bounds.size)
    axes.set(xlim=(east_m - half_m * width, east_m + half_m * width), ylim=(north_m - half_m, north_m + half_m))
    axes.set(xlabel="East (m)", ylabel="North (m)", aspect="equal")
    draw_ground(axes, scenarios[0], scale=coloured)


def name_objects(axes: Axes, scenario: Scenario, paths_m: Sequence[Array], height_pt: float) -> None:
    """Each name goes on the side of its object that is farthest from the paths and from the names before it."""
    names: dict[tuple[float, float], list[str]] = defaultdict(list)
    for name, (place_m, _) in {**_landmarks(scenario), "Tether": (scenario.tether.position_m, "")}.items():
        names[place_m].append(name)
    for user in scenario.users if len(scenario.users) <= _MOST_NAMED else ():
        names[user.position_m].append(short(user.name))
    for zone in scenario.no_fly_zones if len(scenario.no_fly_zones) <= _MOST_NAMED else ():
        inside = core(zone)[0].representative_point()
        names[inside.x, inside.y].append(short(zone.name))
    point_m = np.ptp(axes.get_ylim()) / height_pt
    between = np.linspace(0, 1, 4, endpoint=False)[:, None, None]
    crowd_m = [np.array(list(names))]
    crowd_m += [(path_m[:-1] + between * np.diff(path_m, axis=0)).reshape(-1, 2) for path_m in paths_m]
    for place_m, parts in names.items():
        text = ", ".join(parts[:3])
        taken_m = np.concatenate(crowd_m)
        half_pt = np.array([1.9 * len(text), 3.0])
        offsets_pt = _SIDES * (half_pt + 4.5)
        centres_m = place_m + offsets_pt * point_m
        gaps_pt = (np.abs(centres_m[:, None] - taken_m) / point_m - half_pt).max(axis=2).min(axis=1)
        side = int(np.argmax(np.minimum(gaps_pt, 2.5)))  # the first with room enough
        crowd_m.append(centres_m[side] + np.linspace(-1, 1, 5)[:, None] * [half_pt[0] * point_m, 0])
        caption = axes.annotate(text, place_m, tuple(offsets_pt[side]), textcoords="offset points", size=6.5, color=INK)
        caption.set(horizontalalignment="center", verticalalignment="center", in_layout=False)
        if scenario.buildings or scenario.terrain:
            caption.set_bbox({"fc": "white", "ec": "none", "alpha": 0.75, "pad": 0.8})


def _landmarks(scenario: Scenario) -> dict[str, tuple[tuple[float, float], str]]:
    flight = scenario.flight
    return {"Server": (scenario.server.position_m, "*"), "Start": (flight.start_m, ">"), "End": (flight.end_m, "s")}
