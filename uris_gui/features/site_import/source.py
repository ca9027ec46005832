"""What a preview of buildings or terrain has read. It is kept while only choices that need no new reading change."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from solver import InputError, Scenario
from solver.files.site.readers.content import Pair, Reading
from solver.files.site.relief import read_relief
from solver.files.site.surroundings import heart_deg, read_at
from solver.geometry.geodesy import to_metres
from solver.geometry.relocation import MOST_MARGIN_M, site_area
from uris_gui.features.site_import.file_map import FileMap
from uris_gui.features.site_import.job import ReportFraction

_MOST_PICTURED_BYTES = 200_000_000
_PICTURE_NODES = 500  # each way


@dataclass
class Source:
    choices: tuple[Any, ...]  # all that it depends on
    scenario: Scenario  # as it is before the import, but at the site's new place
    system: str
    file_map: FileMap | None  # from an earlier reading, if there was one
    reading: Reading = field(default_factory=Reading)  # the latest
    found: Any = None  # footprints, or a relief
    notes: list[str] = field(default_factory=list)
    is_moved: bool = False

    def read(
        self,
        read_file: Callable[[Scenario, Reading], Any],
        place_deg: Pair | None,
        may_move: bool,
        progress: ReportFraction,
    ) -> None:
        """At `place_deg`, or else at the site. If the file lies elsewhere, the site `may_move` to its middle."""

        def read_there(scenario: Scenario) -> Any:
            self.reading = Reading(system=self.system, progress=progress, for_preview=self.file_map is None)
            try:
                found = read_file(scenario, self.reading)
            except InputError:  # a file that misses the site, or has too much there, still shows where to go
                self._keep_map()
                raise
            self._keep_map()
            return found

        is_exact = place_deg is not None
        if place_deg is None:
            try:
                self.found = read_there(self.scenario)
                return
            except InputError:
                if not (may_move and self.reading.missed):
                    raise
            place_deg = heart_deg(self.reading)
        self.scenario, found, self.notes = read_at(read_there, self.scenario, place_deg, is_exact)
        self.is_moved = True
        self.found = found

    def _keep_map(self) -> None:
        if self.file_map is None and (self.reading.outlines_deg or self.reading.elsewhere_deg):
            self.file_map = FileMap.of(self.reading)

    def add_relief(self, path: Path, progress: ReportFraction) -> None:
        """Give the map of a terrain file a coarse picture of its heights, as far as a margin may reach."""
        if self.file_map is None or self.file_map.relief or path.stat().st_size > _MOST_PICTURED_BYTES:
            return
        scenario = self.scenario
        reach_m = float(np.abs(to_metres(scenario.origin, self.file_map.outlines.points_deg)).max())
        margin_m = min(reach_m, MOST_MARGIN_M)
        step_m = site_area(scenario, margin_m).envelope.length / 4 / _PICTURE_NODES
        with suppress(InputError):  # the outlines will do
            relief = read_relief(path, scenario, Reading(system=self.system, progress=progress), margin_m, step_m)
            self.file_map = replace(self.file_map, relief=(scenario.origin, relief))
