"""The set-up search: a map of the places for the station, and a table of good choices."""

from uris_gui.canvas import Layer
from uris_gui.features.context import Context
from uris_gui.features.setup.allowed import AllowedGround, AllowedTool
from uris_gui.features.setup.card import SetupCard
from uris_gui.features.setup.marks import Candidates, Places, PlacesKey
from uris_gui.features.setup.search import SetupSearch
from uris_gui.panels.results import CardPlace
from uris_gui.widgets.actions import Action


def install(context: Context) -> None:
    document = context.document
    search = SetupSearch(document, context.parent)
    card = SetupCard(search)
    context.add_card(card, CardPlace.TOP)
    context.searches.append(search)
    search.changed.connect(context.actions.refresh)
    search.started.connect(context.runner.stop)
    search.started.connect(lambda: context.docks.tabs.setCurrentIndex(0))

    places = Places(search)
    context.canvas.add(places, Layer.HEATMAP)
    context.canvas.add(AllowedGround(document), Layer.TETHER)
    context.canvas.add(Candidates(search), Layer.TOOL)
    context.canvas.add(
        PlacesKey(places, context.canvas.banner, lambda: context.actions["view.heat_map"].isChecked()), Layer.TOOL
    )
    search.changed.connect(context.canvas.redraw)

    tip = "Search for the best station, altitude and panel."
    find = Action("plan.setup", "&Find the best set-up", search.start, "Shift+F5", tip)
    context.actions.add("Plan", [find], after="plan.optimise")

    tip = "Click each corner, then press Enter. The set-up search keeps the station within it."
    context.add_tool("tool.allowed", AllowedTool, "Draw where the station may stan&d", "", "", tip)
    card.draw_button.clicked.connect(lambda: context.actions["tool.allowed"].trigger())

    def allow_anywhere() -> None:
        document.edit(document.scenario.edited({"tether.allowed_m": ()}), "let the station stand anywhere")

    anywhere = Action(
        "scene.allow_anywhere",
        "Let the station stand &anywhere",
        allow_anywhere,
        enabled=lambda: bool(document.scenario.tether.allowed_m),
    )
    context.actions.add("Scene", [anywhere], after="scene.remove_terrain")
