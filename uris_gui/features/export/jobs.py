"""The export's work, off the window's thread: fitting the mission, and writing the files."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from solver import Plan, Scenario
from solver.progress import Progress
from uris_gui.state.task import Task

if TYPE_CHECKING:
    from solver.autopilot import Mission
    from solver.files.export.flight_set import FlightSet


@dataclass(frozen=True, eq=False)
class Prepared:
    flight_set: "FlightSet"  # with its mission and losses worked out, so that asking for them is quick
    mission: "Mission | None"  # None if there is no way out or home
    flyable: Scenario | None  # limits that would mend the mission, if it needs that


def prepare(plan: Plan, task: Task) -> Prepared:
    from solver.autopilot import flyable_scenario
    from solver.files.export.flight_set import FlightSet

    flight_set = FlightSet(plan, task.report)
    flight_set.warnings(flight_set.possible)
    flight_set.size_bytes(flight_set.possible)
    flight_set.beam_notes()
    if flight_set.no_mission:
        return Prepared(flight_set, mission=None, flyable=None)
    mission = flight_set.mission
    flyable = plan.scenario
    if mission.breaches or not mission.flyable:
        flyable = flyable_scenario(mission)
    return Prepared(flight_set, mission, None if flyable == plan.scenario else flyable)


@dataclass(eq=False)
class Writing:
    flight_set: "FlightSet"
    directory: Path
    targets: list[str]
    overwrite: bool
    complete: bool = False  # a cancel can come too late

    def steps(self, task: Task) -> Generator[Progress, None, None]:
        total_bytes = self.flight_set.size_bytes(self.targets)
        with closing(self.flight_set.write(self.directory, self.targets, self.overwrite)) as steps:
            told = None
            for name, written_bytes in steps:
                task.report()
                progress = Progress(name, round(min(written_bytes / total_bytes, 1.0), 3))
                if progress != told:  # steps come far faster than they can be shown
                    told = progress
                    yield progress
        self.complete = True
