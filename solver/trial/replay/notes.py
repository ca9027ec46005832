"""What a reader of a replay must know beside its figures."""

from collections.abc import Iterator

import numpy as np

from solver.scenario.wording import listing
from solver.trial.logs.summary import battery_notes
from solver.trial.record import Record
from solver.trial.replay.outcome import Replay
from solver.trial.replay.patterns import record_notes

_FAR_M = 10.0
_OFF_HEIGHT_M = 5.0
_STEEPER_DEG = 5.0
ASSUMED_LIVE = (
    "The log has no record of the panel's patterns, so live aiming is assumed: "
    "the bits are those of a panel that was always aimed rightly from the flown pose."
)


def notes_on(replay: Replay, record: Record | None) -> Iterator[str]:
    match = replay.match
    ris = replay.plan.scenario.ris
    if record:
        yield from record_notes(record, match.zero_s, replay.plan.scenario.flight.duration_s)
    if replay.aiming == "assumed live":
        yield ASSUMED_LIVE
    if len(replay.flights) > 1:
        numbers = listing([str(number) for number in replay.flights], 20)
        yield f"Flights {numbers} of the log all follow this plan. This is flight {match.flight}."
    yield from match.log.notes
    if len(match.log.packs) > 1:
        yield battery_notes(match.log)[0]
    yield from _doubts(replay)
    if (ris.mount, ris.model) == ("body", "aperture") and replay.aiming != "no panel":
        yield from _lean_notes(replay)


def _doubts(replay: Replay) -> Iterator[str]:
    seen = replay.seen
    if not seen.all():
        yield (
            f"The log shows only {np.floor(100 * seen.mean()):.0f}% of the plan's time, "
            f"first failing at {replay.time_s[seen.argmin()]:.0f} s. "
            "No bits and no energy are counted for the rest."
        )
    if replay.match.taken_over_s is not None:
        yield f"The aircraft left the plan's flight mode at {replay.match.taken_over_s:.0f} s."
    else:
        yield from _strays(replay)
    if np.isnan(replay.lean_deg[seen]).mean() > 0.01:
        yield ("The attitude is missing from some or all of the log. There, the model's lean stands in for it.")


def _strays(replay: Replay) -> Iterator[str]:
    far_m = np.nanmax(replay.error_m)
    if far_m > _FAR_M:
        yield (f"The aircraft was up to {far_m:.0f} m from the timed plan. Check that it flew this plan's mission.")
    above_m = replay.flown_m[:, 2] - replay.plan.scenario.flight.altitude_m
    worst_m = above_m[np.nanargmax(np.abs(above_m))]
    if abs(worst_m) > _OFF_HEIGHT_M:
        side = "above" if worst_m > 0 else "below"
        yield f"The aircraft was up to {abs(worst_m):.0f} m {side} the plan's height."


def _lean_notes(replay: Replay) -> Iterator[str]:
    known = np.isfinite(replay.lean_deg)
    if not known.any():
        return
    flown_deg = replay.lean_deg[known].mean()
    planned_deg = replay.planned_lean_deg[known].mean()
    if flown_deg - planned_deg >= _STEEPER_DEG:
        yield (
            f"The aircraft leaned {flown_deg:.0f}° on average, and the plan expects "
            f"{planned_deg:.0f}°. The panel leans with it, and may face away from an antenna. "
            "Check the wind, calibrate the aircraft from this log, and optimise again."
        )
