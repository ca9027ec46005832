"""What can be exported, and the files of each target."""

from typing import NamedTuple

README = "README.txt"
OPEN_RIS = "opensourceris.txt"
NO_PANEL = "In this plan the aircraft carries the server, not a RIS, so there are no patterns."


class Target(NamedTuple):
    title: str
    files: tuple[str, ...]


TARGETS = {
    "ardupilot": Target(
        "ArduPilot mission", ("ardupilot.waypoints", "ardupilot.plan", "ardupilot-fence.waypoints", "ardupilot.param")
    ),
    "px4": Target("PX4 mission", ("px4.plan",)),
    "setpoints": Target("Timed setpoints", ("setpoints.csv",)),
    "schedule": Target("Schedule and allocation", ("schedule.csv", "allocation.csv")),
    "ris": Target("RIS patterns", ("phases.npz", "beam.csv", OPEN_RIS)),
    "kml": Target("KML track", ("track.kml",)),
}
FLOWN = ("ardupilot", "px4", "setpoints")  # those that need the mission to be fitted
ALL_FILES = (*(name for target in TARGETS.values() for name in target.files), README)
