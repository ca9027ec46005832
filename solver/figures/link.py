"""One user's link from the side: both hops with ground, roofs and Fresnel zone, and the cable."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from solver.figures.style import COLUMN_IN, INK, MUTED, PAGE_IN, short
from solver.model.link_view import LinkView, SideView
from solver.scenario import Array
from solver.scenario.colours import user_colour

_SERVER_COLOUR = "#3b4a5e"
_LOSS_COLOUR = "#c62828"


def link_figure(view: LinkView, user: int, *, in_column: bool = False) -> Figure:
    """The hops are unfolded about the aircraft: the user's comes from the left, and the server's goes to the right."""
    if in_column:
        figure = Figure(figsize=(COLUMN_IN, 3.4))
        hops, cable = figure.subplots(2, sharey=True, height_ratios=[3, 2])
    else:
        figure = Figure(figsize=(PAGE_IN, 2.0))
        hops, cable = figure.subplots(1, 2, sharey=True, width_ratios=[3.6, 1])
    low_m, high_m = view.heights_m
    hops.set(ylim=(low_m - 0.06 * (high_m - low_m), high_m + 0.1 * (high_m - low_m)), ylabel="Above the origin (m)")
    _hop(hops, view.user_hop, -1, "User", user_colour(user), "o")
    if view.server_hop:
        _hop(hops, view.server_hop, 1, "Server", _SERVER_COLOUR, "*")
    _profile(cable, view.cable, -1, MUTED, "D")
    cable.set_title(f"Cable: {view.cable.length_m:,.0f} m", loc="left", size=7)
    hops.set_xlabel("Along the ground, from the aircraft (m)")
    cable.set_xlabel("From the aircraft (m)")
    for axes in (hops, cable):
        axes.plot(0, view.cable.ray_m[-1], "v", color=INK, ms=5, zorder=5)
        axes.xaxis.set_major_formatter(lambda metres, _: f"{abs(metres):g}")
        axes.margins(x=0.03)
    return figure


def _across_m(side: SideView, way: int, distance_m: Array | float) -> Array:
    return way * (side.distance_m[-1] - np.asarray(distance_m))


def _profile(axes: Axes, side: SideView, way: int, colour: str, marker: str) -> None:
    across_m = _across_m(side, way, side.distance_m)
    floor_m = axes.get_ylim()[0]
    for block in side.blocks:
        ends_m = _across_m(side, way, np.array([block.from_m, block.to_m]))
        axes.fill_between(ends_m, floor_m, block.roof_m, fc="#c5cbd3", ec="#77818f", lw=0.4)
    beyond_m = way * max(1.03 * side.distance_m[-1], 5)  # a line straight up still needs some width
    axes.fill_between(
        np.r_[beyond_m, across_m], floor_m, np.r_[side.ground_m[0], side.ground_m], fc="#e6d9b8", ec="#b09a68", lw=0.5
    )
    axes.plot(across_m, side.ray_m, color=colour, marker=marker, markevery=[0], ms=5, lw=1)


def _hop(axes: Axes, side: SideView, way: int, name: str, colour: str, marker: str) -> None:
    _profile(axes, side, way, colour, marker)
    along_m, up_m = side.zone_m[::2].T
    axes.fill(_across_m(side, way, along_m), up_m, fc=colour, alpha=0.25)
    verdict = f"{side.loss_db:.1f} dB lost at {short(side.blocker)}" if side.edge_m else "clear"
    title = f"{name}: {verdict}"
    if axes.get_figure().get_figwidth() < PAGE_IN:  # type: ignore[union-attr]
        title = title.replace(" at ", "\nat ", 1)
    axes.set_title(title, loc="left" if way < 0 else "right", size=7)
    if side.edge_m:
        axes.plot(_across_m(side, way, side.edge_m[0]), side.edge_m[1], "x", color=_LOSS_COLOUR, ms=5, zorder=6)
