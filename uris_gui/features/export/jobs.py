"""The export's work, off the window's thread: fitting the mission, and writing the files."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from solver import Plan, Scenario
from uris_gui.state.threads import Job

if TYPE_CHECKING:
    from solver.autopilot import Mission
    from solver.files.export.flight_set import FlightSet


@dataclass(frozen=True, eq=False)
class Prepared:
    flight_set: "FlightSet"  # with its mission and losses worked out, so that asking for them is quick
    mission: "Mission | None"  # None if there is no way out or home
    flyable: Scenario | None  # limits that would mend the mission, if it needs that


class Preparing(Job):
    def __init__(self, plan: Plan, parent: QObject) -> None:
        super().__init__(parent)
        self.plan = plan
        self.prepared: Prepared | None = None

    def _work(self) -> None:
        from solver.autopilot import flyable_scenario
        from solver.files.export.flight_set import FlightSet

        flight_set = FlightSet(self.plan)
        flight_set.warnings(flight_set.possible)
        flight_set.size_bytes(flight_set.possible)
        flight_set.beam_notes()
        mission = None if flight_set.no_mission else flight_set.mission
        flyable = flyable_scenario(mission) if mission and (mission.breaches or not mission.flyable) else None
        self.prepared = Prepared(flight_set, mission, None if flyable == self.plan.scenario else flyable)


class Writing(Job):
    def __init__(
        self, flight_set: "FlightSet", directory: Path, targets: list[str], overwrite: bool, parent: QObject
    ) -> None:
        super().__init__(parent)
        self._steps = flight_set.write(directory, targets, overwrite)
        self._total_bytes = flight_set.size_bytes(targets)
        self.directory = directory
        self.names = flight_set.names(targets)
        self.progress = ("", 0.0)  # the file in hand, and the share done; polled, since steps come very fast
        self.complete = False

    def _work(self) -> None:
        with closing(self._steps):
            for name, written_bytes in self._steps:
                if self.isInterruptionRequested():
                    return
                self.progress = (name, min(written_bytes / self._total_bytes, 1.0))
        self.complete = True
