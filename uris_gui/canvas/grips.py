"""What the mouse can take hold of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QTransform

from solver.scenario import Scenario
from uris_gui.canvas.layer import Drawing, Picture
from uris_gui.state.document import Document
from uris_gui.state.latest import Latest
from uris_gui.state.scene import Changes, Corner, Item, Point

REACH_PX = 7.0


@dataclass(frozen=True)
class Grip:
    """A place on an object. Dragging it moves the selection, unless `reshape` says what it does instead."""

    item: Item
    reshape: Callable[[Scenario, Point], Changes] | None = None
    cursor: Qt.CursorShape = Qt.CursorShape.SizeAllCursor
    # A drag that begins inside a zone which is not selected pans the map: a zone may fill the view.
    draggable: bool = True
    corner: Corner | None = None


class SceneDrawing(Drawing):
    """A drawing that follows the document."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.picture = Picture()

    def background_work(self) -> Latest[Any]:
        """For what is too slow to work out while painting. The map is painted again when it is done."""
        latest: Latest[Any] = Latest(self.document)
        latest.ready.connect(self._redraw)
        self.document.replaced.connect(latest.forget)
        return latest

    def _redraw(self) -> None:
        self.update()

    def grip_at(self, at_px: QPointF, to_pixels: QTransform) -> Grip | None:
        return None

    def culprits(self) -> tuple[Item, ...]:
        """The objects that make the scenario, as it stands, infeasible."""
        diagnosis = self.document.fresh_diagnosis
        return diagnosis.culprits if diagnosis else ()
