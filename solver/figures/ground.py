"""The ground and the buildings under a map, with their makers' credit."""

import textwrap

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from solver.figures.style import MUTED
from solver.geometry.buildings import town
from solver.geometry.surveyed import known_ground
from solver.scenario import Scenario, ground_m

_ROOFS = LinearSegmentedColormap.from_list("roofs", ["#eceef1", "#939ca9"])
_GROUND = LinearSegmentedColormap.from_list("ground", ["#fdfdf8", "#e6d9b8"])
_CONTOUR_COLOUR = "#b09a68"
_GROUND_SAMPLES = 90


def draw_ground(axes: Axes, scenario: Scenario, scale: bool) -> None:
    """Only what lies within the limits that `axes` has by now. `scale` adds a colour bar for the buildings."""
    west_m, east_m = axes.get_xlim()
    south_m, north_m = axes.get_ylim()
    if scenario.terrain:
        grid_m = np.meshgrid(*(np.linspace(*ends, _GROUND_SAMPLES) for ends in (axes.get_xlim(), axes.get_ylim())))
        heights_m = ground_m(scenario, np.stack(grid_m, axis=-1))
        if np.ptp(heights_m) > 0.1:
            levels_m = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(heights_m.min(), heights_m.max())
            axes.contourf(*grid_m, heights_m, levels_m, cmap=_GROUND, zorder=0.1)
            lines = axes.contour(
                *grid_m, heights_m, levels_m, colors=_CONTOUR_COLOUR, linewidths=0.35, linestyles="solid", zorder=0.2
            )
            axes.clabel(lines, fmt="%g m", fontsize=5.5, zorder=0.8)
    built = town(scenario)
    frame = shapely.box(west_m, south_m, east_m, north_m)
    seen = np.sort(built.tree.query(frame))
    if len(seen):
        tall_m = (built.roof_m - built.base_m)[seen]
        bands = BoundaryNorm(MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(0, max(tall_m.max(), 1)), 256, clip=True)
        # A shape for each band of heights, since thousands of shapes would make a slow and heavy figure.
        for band in np.unique(bands(tall_m)):
            outline = compound_path(built.footprints[seen[bands(tall_m) == band]])
            axes.add_artist(PathPatch(outline, fc=_ROOFS(band), ec="#77818f", lw=0.2, zorder=0.7))
        if scale:
            axes.figure.colorbar(ScalarMappable(bands, _ROOFS), ax=axes, label="Building height (m)", shrink=0.6)
    known = known_ground(scenario)
    if known is not None and not known.covers(frame):
        unknown = compound_path(shapely.get_parts(frame.difference(known)))
        axes.add_artist(PathPatch(unknown, fc="#00000012", ec="#00000040", lw=0, hatch="..", zorder=0.75))
    if scenario.credits and (scenario.terrain or scenario.buildings):
        credit = textwrap.fill("; ".join(scenario.credits), 70)
        paper = {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1}
        note = axes.text(0.992, 0.008, credit, size=5, color=MUTED, ha="right", va="bottom", bbox=paper, zorder=5)
        note.set(transform=axes.transAxes, in_layout=False)
    if scenario.terrain or len(seen):
        axes.grid(False)
    axes.set(xlim=(west_m, east_m), ylim=(south_m, north_m))


def compound_path(polygons: np.ndarray) -> Path:
    """Holes wind the other way, which leaves them open."""
    corners_m, rings = shapely.get_coordinates(shapely.get_rings(shapely.orient_polygons(polygons)), return_index=True)
    codes = np.where(np.diff(rings, prepend=-1), Path.MOVETO, Path.LINETO)
    return Path(corners_m, np.where(np.diff(rings, append=-1), Path.CLOSEPOLY, codes))
