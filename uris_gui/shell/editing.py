"""The commands that act on the selection."""

from functools import partial
from typing import Literal

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMenu

from solver.geometry.geodesy import to_degrees
from solver.scenario import Scenario
from uris_gui.canvas.tools import AddUserTool, Pointer
from uris_gui.canvas.view import MapCanvas
from uris_gui.shell.place import PlaceDialog
from uris_gui.state import scene
from uris_gui.state.scene import Corner, Item

_COPY_OFFSET_PX = 26


def _cleared(scenario: Scenario, kind: Literal["buildings", "terrain"]) -> Scenario:
    """A credit and an extent go when their data does."""
    from solver.geometry.relocation import without

    return scenario.edited(without(scenario, kind))


class Editing:
    def __init__(self, canvas: MapCanvas) -> None:
        self._canvas = canvas
        self._document = canvas.document
        canvas.arrow_pressed.connect(self.nudge)
        canvas.page_pressed.connect(self.select_next)

    def listed(self) -> list[Item]:
        """The selected users, zones and buildings."""
        return list(filter(scene.is_listed, self._document.selection))

    def can_change_list(self) -> bool:
        return bool(self.listed()) and not self._document.dragging

    def can_rename(self) -> bool:
        return len(self._document.selection) == 1 and self.can_change_list()

    def select_all(self) -> None:
        self._document.select(scene.items(self._document.scenario))

    def select_users(self) -> None:
        self._document.select(Item("user", index) for index in range(len(self._document.scenario.users)))

    def select_buildings(self) -> None:
        self._document.select(scene.buildings(self._document.scenario))

    def select_next(self, step: int) -> None:
        scenario = self._document.scenario
        selection = self._document.selection
        items = scene.items(scenario) + scene.buildings(scenario)
        at = items.index(selection[0]) + step if selection and selection[0] in items else min(step, 0)
        self._document.select([items[at % len(items)]])

    def offer_at_pointer(self, menu: QMenu) -> None:
        """Add to a context menu what can be done at the place that was clicked."""
        pointer = self._canvas.pointer
        menu.addSeparator()
        grip = self._canvas.grip_at(pointer.at_px)
        if grip is not None and grip.corner is not None:
            menu.addAction("Remove this corner", partial(self._remove_corner, grip.item, grip.corner))
        menu.addAction("Add a user here", lambda: self._add_user(pointer))
        if self.has_terrain():
            menu.addAction("Remove the terrain", self.remove_terrain)
        lat_deg, lon_deg = to_degrees(self._document.scenario.origin, pointer.at_m)
        place = f"{lat_deg:.7f}, {lon_deg:.7f}"
        menu.addAction("Move the whole site here…", lambda: PlaceDialog(self._canvas, moving=True, text=place).open())
        menu.addAction(f"Copy {place}", lambda: QGuiApplication.clipboard().setText(place))

    def _remove_corner(self, item: Item, corner: Corner) -> None:
        with self._canvas.refusals():
            self._document.edit(scene.without_corner(self._document.scenario, item, corner), "remove a corner")

    def _add_user(self, pointer: Pointer) -> None:
        with self._canvas.refusals():
            AddUserTool(self._canvas).click(pointer)

    def duplicate(self) -> None:
        before = self._document.scenario
        offset_m = _COPY_OFFSET_PX * self._canvas.metres_per_pixel
        with self._canvas.refusals():
            scenario, copies = scene.duplicated(before, self.listed(), self._canvas.rounded((offset_m, -offset_m)))
            self._document.edit(scenario, f"duplicate {scene.describe(before, self.listed())}", select=copies)

    def delete(self) -> None:
        before = self._document.scenario
        gone = self.listed()
        with self._canvas.refusals():
            after = scene.without(before, gone)
            if before.buildings and not after.buildings:
                after = _cleared(after, "buildings")
            self._document.edit(after, f"delete {scene.describe(before, gone)}", select=[])

    def has_terrain(self) -> bool:
        return self._document.scenario.terrain is not None and not self._document.dragging

    def remove_terrain(self) -> None:
        with self._canvas.refusals():
            self._document.edit(_cleared(self._document.scenario, "terrain"), "remove the terrain")

    def nudge(self, east_m: float, north_m: float, held: bool = False) -> None:
        """Move the selection. A key that is held down makes one undo step."""
        before = self._document.scenario
        chosen = self._document.selection
        with self._canvas.refusals():
            scenario = scene.moved(before, chosen, (east_m, north_m))
            self._document.edit(scenario, f"nudge {scene.describe(before, chosen)}", continues=held)
