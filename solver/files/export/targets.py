"""What can be exported, and the files of each target."""

from pathlib import Path
from typing import NamedTuple

from solver.files.folder import OutputFolder
from solver.files.text import excel_name

README = "README.txt"
PLAN = "exported-plan.json"  # not plan.json, which many a folder holds already
OPEN_RIS = "opensourceris.txt"
FOR_EXCEL = {excel_name(name): name for name in ("schedule.csv", "allocation.csv")}
NO_PANEL = "In this plan the aircraft carries the server, not a RIS, so there are no patterns."


class Target(NamedTuple):
    title: str
    files: tuple[str, ...]


TARGETS = {
    "ardupilot": Target(
        "ArduPilot mission",
        (
            "ardupilot.waypoints",
            "ardupilot.plan",
            "ardupilot-fence.waypoints",
            "ardupilot.param",
            "ardupilot-fence.param",
            "ardupilot-4.7.param",
            "ardupilot-4.7-fence.param",
        ),
    ),
    "px4": Target("PX4 mission", ("px4.plan", "px4.params", "px4-fence.params")),
    "setpoints": Target("Timed setpoints", ("setpoints.csv",)),
    "schedule": Target("Schedule and allocation", ("schedule.csv", "allocation.csv", *FOR_EXCEL)),
    "ris": Target("RIS patterns", ("phases.npz", "beam.csv", OPEN_RIS)),
    "kml": Target("KML track", ("track.kml",)),
}
AUTOPILOTS = {"ardupilot": "ArduPilot", "px4": "PX4"}
FLOWN = (*AUTOPILOTS, "setpoints")  # those that need the mission to be fitted
ALL_FILES = (*(name for target in TARGETS.values() for name in target.files), PLAN, README)


def export_folder(directory: Path, overwrite: bool = False) -> OutputFolder:
    remedy = "Choose another folder, or replace the earlier flight files with --overwrite (overwrite=True in Python)."
    return OutputFolder(directory, ALL_FILES, "flight files", overwrite, remedy)
