"""What a trial's record adds to its telemetry: time 0, the patterns that were in force, and what went wrong."""

from pathlib import Path

import numpy as np

from solver.files.documents import read_document
from solver.model.plan import Plan
from solver.scenario import Array, Indices
from solver.scenario.errors import InputError
from solver.scenario.wording import counted
from solver.trial.logs.series import Series
from solver.trial.record import PLAN, Record, is_record, read_record

_FIRST_PATTERN_S = 0.1  # the first is taken to hold from this long before it was sent
_TROUBLES = {
    "link_lost": "The link to the aircraft was lost",
    "pose_stale": "The pose was stale",
    "panel_lost": "The panel was lost",
}


def record_of(path: Path, plan: Plan) -> Record | None:
    """None for a bare log. Raises InputError if the record was flown to another plan."""
    if not is_record(path):
        return None
    record = read_record(path)
    refusal = f"{path}: is not a flight of this plan"
    flown = read_document(path / PLAN) if (path / PLAN).is_file() else None
    if isinstance(flown, Plan):
        other = _difference(flown, plan)
        if other:
            raise InputError(f"{refusal}: it was flown to a plan with another {other}. That plan is {path / PLAN}.")
    if tuple(record.events[0]["elements"]) != plan.scenario.ris.elements:
        raise InputError(f"{refusal}: its patterns are for a panel of another size.")
    return record


def _difference(flown: Plan, plan: Plan) -> str:
    same_length = flown.path_m.shape == plan.path_m.shape
    same = {
        "path": same_length and np.allclose(flown.path_m, plan.path_m, atol=0.01),
        "schedule": np.array_equal(flown.schedule, plan.schedule),
        "origin": flown.scenario.origin == plan.scenario.origin,
        "slot length": flown.scenario.flight.slot_s == plan.scenario.flight.slot_s,
        "altitude": flown.scenario.flight.altitude_m == plan.scenario.flight.altitude_m,
    }
    return next((name for name in same if not same[name]), "")


def drove_panel(record: Record) -> bool:
    return bool(len(record.pattern_boot_s) or record.events[0].get("panel"))


def in_force(record: Record, boot_s: Array) -> Indices:
    """The index of the pattern on the panel at each moment; -1 where there is none, or the panel was lost."""
    if not len(record.pattern_boot_s):
        return np.full(len(boot_s), -1)
    sent_s = np.maximum.accumulate(record.pattern_boot_s)
    indices = np.maximum(np.searchsorted(sent_s, boot_s, "right") - 1, 0)
    changes = [
        (event["boot_s"], event["kind"] == "panel_lost")
        for event in record.events
        if event["kind"] in ("panel_lost", "panel_back") and event["boot_s"] is not None
    ]
    rows = np.array(changes, float).reshape(-1, 2)
    lost = Series(np.maximum.accumulate(rows[:, 0]), rows[:, 1:]).held(boot_s, 0) > 0
    return np.where(lost | (boot_s < sent_s[0] - _FIRST_PATTERN_S), -1, indices)


def record_notes(record: Record, zero_s: float, duration_s: float) -> list[str]:
    notes = []
    if record.events[0].get("stand_in"):
        notes.append("This is a rehearsal against the built-in stand-in, not a flight.")
    if drove_panel(record) and not len(record.pattern_boot_s):
        notes.append("No pattern reached the panel, so it carried no bits.")
    for kind, text in _TROUBLES.items():
        events = [event for event in record.events if event["kind"] == kind and event["boot_s"]]
        times_s = [event["boot_s"] - zero_s for event in events]
        times_s = [time_s for time_s in times_s if 0 <= time_s <= duration_s]
        if times_s:
            notes.append(f"{text} {counted(len(times_s), 'time')}, first at {times_s[0]:.1f} s.")
    return notes
