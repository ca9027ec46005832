"""One-file reports, from the Jinja2 templates in `templates/`. Every value is escaped unless it is `Markup`."""

import base64
from collections.abc import Callable

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from solver.figures.style import render
from solver.version import VERSION


def page(template: str, title: str, kind: str, **values: object) -> str:
    """The text of a template that extends base.html."""
    pages = Environment(loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined)
    pages.trim_blocks = pages.keep_trailing_newline = True
    pages.filters["svg"] = _svg_address
    return pages.get_template(template).render(values, title=title, kind=kind, version=VERSION)


def _svg_address(draw: Callable[[], Figure]) -> str:
    """As SVG, so that the browser's own fonts show a name in any script."""
    return "data:image/svg+xml;base64," + base64.b64encode(render(draw, ["svg"]).files["svg"]).decode()
