"""A heat map of the rate that the selected user would get from each aircraft position."""

from uris_gui.canvas import Layer
from uris_gui.features.context import Context
from uris_gui.features.heatmap.legend import Legend
from uris_gui.features.heatmap.rates import HeatMap
from uris_gui.widgets.actions import Action


def install(context: Context) -> None:
    heat_map = HeatMap(context.document)
    legend = Legend(heat_map)
    context.canvas.add(heat_map, Layer.HEATMAP)
    context.canvas.add(legend, Layer.TOOL)
    context.canvas.pointed.connect(legend.point_at)

    def switch(shown: bool) -> None:
        heat_map.setVisible(shown)
        legend.setVisible(shown)

    switch(False)
    tip = "Colour each aircraft position by the rate that the selected user would get from it."
    row = Action("view.heat_map", "&Heat map", switch, "H", tip, "layers", checked=False, toolbar=True)
    context.actions.add("View", [row])
