"""One user's link from the side: both hops with ground, roofs and Fresnel zone, and the cable."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from solver.figures.style import INK, MUTED, PAGE_IN, short
from solver.model.link.view import LinkView, SideView
from solver.scenario import Array
from solver.scenario.colours import user_colour

_SERVER_COLOUR, _LOSS_COLOUR = "#3b4a5e", "#c62828"


def link_figure(view: LinkView, user: int) -> Figure:
    """The hops are unfolded about the aircraft: the user's comes from the left, and the server's goes to the right."""
    figure = Figure(figsize=(PAGE_IN, 2.0))
    hops, cable = figure.subplots(1, 2, sharey=True, width_ratios=[3.6, 1])
    sides = [side for side in (view.user_hop, view.server_hop, view.cable) if side]
    low_m = min(min(side.ground_m.min(), side.ray_m.min()) for side in sides)
    high_m = max(view.cable.ray_m[-1], *(top for side in sides for top in _tops_m(side)))
    hops.set(ylim=(low_m - 0.06 * (high_m - low_m), high_m + 0.1 * (high_m - low_m)), ylabel="Above the origin (m)")
    _hop(hops, view.user_hop, -1, "User", user_colour(user), "o")
    if view.server_hop:
        _hop(hops, view.server_hop, 1, "Server", _SERVER_COLOUR, "*")
    _profile(cable, view.cable, -1, MUTED, "D")
    length_m = np.hypot(view.cable.distance_m[-1], np.ptp(view.cable.ray_m))
    cable.set_title(f"Cable: {length_m:,.0f} m", loc="left", size=7)
    hops.set_xlabel("Along the ground, from the aircraft (m)")
    cable.set_xlabel("From the aircraft (m)")
    for axes in (hops, cable):
        axes.plot(0, view.cable.ray_m[-1], "v", color=INK, ms=5, zorder=5)
        axes.xaxis.set_major_formatter(lambda metres, _: f"{abs(metres):g}")
        axes.margins(x=0.03)
    return figure


def _tops_m(side: SideView) -> list[float]:
    return [side.ground_m.max(), *(block.roof_m for block in side.blocks)]


def _across_m(side: SideView, way: int, distance_m: Array | float) -> Array:
    return way * (side.distance_m[-1] - np.asarray(distance_m))


def _profile(axes: Axes, side: SideView, way: int, colour: str, marker: str) -> None:
    across_m, floor_m = _across_m(side, way, side.distance_m), axes.get_ylim()[0]
    for block in side.blocks:
        ends_m = _across_m(side, way, np.array([block.from_m, block.to_m]))
        axes.fill_between(ends_m, floor_m, block.roof_m, fc="#c5cbd3", ec="#77818f", lw=0.4)
    beyond_m = way * max(1.03 * side.distance_m[-1], 5)  # a line straight up still needs some width
    axes.fill_between(
        np.r_[beyond_m, across_m], floor_m, np.r_[side.ground_m[0], side.ground_m], fc="#e6d9b8", ec="#b09a68", lw=0.5
    )
    axes.plot(across_m[[0, -1]], side.ray_m[[0, -1]], color=colour, marker=marker, markevery=[0], ms=5, lw=1)


def _hop(axes: Axes, side: SideView, way: int, name: str, colour: str, marker: str) -> None:
    _profile(axes, side, way, colour, marker)
    # The zone's radius is at right angles to the ray.
    slope_rad = np.arctan2(side.ray_m[-1] - side.ray_m[0], side.distance_m[-1])
    radii_m, along_m = np.r_[side.fresnel_m, -side.fresnel_m[::-1]], np.r_[side.distance_m, side.distance_m[::-1]]
    up_m = np.r_[side.ray_m, side.ray_m[::-1]] + radii_m * np.cos(slope_rad)
    axes.fill(_across_m(side, way, along_m - radii_m * np.sin(slope_rad))[::2], up_m[::2], fc=colour, alpha=0.25)
    verdict = f"{side.loss_db:.1f} dB lost at {short(side.blocker)}" if side.edge_m else "clear"
    axes.set_title(f"{name}: {verdict}", loc="left" if way < 0 else "right", size=7)
    if side.edge_m:
        axes.plot(_across_m(side, way, side.edge_m[0]), side.edge_m[1], "x", color=_LOSS_COLOUR, ms=5, zorder=6)
