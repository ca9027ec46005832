"""Opens and draws backgrounds on a thread of its own."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, QThread, QTimer, Signal, Slot
from PySide6.QtGui import QImage

from solver.files.maps.mercator import Tile
from solver.files.maps.tile_server import TileServer
from solver.geometry.geodesy import to_degrees, to_metres
from solver.scenario import Origin
from solver.scenario.errors import InputError
from uris_gui.features.basemap.online import OnlineTiles
from uris_gui.features.basemap.sources import FileTiles, Source, file_source
from uris_gui.features.basemap.warp import View
from uris_gui.state import storage
from uris_gui.state.scene import Point
from uris_gui.state.task import Task

_PAUSE_MS = 25  # between frames, in which requests and tiles pile up into one


@dataclass(frozen=True, eq=False)
class Choice:
    """One act of choosing a background. Choosing the same file again is another."""

    place: Path | TileServer | None


@dataclass(frozen=True)
class Site:
    origin: Origin
    nodes_m: tuple[Point, ...]


@dataclass(frozen=True)
class Frame:
    view: View
    image: QImage | None
    remark: str
    problem: str


class Loader(QObject):
    """Its slots run on its thread. `latest` is set from outside, and ends the work on any other choice."""

    opened = Signal(object, str)  # the choice, and its credit
    refused = Signal(object, str)
    drawn = Signal(object)
    surveyed = Signal(object, object)  # the choice; the map's centre if it misses the site, else None

    def __init__(self) -> None:
        super().__init__()
        self.latest = self._serving = self._choice = Choice(None)
        self._source: Source | None = None
        self._view: View | None = None
        self._site: Site | None = None
        self._survey_due = self._frame_due = False
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._timer.timeout.connect(self._work)

    @Slot(object)
    def open(self, choice: Choice) -> None:
        """A file that is refused leaves the present background in place."""
        self._serving = choice
        if self._abandoned():
            return
        try:
            source = self._source_of(choice)
        except InputError as error:
            self.refused.emit(choice, str(error))
        else:
            self.close()
            self._choice = choice
            self._source = source
            self.opened.emit(choice, source.credit if source else "")
        self._survey_due = True
        self._redraw()

    @Slot(object)
    def look_at(self, view: View) -> None:
        self._view = view
        self._redraw()

    @Slot(object)
    def survey(self, site: Site) -> None:
        self._site = site
        self._survey_due = True
        if not self._timer.isActive():
            self._timer.start()

    def close(self) -> None:
        self._timer.stop()
        if self._source is not None:
            self._source.close()
        self._source = None

    def _abandoned(self) -> bool:
        return self._serving is not self.latest or QThread.currentThread().isInterruptionRequested()

    def _source_of(self, choice: Choice) -> Source | None:
        if choice.place is None:
            return None
        if isinstance(choice.place, Path):
            return file_source(choice.place, self._abandoned)
        source = OnlineTiles(choice.place, storage.cache_folder() / "tiles")
        source.downloads.arrived.connect(self._take_tile)
        source.downloads.failed.connect(self._take_failure)
        source.downloads.retry_due.connect(self._retry)
        return source

    @Slot(object, object)
    def _take_tile(self, tile: Tile, image: QImage | None) -> None:
        if isinstance(self._source, OnlineTiles):
            self._source.take(tile, image)
            self._redraw()

    @Slot(str)
    def _take_failure(self, cause: str) -> None:
        if isinstance(self._source, OnlineTiles):
            self._source.complain(cause)

    @Slot()
    def _retry(self) -> None:
        if isinstance(self._source, OnlineTiles):
            self._source.forget_gaps()
            self._redraw()

    def _redraw(self) -> None:
        self._frame_due = True
        if not self._timer.isActive():
            self._timer.start()

    @Slot()
    def _work(self) -> None:
        source = self._source
        view = self._view
        if source is None or view is None or self._abandoned():
            return
        survey_due = self._survey_due
        frame_due = self._frame_due
        image = None
        self._survey_due = self._frame_due = False
        try:
            if survey_due:
                self.surveyed.emit(self._choice, self._distant_centre_deg(source))
            if not frame_due:
                return
            source.remark = ". ".join(source.file.notes) if source.file else ""
            image = source.draw(view)
        except InputError as error:
            if self._abandoned():
                return
            source.problem = source.problem or str(error)
        self.drawn.emit(Frame(view, image, source.remark, source.problem))

    def _distant_centre_deg(self, source: Source) -> tuple[float, float] | None:
        """The centre of a map that neither lies among the site's nodes nor holds one of them."""
        if source.file is None or self._site is None:
            return None
        origin = self._site.origin
        nodes_m = np.array(self._site.nodes_m)
        centre_m = to_metres(origin, source.file.centre_deg)
        if (nodes_m.min(axis=0) <= centre_m).all() and (centre_m <= nodes_m.max(axis=0)).all():
            return None
        nodes_deg = to_degrees(origin, nodes_m).tolist()
        if isinstance(source, FileTiles) and source.turn_to(nodes_deg):
            self._redraw()
        if any(source.file.covers(*node_deg) for node_deg in nodes_deg):
            return None
        return source.file.centre_deg


def serving(loader: Loader, parent: QObject) -> Task:
    """Start a task that runs the loader's slots until it is cancelled. Qt's network needs an event loop."""

    def stop() -> None:
        thread.requestInterruption()
        thread.quit()

    def serve(_: Task) -> None:
        # Without a Python frame under the event loop, each slot would get new thread-local storage,
        # and pyproj would use a context that was freed with the last one.
        thread.exec()
        loader.close()

    task = Task(parent, serve, on_cancel=stop)
    thread = task.host(loader)
    return task.start()
