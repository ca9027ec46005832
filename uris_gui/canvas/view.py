"""The map widget: pan, zoom and fit, and the routing of the mouse and the keys to the active tool."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QTransform, QWheelEvent
from PySide6.QtWidgets import QGraphicsItem, QMenu

from solver.scenario.errors import InputError
from uris_gui.canvas.banner import Banner
from uris_gui.canvas.captions import Captions
from uris_gui.canvas.grid import Compass, Grid
from uris_gui.canvas.grips import REACH_PX, Grip, SceneDrawing
from uris_gui.canvas.layer import Layer
from uris_gui.canvas.nodes import Nodes, TetherRange
from uris_gui.canvas.path import FlightPath
from uris_gui.canvas.surroundings.buildings import Buildings
from uris_gui.canvas.surroundings.dials import Dials
from uris_gui.canvas.surroundings.ground import Ground
from uris_gui.canvas.surroundings.key import Credit, Key
from uris_gui.canvas.surroundings.strikes import Strikes
from uris_gui.canvas.tools import Pointer, SelectTool, Tool, ToolMaker
from uris_gui.canvas.zones import Zones
from uris_gui.state import scene
from uris_gui.state.document import Document
from uris_gui.state.scene import Item, Point
from uris_gui.widgets import theme
from uris_gui.widgets.controls import passing_menu

_ZOOM_LIMITS_M_PER_PX = (0.002, 50_000.0)
_DRAG_FROM_PX = 3
_AIM_STEP_PX = 8
_SHIFT_AND_CONTROL = (Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier)
_ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, 1), Qt.Key.Key_Down: (0, -1)}


class MapCanvas(pg.GraphicsView):
    view_changed = Signal()
    tool_changed = Signal()
    pointed = Signal(float, float)  # metres east and north
    menu_wanted = Signal(QMenu)  # add what can be done at `pointer`
    arrow_pressed = Signal(float, float, bool)  # metres east and north, and whether the key is held down
    page_pressed = Signal(int)  # 1 for down, -1 for up
    enter_pressed = Signal()  # with no tool to take it

    def __init__(self, document: Document) -> None:
        super().__init__(background=theme.colours().background)
        self.document = document
        self.tool_maker: ToolMaker = SelectTool
        self.tool: Tool = SelectTool(self)
        self.pointer = Pointer(QPointF(), (0.0, 0.0))
        self._pressed_px: QPointF | None = None
        self._claimed = self._moved = False
        self.setAccessibleName("Map")
        self.setAcceptDrops(False)  # so that a dropped file reaches the window
        self.setMinimumSize(320, 100)
        self.view_box = pg.ViewBox(lockAspect=True, enableMenu=False, enableMouse=False, defaultPadding=0)
        self.view_box.disableAutoRange()
        self.view_box.sigTransformChanged.connect(self.view_changed)
        self.setCentralItem(self.view_box)
        self.banner = Banner(self.tool)
        self._grippable: list[SceneDrawing] = []
        self.add(Nodes(document), Layer.NODES)
        self.add(TetherRange(document), Layer.TETHER)
        self.add(Zones(document), Layer.ZONES)
        self.add(Buildings(document), Layer.BUILDINGS)
        self.add(Ground(document), Layer.GROUND)
        self.strikes = Strikes(document)
        self.credit = Credit(document)
        self.add(self.strikes, Layer.STRIKES)
        self.add(Grid(), Layer.GRID)
        self.add(FlightPath(document), Layer.PATH)
        self._notes = Key(self.strikes), Dials(document)
        for drawing in self._notes:
            self.add(drawing, Layer.KEY)
        for note in (Compass(), self.credit, self.banner):
            self.add(note, Layer.TOOL)
        self.captions = Captions()
        self.add(self.captions, Layer.CAPTIONS)
        document.scenario_changed.connect(self.redraw)
        document.selection_changed.connect(self.redraw)
        document.choice_changed.connect(self.redraw)
        document.replaced.connect(self._begin_afresh)

    def add(self, item: QGraphicsItem, layer: Layer) -> None:
        """Of the `SceneDrawing`s, the one added first is asked first for a grip."""
        self.view_box.addItem(item, ignoreBounds=True)
        item.setZValue(layer)
        if isinstance(item, SceneDrawing):
            self._grippable.append(item)

    def remove(self, item: QGraphicsItem) -> None:
        self.view_box.removeItem(item)
        self._grippable = [each for each in self._grippable if each is not item]

    def redraw(self) -> None:
        self.viewport().update()

    def show_key(self, shown: bool) -> None:
        for drawing in self._notes:
            drawing.setVisible(shown)

    def restyle(self) -> None:
        self.setBackground(theme.colours().background)

    @property
    def metres_per_pixel(self) -> float:
        return float(self.view_box.viewRect().width() / max(self.view_box.width(), 1))

    @property
    def _in_gesture(self) -> bool:
        return self._pressed_px is not None or not isinstance(self.tool, SelectTool)

    def to_pixels(self) -> QTransform:
        self.view_box.updateMatrix()
        return self.view_box.childGroup.deviceTransform(self.viewportTransform())

    def rounded(self, point_m: Point) -> Point:
        decimals = max(0, -math.floor(math.log10(self.metres_per_pixel)))
        return round(point_m[0], decimals), round(point_m[1], decimals)

    def fit(self, items: Sequence[Item] = ()) -> None:
        """Show the given objects; by default all but the zones and buildings, which may cover a whole country."""
        scenario = self.document.scenario
        points = np.array([point for item in items or scene.nodes(scenario) for point in scene.extent(scenario, item)])
        low = points.min(axis=0)
        high = points.max(axis=0)
        if (high == low).all():
            self.centre_on(tuple(low))
            return
        margin = 0.085 * (high - low).max() + 1
        low = low - margin
        high = high + margin * np.array([1, 1.5])  # with room for the banner on top
        self.view_box.setRange(QRectF(QPointF(*low), QPointF(*high)), padding=0)

    def centre_on(self, point_m: Point) -> None:
        self.view_box.translateBy(QPointF(*point_m) - self.view_box.viewRect().center())

    def go_to(self, point_m: Point) -> None:
        """Centre on a place, and mark it until the next click."""
        self.centre_on(point_m)
        self.banner.pin_m = point_m
        self._aim(self.to_pixels().map(QPointF(*point_m)))

    def zoom(self, factor: float, about_m: QPointF | None = None) -> None:
        now = self.metres_per_pixel
        scale = float(np.clip(now / factor, *_ZOOM_LIMITS_M_PER_PX)) / now
        self.view_box.scaleBy((scale, scale), about_m)

    def use(self, make: ToolMaker) -> None:
        self.tool.cancel()
        self.tool_maker = make
        self._pressed_px = None
        self.tool = self.banner.tool = make(self)
        self.viewport().setCursor(self.tool.cursor)
        self.viewport().setToolTip("")
        self.banner.refuse()
        if self.tool.hint and (self.banner.aim_px is not None or not self.viewport().underMouse()):
            self._aim(self.banner.aim_px or QRectF(self.viewport().rect()).center())
        self.tool_changed.emit()

    def grip_at(self, at_px: QPointF) -> Grip | None:
        to_pixels = self.to_pixels()
        grips = filter(None, (drawing.grip_at(at_px, to_pixels) for drawing in self._grippable))
        first = next(grips, None)
        if first is None or first.draggable:
            return first
        return next(grips, first)  # A building within a zone can be clicked.

    @contextmanager
    def refusals(self) -> Iterator[None]:
        """Say on the map why an edit was refused."""
        self.banner.refuse()
        try:
            yield
        except InputError as error:
            self.banner.refuse(error.beside_field)

    def _begin_afresh(self) -> None:
        self.banner.pin_m = None
        self.use(SelectTool)
        self.fit()

    def _metres_at(self, at_px: QPointF) -> QPointF:
        return self.to_pixels().inverted()[0].map(at_px)

    def _follow(self, event: QMouseEvent) -> Pointer:
        if self.banner.aim_px is not None:
            self.banner.aim_px = None
            self.redraw()
        return self._point(event.position(), event.modifiers())

    def _aim(self, at_px: QPointF) -> None:
        """Put the pointer there without the mouse. At the view's edge, the map moves instead."""
        room = QRectF(self.viewport().rect()).adjusted(16, 16, -16, -16)
        inside = QPointF(*np.clip(at_px.toTuple(), room.topLeft().toTuple(), room.bottomRight().toTuple()))
        if inside != at_px:
            self.view_box.translateBy(self._metres_at(at_px) - self._metres_at(inside))
        self.banner.aim_px = inside
        self._point(inside, Qt.KeyboardModifier.NoModifier)
        self.redraw()

    def _point(self, at_px: QPointF, modifiers: Qt.KeyboardModifier) -> Pointer:
        at_m = self._metres_at(at_px)
        extends = any(modifiers & each for each in _SHIFT_AND_CONTROL)
        self.pointer = Pointer(at_px, self.rounded((at_m.x(), at_m.y())), extends)
        pin_m = self.banner.pin_m
        if pin_m and math.dist(pin_m, self.pointer.at_m) <= REACH_PX * self.metres_per_pixel:
            self.pointer = replace(self.pointer, at_m=pin_m)  # so that a user can be put exactly there
        self.pointed.emit(at_m.x(), at_m.y())
        return self.pointer

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.buttons() != event.button() and self._pressed_px is not None:
            return  # a second button during a drag
        self.setFocus()
        pointer = self._follow(event)
        self._pressed_px = pointer.at_px
        self._moved = False
        self._claimed = event.button() == Qt.MouseButton.LeftButton and self.tool.press(pointer)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        last_px = self.pointer.at_px
        pointer = self._follow(event)
        if self._pressed_px is None:
            self.tool.hover(pointer)
            return
        if not self._moved:
            if (pointer.at_px - self._pressed_px).manhattanLength() < _DRAG_FROM_PX:
                return
            self._moved = True
            last_px = self._pressed_px
        if self._claimed:
            with self.refusals():
                self.tool.drag(pointer)
        else:
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
            self.view_box.translateBy(self._metres_at(last_px) - self._metres_at(pointer.at_px))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed_px is None or event.buttons() & ~event.button():
            return
        pointer = self._follow(event)
        self._pressed_px = None
        self.viewport().setCursor(self.tool.cursor)
        with self.refusals():
            if self._moved:
                if self._claimed:
                    self.tool.drop(pointer)
            elif event.button() == Qt.MouseButton.LeftButton:
                self.banner.pin_m = None
                self.tool.click(pointer)
            elif event.button() == Qt.MouseButton.RightButton:
                self._right_click(pointer, event.globalPosition().toPoint())

    def _right_click(self, pointer: Pointer, on_screen: QPoint) -> None:
        if not isinstance(self.tool, SelectTool):
            self.tool.finish()
            return
        grip = self.grip_at(pointer.at_px)
        if grip is None or grip.item not in self.document.selection:
            self.document.select([grip.item] if grip else [])
        menu = passing_menu(self)
        self.menu_wanted.emit(menu)
        menu.popup(on_screen)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if isinstance(self.tool, SelectTool) or event.button() != Qt.MouseButton.LeftButton:
            self.mousePressEvent(event)
        else:
            with self.refusals():
                self.tool.finish()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.25 ** (event.angleDelta().y() / 120), self._metres_at(event.position()))

    def event(self, event: QEvent) -> bool:
        # Esc ends the gesture, and not a run that Live has begun meanwhile. Space clicks, and does not play.
        is_ours = isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Space)
        if is_ours and event.type() == QEvent.Type.ShortcutOverride and self._in_gesture:
            event.accept()
            return True
        return bool(super().event(event))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        selecting = isinstance(self.tool, SelectTool)
        if key in _ARROWS:
            self._press_arrow(event, *_ARROWS[key])
        elif key in (Qt.Key.Key_PageDown, Qt.Key.Key_PageUp):
            self.page_pressed.emit(1 if key == Qt.Key.Key_PageDown else -1)
        elif key == Qt.Key.Key_Escape:
            if not self._in_gesture:
                self.document.select([])
            self.use(SelectTool)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and selecting:
            self.enter_pressed.emit()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space) and not selecting:
            self._point(self.pointer.at_px, event.modifiers())  # The view may have changed under it.
            with self.refusals():
                (self.tool.tap if key == Qt.Key.Key_Space else self.tool.enter)()
        elif key == Qt.Key.Key_Backspace:
            self.tool.step_back()
        else:
            event.ignore()

    def _press_arrow(self, event: QKeyEvent, east: int, north: int) -> None:
        far, pans = (bool(event.modifiers() & each) for each in _SHIFT_AND_CONTROL)
        if not isinstance(self.tool, SelectTool) and not pans:
            self._aim(self.pointer.at_px + QPointF(east, -north) * _AIM_STEP_PX * (5 if far else 1))
        elif self.document.selection and not pans:
            step_m = 10 if far else 1
            self.arrow_pressed.emit(east * step_m, north * step_m, event.isAutoRepeat())
        else:
            self.view_box.translateBy(QPointF(east, north) * 40 * self.metres_per_pixel)
