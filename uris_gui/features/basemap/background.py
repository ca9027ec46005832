"""The window's side of the background: which one is shown, its thread, and what the user is told."""

import math
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal, Slot

from solver.files.maps.tile_server import TileServer
from solver.geometry.geodesy import to_metres
from uris_gui.canvas import Layer
from uris_gui.features.basemap.drawings import Backdrop
from uris_gui.features.basemap.loader import Choice, Frame, Loader, Site, serving
from uris_gui.features.basemap.warp import MAX_PIXELS, View
from uris_gui.features.context import Context
from uris_gui.state import scene
from uris_gui.widgets.notice import Notice


class Background(QObject):
    settled = Signal()  # a choice is now shown, or was refused
    surveyed = Signal(bool)  # whether the one that is shown covers the site
    _open_wanted = Signal(object)
    _view_wanted = Signal(object)
    _survey_wanted = Signal(object)

    def __init__(self, context: Context) -> None:
        super().__init__(context.parent)
        self._context = context
        self._document = context.document
        self._shown = Choice(None)
        self._restoring = self._told = False
        self._distant_deg: tuple[float, float] | None = None
        self._view: View | None = None
        self.backdrop = Backdrop(context.document)
        self.credit = context.canvas.credit
        context.canvas.add(self.backdrop, Layer.BASEMAP)
        self.trouble = Notice("Try again")
        self.elsewhere = Notice("Move the site there")
        self.trouble.remedy.clicked.connect(self._try_again)
        self.elsewhere.remedy.clicked.connect(self.move_site)
        for notice in (self.trouble, self.elsewhere):
            context.docks.add_bar(notice)
        self._failed: Path | TileServer | None = None
        self._loader = Loader()
        self._is_serving = False  # the loader's task starts with the first background
        self._open_wanted.connect(self._loader.open)
        self._view_wanted.connect(self._loader.look_at)
        self._survey_wanted.connect(self._loader.survey)
        self._loader.opened.connect(self._take_opened)
        self._loader.refused.connect(self._take_refusal)
        self._loader.drawn.connect(self._take_frame)
        self._loader.surveyed.connect(self._take_survey)
        self._closed = False
        context.canvas.view_changed.connect(self._send_view)
        context.document.scenario_changed.connect(self._send_site)
        context.closing.connect(self._shut_down)

    @property
    def place(self) -> Path | TileServer | None:
        """Where the background that is shown comes from."""
        return self._shown.place

    @property
    def wanted(self) -> Path | TileServer | None:
        return self._loader.latest.place if self._is_serving else None

    @property
    def misses_site(self) -> bool:
        return self._distant_deg is not None

    def show(self, place: Path | TileServer | None, restoring: bool = False) -> None:
        """Return at once. What is `restoring` the site's own choice fails without a dialog."""
        if self._closed:
            return
        if not self._is_serving:
            serving(self._loader, self)
            self._is_serving = True
        self._restoring = restoring
        self._loader.latest = Choice(place)
        self._remark("Loading…" if place else "")
        self._send_site()
        self._open_wanted.emit(self._loader.latest)

    def fade(self, faded: bool) -> None:
        self.backdrop.faded = faded
        self.backdrop.update()

    def move_site(self) -> None:
        """Put the tether station on the map's centre. Buildings and terrain stay where they are on Earth."""
        from solver.geometry.relocation import moved, origin_for

        if self._distant_deg is None:
            return
        scenario = self._document.scenario
        scenario, notes = moved(scenario, origin_for(scenario, self._distant_deg))
        self._document.edit(scenario, "move the site to the map")
        if notes:
            self._context.notify(" ".join(notes))
        self._context.canvas.fit()

    def _send_site(self) -> None:
        if self._is_serving:
            scenario = self._document.scenario
            nodes_m = tuple(scene.position(scenario, node) for node in scene.nodes(scenario))
            self._survey_wanted.emit(Site(scenario.origin, nodes_m))
            self._send_view()

    def _send_view(self) -> None:
        if not self._is_serving:
            return
        canvas = self._context.canvas
        size = canvas.viewport().size()
        ratio = canvas.devicePixelRatioF()
        ratio = min(ratio, math.sqrt(MAX_PIXELS / max(size.width() * size.height(), 1)))
        shown_m = canvas.to_pixels().inverted()[0]
        view = View(
            origin=self._document.scenario.origin,
            west_m=shown_m.dx(),
            north_m=shown_m.dy(),
            pixel_m=shown_m.m11() / ratio,
            width_px=max(math.ceil(size.width() * ratio), 1),
            height_px=max(math.ceil(size.height() * ratio), 1),
            pixel_ratio=ratio,
        )
        if view != self._view:
            self._view = view
            self._view_wanted.emit(view)

    def _remark(self, text: str) -> None:
        self.credit.remark = text
        self.credit.update()

    def _try_again(self) -> None:
        self.trouble.hide()
        self.show(self._failed)

    @Slot(object, str)
    def _take_opened(self, choice: Choice, credit: str) -> None:
        self._shown = choice
        self._told = False
        self._distant_deg = None
        self.backdrop.frame = None
        self.credit.credit = credit
        if choice.place or not self._restoring:
            self.trouble.hide()
        self.elsewhere.hide()
        self._remark("Loading…" if choice.place else "")
        self.settled.emit()

    @Slot(object, str)
    def _take_refusal(self, choice: Choice, reason: str) -> None:
        if choice is not self._loader.latest or self._closed:
            return
        self._remark("")
        if self._restoring:
            self._failed = choice.place
            if self.place is not None:  # It is that of the last site.
                self.show(None, restoring=True)
            self.trouble.tell(f"The site’s background could not be opened. {reason}")
        else:
            self._context.show_error("The map could not be opened", reason)
        self.settled.emit()

    @Slot(object)
    def _take_frame(self, frame: Frame) -> None:
        self.backdrop.frame = frame
        self.backdrop.update()
        self._remark(frame.remark)
        if frame.problem and not self._told:
            self._told = True
            self._failed = self.place
            problem = frame.problem
            if isinstance(self.place, Path):
                problem = f"{self.place.name}: {problem}"
            self.trouble.tell(problem)

    @Slot(object, object)
    def _take_survey(self, choice: Choice, centre_deg: tuple[float, float] | None) -> None:
        covered_before = not self.misses_site
        self._distant_deg = centre_deg
        if centre_deg is None:
            self.elsewhere.hide()
        elif isinstance(choice.place, Path) and (covered_before or not self.elsewhere.isHidden()):
            scenario = self._document.scenario
            centre_m = to_metres(scenario.origin, centre_deg)
            away_km = np.linalg.norm(centre_m - scenario.tether.position_m) / 1000
            decimals = 1 if away_km < 100 else 0
            lat_deg, lon_deg = centre_deg
            where = f"{away_km:,.{decimals}f} km away, at {lat_deg:.4f}°, {lon_deg:.4f}°"
            self.elsewhere.tell(f"{choice.place.name} does not cover the site. Its centre is {where}.")
        if covered_before == self.misses_site:
            self._context.actions.refresh()
        if choice is self._loader.latest:
            self.surveyed.emit(centre_deg is None)

    def _shut_down(self) -> None:
        self._closed = True
        self._is_serving = False
