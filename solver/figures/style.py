"""The look of every figure, and its rendering to PNG, SVG and PDF."""

import io
import logging
import threading
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

FORMATS = ("png", "svg", "pdf")
COLUMN_IN, PAGE_IN = 3.5, 7.16  # the widths of an IEEE journal
INK, MUTED = "#1c2430", "#6b7685"

# For scripts that matplotlib's own font lacks, whichever of these are installed.
_FALLBACK_FONTS = (
    "Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Leelawadee UI",
    "Arial Unicode MS", "Droid Sans Fallback", "Noto Sans Devanagari", "Noto Sans Thai",
)  # fmt: skip
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e8ee",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",  # text stays text, to be searched and edited
    "svg.hashsalt": "uris",
}
_NO_DATE: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_SETTINGS_IN_USE = threading.Lock()  # matplotlib's are global


def render(draw: Callable[[], Figure], formats: Iterable[str] = FORMATS) -> dict[str, bytes]:
    """The content of a file in each format. The user's own matplotlib settings play no part."""
    installed = {font.name for font in fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed), "sans-serif"]
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    with (
        _SETTINGS_IN_USE,
        matplotlib.style.context(["default", _SETTINGS, {"font.family": fonts}]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, files = draw(), {}
        for kind in formats:
            stream = io.BytesIO()
            figure.savefig(stream, format=kind, metadata=_NO_DATE.get(kind))
            files[kind] = stream.getvalue()
            figure.set_layout_engine("none")  # the other formats keep this layout
        return files


def panels(count: int, height_in: float, legend_rows: int = 0) -> tuple[Figure, list[Axes]]:
    """One panel a column wide, or several on shared scales, two abreast, across the page."""
    columns, rows = min(count, 2), (count + 1) // 2
    figure = Figure(figsize=(COLUMN_IN if count == 1 else PAGE_IN, rows * height_in + 0.15 * legend_rows))
    grid = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flat)
    for spare in grid[count:]:
        spare.remove()
    for axes in grid[:count]:
        axes.tick_params(labelbottom=True, labelleft=True)
    return figure, grid[:count]


def short(name: str) -> str:
    """A name on one line, cut to a length that leaves room for the figure."""
    line = " ".join(name.split())
    return line if len(line) <= 24 else line[:23] + "…"
