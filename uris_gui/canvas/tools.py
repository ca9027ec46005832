"""Mouse tools. The canvas hands each event to the one that is active."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QTransform
from PySide6.QtWidgets import QWidget

from solver.scenario import Scenario
from uris_gui.canvas.grips import Grip
from uris_gui.state import scene
from uris_gui.state.document import Document
from uris_gui.state.scene import Item, Point
from uris_gui.widgets import theme
from uris_gui.widgets.controls import plain_tip
from uris_gui.widgets.shapes import pen


@dataclass(frozen=True)
class Pointer:
    at_px: QPointF
    at_m: Point  # rounded to about a pixel, so that dragged objects get tidy coordinates
    extends: bool = False  # Shift or Ctrl is held


class Surface(Protocol):
    """What a tool may ask of the canvas."""

    document: Document
    pointer: Pointer

    def use(self, make: "ToolMaker") -> None: ...
    def grip_at(self, at_px: QPointF) -> Grip | None: ...
    def to_pixels(self) -> QTransform: ...
    def viewport(self) -> QWidget: ...
    def redraw(self) -> None: ...


class Tool:
    """A press that the tool does not claim pans the map if the mouse moves, and is a click if it does not.

    An InputError from any of these methods is shown on the map.
    """

    hint = ""
    cursor = Qt.CursorShape.CrossCursor

    def __init__(self, canvas: Surface) -> None:
        self.canvas = canvas
        self.document = canvas.document

    def hover(self, pointer: Pointer) -> None: ...

    def press(self, pointer: Pointer) -> bool:
        """Whether the tool claims the drag that may follow."""
        return False

    def drag(self, pointer: Pointer) -> None: ...

    def drop(self, pointer: Pointer) -> None: ...

    def click(self, pointer: Pointer) -> None: ...

    def finish(self) -> None:
        """A double click, a right click or Enter."""

    def enter(self) -> None:
        self.finish()

    def tap(self) -> None:
        """Space: a click, from the keyboard."""
        self.press(self.canvas.pointer)
        self.click(self.canvas.pointer)

    def step_back(self) -> None:
        """Backspace."""

    def cancel(self) -> None:
        """Esc, or another tool takes over."""

    def draw(self, painter: QPainter, to_pixels: QTransform) -> None: ...


ToolMaker = Callable[[Surface], Tool]


def _within(scenario: Scenario, band_m: QRectF) -> list[Item]:
    """Buildings count only if nothing else does, or no two users in a town could be taken without them."""

    def holds(item: Item) -> bool:
        points_m = [scenario.tether.position_m] if item == scene.TETHER else scene.extent(scenario, item)
        return all(band_m.contains(*point_m) for point_m in points_m)

    return [*filter(holds, scene.items(scenario))] or [*filter(holds, scene.buildings(scenario))]


class SelectTool(Tool):
    cursor = Qt.CursorShape.ArrowCursor

    def __init__(self, canvas: Surface) -> None:
        super().__init__(canvas)
        self._pressed = Pointer(QPointF(), (0, 0))
        self._grip: Grip | None = None
        self._before: Scenario | None = None
        self._band_m: QRectF | None = None

    def hover(self, pointer: Pointer) -> None:
        grip = self.canvas.grip_at(pointer.at_px)
        self.canvas.viewport().setCursor(grip.cursor if grip and grip.draggable else self.cursor)
        self.canvas.viewport().setToolTip(plain_tip(scene.caption(self.document.scenario, grip.item)) if grip else "")

    def press(self, pointer: Pointer) -> bool:
        grip = self.canvas.grip_at(pointer.at_px)
        self._pressed = pointer
        self._before = None
        self._grip = grip if grip and grip.draggable and not pointer.extends else None
        if self._grip and (self._grip.reshape or self._grip.item not in self.document.selection):
            self.document.select([self._grip.item])
        return self._grip is not None or pointer.extends

    def drag(self, pointer: Pointer) -> None:
        if self._grip is None:
            self._band_m = QRectF(QPointF(*self._pressed.at_m), QPointF(*pointer.at_m)).normalized()
            return
        if self._before is None:
            self._before = self.document.scenario
            self.document.begin_drag()
        if not self.document.dragging:
            return  # Another edit came in between.
        if self._grip.reshape:
            self.document.drag_to(self._before.edited(self._grip.reshape(self._before, pointer.at_m)))
        else:
            by_m = (pointer.at_m[0] - self._pressed.at_m[0], pointer.at_m[1] - self._pressed.at_m[1])
            self.document.drag_to(scene.moved(self._before, self.document.selection, by_m))

    def drop(self, pointer: Pointer) -> None:
        document = self.document
        band = self._band_m
        self._band_m = None
        scenario = document.scenario
        if band is not None:
            document.select([*document.selection, *_within(scenario, band)])
        elif self._grip is not None and document.dragging:
            verb = "reshape" if self._grip.item.kind == "building" else "resize"
            verb = verb if self._grip.reshape else "move"
            document.edit(scenario, f"{verb} {scene.describe(scenario, document.selection)}")

    def click(self, pointer: Pointer) -> None:
        grip = self.canvas.grip_at(pointer.at_px)
        selection = self.document.selection
        if not pointer.extends:
            self.document.select([grip.item] if grip else [])
        elif grip is not None:
            others = [item for item in selection if item != grip.item]
            self.document.select(others if grip.item in selection else [*others, grip.item])

    def cancel(self) -> None:
        self._band_m = None
        self.document.cancel_drag()

    def draw(self, painter: QPainter, to_pixels: QTransform) -> None:
        if self._band_m is not None:
            painter.setPen(pen(theme.colours().accent))
            painter.setBrush(theme.faded(theme.colours().accent, 0.12))
            painter.drawRect(to_pixels.mapRect(self._band_m))


class AddUserTool(Tool):
    hint = "Click where the user stands. Hold Shift to add several."
    enter = Tool.tap

    def click(self, pointer: Pointer) -> None:
        scenario, user = scene.with_user(self.document.scenario, pointer.at_m)
        self.document.edit(scenario, f"add {scene.describe(scenario, [user])}", select=[user])
        if not pointer.extends:
            self.canvas.use(SelectTool)
