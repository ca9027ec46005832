"""A heat map of the rate that the selected user would get from each aircraft position."""

from solver.figures.exhibits import Exhibit
from solver.figures.plan_exhibits import heat_map_exhibit
from uris_gui.canvas import Layer
from uris_gui.features.context import Context
from uris_gui.features.heatmap.legend import Legend
from uris_gui.features.heatmap.rates import HeatMap
from uris_gui.plots.take_out import TakeOut
from uris_gui.widgets.actions import Action


def install(context: Context) -> None:
    heat_map = HeatMap(context.document)
    legend = Legend(heat_map, context.canvas.banner)
    context.canvas.add(heat_map, Layer.HEATMAP)
    context.canvas.add(legend, Layer.TOOL)
    context.canvas.pointed.connect(legend.point_at)

    def switch(shown: bool) -> None:
        heat_map.setVisible(shown)
        legend.setVisible(shown)

    def exhibit() -> Exhibit | None:
        if not heat_map.isVisible() or heat_map.rate_map is None:
            return None
        return heat_map_exhibit(heat_map.rate_map, context.document.fresh_plan)

    TakeOut(context.canvas, "Heat map", exhibit)
    switch(False)
    tip = "Colour each aircraft position by the rate that the selected user would get from it."
    row = Action("view.heat_map", "&Heat map", switch, "H", tip, "layers", checked=False, toolbar=True)
    context.actions.add("View", [row])
