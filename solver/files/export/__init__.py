"""The set of flight files: what goes into it, and writing it whole or not at all."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from solver.model.plan import Plan


def export(
    plan: Plan,
    directory: str | PathLike[str],
    *,
    targets: Iterable[str] | None = None,
    overwrite: bool = False,
    packed: bool = False,
) -> list[Path]:
    """Audit a plan, write its flight files into `directory`, and give their paths. Raises InputError.

    `targets` picks among "ardupilot", "px4", "setpoints", "schedule", "ris" and "kml"; the default is all that the
    plan has. README.txt, which holds the warnings, and the plan are always written. Flight files already in the folder
    are an error unless `overwrite` is set, which replaces the earlier set as a whole. Other files are left alone.
    With `packed`, phases.npz holds bits in place of radians, and is up to 32 times smaller.
    """
    from solver.files.export.flight_set import FlightSet

    flight_set = FlightSet(plan)
    flight_set.packed = packed
    chosen = flight_set.chosen(targets)
    for _ in flight_set.write(Path(directory), chosen, overwrite):
        pass
    return [Path(directory) / name for name in flight_set.names(chosen)]
