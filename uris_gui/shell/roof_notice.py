"""Offers the right height for an antenna or the station that was dropped on a building, or carried off one."""

from solver import InputError, Scenario
from uris_gui.state import scene
from uris_gui.state.document import Document
from uris_gui.state.roofs import Resettling, resettling
from uris_gui.widgets.notice import Notice
from uris_gui.widgets.units import distance


class RoofNotice(Notice):
    def __init__(self, document: Document) -> None:
        super().__init__("")
        self._document = document
        self._before = document.scenario
        self._offers: list[Resettling] = []
        self.remedy.clicked.connect(self._resettle)
        document.scenario_changed.connect(self._follow)
        document.replaced.connect(self.hide)

    def _follow(self) -> None:
        scenario = self._document.scenario
        # To come or go during a drag would shift the map under the hand.
        if self._document.dragging or scenario is self._before:
            return
        found = (resettling(self._before, scenario, node) for node in self._document.selection)
        self._offers = [offer for offer in found if offer]
        self._before = scenario
        if self._offers:
            self._ask(scenario)
        else:
            self.hide()

    def _ask(self, scenario: Scenario) -> None:
        first = self._offers[0]
        who = scene.describe(scenario, [offer.node for offer in self._offers])
        if len(self._offers) > 1:
            self.remedy.setText("Set their heights")
            self.tell(f"{who} are inside a building, or have left a roof and hang in the air.")
            return
        height = distance(first.height_m)
        if first.building is None:
            self.remedy.setText("Put it on the ground")
            self.tell(f"{who} has left the roof, and hangs in the air. On the ground, its height is {height}.")
            return
        building = scene.single_line(scenario.buildings[first.building].name, 40)
        where = "is inside" if first.is_indoors else "hangs in the air over"
        self.remedy.setText("Put it on the roof")
        self.tell(f"{who} {where} “{building}”. On the roof, its height is {height}.")

    def _resettle(self) -> None:
        scenario = self._document.scenario
        try:
            settled = scenario.edited({offer.key: offer.height_m for offer in self._offers})
        except InputError as error:
            self.tell(f"The height is not changed. {error.beside_field}")
            return
        who = scene.describe(scenario, [offer.node for offer in self._offers])
        self._document.edit(settled, f"set the height of {who}")
