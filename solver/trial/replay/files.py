"""The names of a replay's files."""

from pathlib import Path

from solver.files.folder import OutputFolder

REPORT, SUMMARY, SAMPLES = FILES = ("replay.html", "summary.json", "flown.csv")


def replay_folder(path: Path, overwrite: bool, *inputs: Path) -> OutputFolder:
    return OutputFolder(path, FILES, "replay files", overwrite, inputs=inputs)
