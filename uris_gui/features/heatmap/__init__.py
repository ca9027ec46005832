"""A heat map of the rate that the selected user would get from each aircraft position."""

from typing import TYPE_CHECKING

from uris_gui.canvas import Layer
from uris_gui.features.heatmap.rates import HeatMap, Legend
from uris_gui.widgets.actions import Action

if TYPE_CHECKING:
    from uris_gui.shell.window import MainWindow


def install(window: "MainWindow") -> None:
    heat_map = HeatMap(window.document)
    legend = Legend(heat_map)
    window.canvas.add(heat_map, Layer.HEATMAP)
    window.canvas.add(legend, Layer.TOOL)
    window.canvas.pointed.connect(legend.point_at)

    def switch(shown: bool) -> None:
        heat_map.setVisible(shown)
        legend.setVisible(shown)

    switch(False)
    tip = "Colour each aircraft position by the rate that the selected user would get from it."
    window.add_actions("View", [Action("&Heat map", switch, "H", tip, "layers", checked=False, toolbar=True)])
