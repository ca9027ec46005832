"""The look of every figure, and its rendering to PNG, SVG and PDF."""

import io
import logging
import re
import threading
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findSystemFonts, fontManager
from matplotlib.ft2font import FT2Font

from solver.scenario.wording import listing

FORMATS = ("png", "svg", "pdf")
COLUMN_IN = 3.5
PAGE_IN = 7.16
INK = "#1c2430"
MUTED = "#6b7685"

_LONGEST_UPRIGHT = 32  # letters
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


class Rendered(NamedTuple):
    files: dict[str, bytes]  # by format
    missing: str  # the characters that no installed font has


def render(draw: Callable[[], Figure], formats: Sequence[str] = FORMATS) -> Rendered:
    """The user's own matplotlib settings play no part."""
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    with _SETTINGS_IN_USE:
        rendered = _render(draw, formats, [])
        # The text of an SVG is drawn by its viewer.
        if rendered.missing and set(formats) != {"svg"}:
            fonts = _fonts_with(rendered.missing)
            if fonts:
                return _render(draw, formats, fonts)
        return rendered


def _render(draw: Callable[[], Figure], formats: Sequence[str], fonts: list[str]) -> Rendered:
    family = {"font.family": ["DejaVu Sans", *fonts, "sans-serif"]}
    with matplotlib.style.context(["default", _SETTINGS, family]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = draw()
        files = {}
        for kind in formats:
            stream = io.BytesIO()
            figure.savefig(stream, format=kind, metadata=_NO_DATE.get(kind))
            files[kind] = stream.getvalue()
            figure.set_layout_engine("none")  # the other formats keep this layout
    codes = (re.match(r"Glyph (\d+) ", str(warning.message)) for warning in caught)
    missing = dict.fromkeys(chr(int(code[1])) for code in codes if code)
    return Rendered(files, "".join(missing))


def font_warning(missing: str) -> str:
    """Empty if no character is missing."""
    if not missing:
        return ""
    return (
        f"No installed font has {listing(list(dict.fromkeys(missing)), 8)}, so the PNG and PDF show boxes there. "
        "Install a font for that script, such as Noto Sans, and draw them again. The SVG keeps the text."
    )


def _fonts_with(characters: str) -> list[str]:
    """Installed fonts that have them. matplotlib's own list would lack a font that was installed after it."""
    covered = {}
    for path in sorted(findSystemFonts(), key=lambda path: ("sans" not in path.lower(), "bold" in path.lower(), path)):
        with suppress(OSError, RuntimeError, NotImplementedError):  # a damaged font, or one of coloured bitmaps
            font = FT2Font(path)
            found = {each for each in characters if font.get_char_index(ord(each))}
            if found and font.scalable and "lastresort" not in font.family_name.lower().replace(" ", ""):
                covered[path] = found, font.family_name
    names = []
    wanted = set(characters)
    for path, (found, name) in sorted(covered.items(), key=lambda item: -len(item[1][0])):
        if found & wanted:
            with suppress(OSError, RuntimeError, NotImplementedError):
                fontManager.addfont(path)
                names.append(name)
                wanted -= found
    return names


def panels(count: int, height_in: float, legend_rows: int = 0) -> tuple[Figure, list[Axes]]:
    """One panel a column wide, or several on shared scales, two abreast, across the page."""
    columns = min(count, 2)
    rows = (count + 1) // 2
    width_in = COLUMN_IN if count == 1 else PAGE_IN
    figure = Figure(figsize=(width_in, rows * height_in + 0.15 * legend_rows))
    grid = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flat)
    for spare in grid[count:]:
        spare.remove()
    for axes in grid[:count]:
        axes.tick_params(labelbottom=True, labelleft=True)
    return figure, grid[:count]


def upright(title: str) -> str:
    """A y axis's title, with its unit on a second line if it would be longer than the plot is high."""
    if len(title) <= _LONGEST_UPRIGHT:
        return title
    return title.replace(" (", "\n(", 1)


def short(name: str) -> str:
    """A name on one line, cut to a length that leaves room for the figure."""
    line = " ".join(name.split())
    return line if len(line) <= 24 else line[:23] + "…"
