"""One plan's flight files: their names, sizes and contents, and what to tell the user about them."""

import os
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from functools import cached_property, partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from solver.autopilot import FILES, Mission, build_mission, smooth_track
from solver.autopilot.build import never_stop
from solver.files.documents import plan_bytes
from solver.files.export.beam import Beam
from solver.files.export.kml import kml_bytes, track_kml
from solver.files.export.patterns import is_open_ris, open_ris_lines, packed_bits, pattern_bytes, write_archive
from solver.files.export.readme import readme_text
from solver.files.export.tables import allocation_csv, beam_csv, schedule_csv
from solver.files.export.targets import (
    AUTOPILOTS,
    FLOWN,
    FOR_EXCEL,
    NO_PANEL,
    OPEN_RIS,
    PLAN,
    README,
    TARGETS,
    export_folder,
)
from solver.files.text import EXCEL_MARK
from solver.model.advice import plan_warnings, shared_names
from solver.model.audit import require_sound
from solver.model.payload import Payload
from solver.model.plan import Plan, caveats
from solver.scenario import Array
from solver.scenario.errors import InputError
from solver.scenario.messages import Message, joined
from solver.scenario.validation import require_choice
from solver.scenario.wording import size_text

_HEAVY_BYTES = 100e6
_NOTABLE_LOSS_DB = 1.0
_LEAN_ERROR_DEG = 3  # a gust, or the autopilot catching up


class FlightSet:
    """An audited plan, ready to be written. The mission is fitted only if a chosen target needs it."""

    def __init__(self, plan: Plan, check: Callable[[], None] = never_stop) -> None:
        """`check` is called during the fit, and may raise to stop it."""
        require_sound(plan)
        self.plan = plan
        self.packed = False  # whether phases.npz holds bits in place of radians
        self._check = check
        self._track = smooth_track(plan)
        self.beam = Beam(plan, self._track) if plan.payload is Payload.PANEL else None

    @cached_property
    def mission(self) -> Mission:
        return build_mission(self.plan, self._check)

    @cached_property
    def no_mission(self) -> str:
        """Why there is no way out or home, if so."""
        try:
            _ = self.mission
        except InputError as error:
            return error.problem
        return ""

    @property
    def refusals(self) -> Mapping[str, str]:
        """For each target that must not be flown, why."""
        if self.no_mission:
            return dict.fromkeys(FLOWN, self.no_mission)
        return self.mission.refusals

    @property
    def possible(self) -> list[str]:
        """The targets that can be written."""
        return [target for target in self.chosen(None) if target not in self.refusals]

    def reasons_against(self, targets: Iterable[str]) -> list[str]:
        """Why some of these cannot be written. A reason that several share is given once."""
        flown = [target for target in targets if target in FLOWN]
        return list(dict.fromkeys(self.refusals[target] for target in flown if target in self.refusals))

    def chosen(self, targets: Iterable[str] | None) -> list[str]:
        """The targets that were asked for, checked; all that the plan has for None."""
        if targets is None:
            return [target for target in TARGETS if self.beam or target != "ris"]
        asked = [targets] if isinstance(targets, str) else list(targets)
        for target in asked:
            require_choice("targets", target, tuple(TARGETS))
        if not asked:
            raise InputError(f"targets: none is chosen. Use one or more of: {', '.join(TARGETS)}.")
        if "ris" in asked and self.beam is None:
            raise InputError(f"{NO_PANEL} Leave out the target 'ris', or optimise with another method.")
        return [target for target in TARGETS if target in asked]

    def names(self, targets: list[str]) -> list[str]:
        scenario = self.plan.scenario
        needless = [] if is_open_ris(scenario.ris) else [OPEN_RIS]
        if all(user.name.isascii() for user in scenario.users):
            needless += FOR_EXCEL
        return [*(name for target in targets for name in TARGETS[target].files if name not in needless), PLAN, README]

    def size_bytes(self, targets: list[str]) -> int:
        """About how much room the files take. The large ones are reckoned closely, the others generously."""
        scenario = self.plan.scenario
        slots = scenario.flight.slot_count
        name_bytes = max(len(user.name.encode()) for user in scenario.users)
        sizes = {
            "setpoints.csv": 160 * int(max(10 * scenario.flight.duration_s, slots)),
            "px4.plan": min(450 * int(scenario.flight.duration_s), 230_000),
            "schedule.csv": (94 + name_bytes) * slots,
            "track.kml": kml_bytes(scenario),
        }
        if self.beam:
            frame_bytes = {
                "phases.npz": pattern_bytes(scenario.ris, self.packed) + 68,
                "beam.csv": 55 + name_bytes,
                OPEN_RIS: 68,
            }
            sizes |= {name: each * self.beam.frame_count + 1_000 for name, each in frame_bytes.items()}
        sizes[PLAN] = len(self._plan_file)
        return sum(sizes.get(FOR_EXCEL.get(name, name), 4_000) for name in self.names(targets))

    @property
    def heavy_patterns(self) -> str:
        """The size of phases.npz in both of its forms, if it is large enough for that to matter."""
        frames = self.beam.frame_count if self.beam else 0
        ris = self.plan.scenario.ris
        full_bytes = frames * pattern_bytes(ris, packed=False)
        if full_bytes < _HEAVY_BYTES:
            return ""
        return (
            f"The {frames:,} RIS patterns take {size_text(full_bytes)} as radians, or "
            f"{size_text(frames * pattern_bytes(ris, packed=True))} packed as bits."
        )

    @cached_property
    def _plan_file(self) -> bytes:
        return plan_bytes(self.plan)

    @cached_property
    def beam_loss_db(self) -> float:
        """The mean beam loss on the planned track."""
        return self.beam.mean_loss_db(self._track) if self.beam else 0.0

    @cached_property
    def flown_beam_loss_db(self) -> dict[str, float]:
        """The same on the track that each autopilot is predicted to fly."""

        def flown(autopilot: str, time_s: Array) -> Array:
            route = getattr(self.mission, autopilot)
            return np.column_stack([np.interp(time_s, route.time_s, axis) for axis in route.predicted_m.T])

        return {each: self.beam.mean_loss_db(partial(flown, each)) if self.beam else 0.0 for each in AUTOPILOTS}

    @cached_property
    def _lean_loss_db(self) -> float:
        return self.beam.mean_loss_db(self._track, _LEAN_ERROR_DEG) - self.beam_loss_db if self.beam else 0.0

    def warnings(self, targets: list[str]) -> list[str]:
        found = self.mission.warnings_for(targets) if set(targets) & set(FLOWN) else []
        for target, name in AUTOPILOTS.items():
            if not ({"ris", target} <= set(targets) and self.mission.flyable):
                continue
            loss_db = self.flown_beam_loss_db[target]
            if loss_db > self.beam_loss_db + _NOTABLE_LOSS_DB:
                found.append(
                    f"On the track that {name} is predicted to fly, the beam loses {loss_db:.1f} dB on average, "
                    f"against {self.beam_loss_db:.1f} dB on the planned track. Fly the timed setpoints, or aim the "
                    "panel live with " + Message("{uris fly}.")
                )
        if "ris" in targets and self.plan.scenario.ris.mount == "body":
            found.append(
                "The panel is fixed to the airframe, so patterns on a clock are fragile: they hold only while the "
                f"aircraft leans as expected. {_LEAN_ERROR_DEG}° off costs {self._lean_loss_db:.1f} dB more, and a "
                "mission or a gust is often further off than that. Aim the panel from the live attitude with "
                + Message("{uris fly}, or put it on a gimbal.")
            )
        if "schedule" in targets:
            found += shared_names(self.plan.scenario)
        return [*caveats(self.plan), *found, *plan_warnings(self.plan)]

    def beam_notes(self) -> list[str]:
        if self.beam is None:
            return [NO_PANEL]
        ris = self.plan.scenario.ris
        mount = "a level panel (on a gimbal)"
        if ris.mount == "body":
            mount = "a panel that leans with the aircraft, as expected on the planned track in the scenario's wind"
        face = "face down"
        if ris.tilt_deg:
            way = "towards" if ris.tilt_deg > 0 else "away from"
            face = f"its face turned {abs(ris.tilt_deg):g} degrees from straight down {way} the nose"
        notes = [
            f"The patterns assume {mount}, {face}, and a heading held at {ris.heading_deg % 360:g} "
            "degrees from true north. A few degrees of tilt or yaw can lose the beam.",
            f"There are {self.beam.frame_count:,} patterns, up to {self.beam.peak_rate_hz:.4g} a second. On the "
            f"planned track the beam loses {self.beam_loss_db:.2f} dB on average, quantisation included.",
        ]
        if self.packed:
            notes.append(
                f"phases.npz is packed: in place of phase_rad it has bits, with {packed_bits(ris)} an element and the "
                "highest first. numpy.unpackbits gives a frame's elements in the order of phase_rad."
            )
        if self.beam.focused:
            notes.append(
                "The nodes are in this panel's near field, so phases.npz focuses with each element's own path "
                "length. The two steps of beam.csv are the slope at the panel's centre, and do not rebuild it."
            )
        return notes

    def write(self, directory: Path, targets: list[str], overwrite: bool) -> Generator[tuple[str, int], None, None]:
        """Write the set, yielding the file in hand and the bytes so far. Closing the generator early undoes it all."""
        reasons = self.reasons_against(targets)
        if reasons:
            raise InputError(joined([*reasons, f"These targets can still be written: {', '.join(self.possible)}."]))
        written_bytes = 0
        advice = "Or pack the RIS patterns, or leave them out." if "ris" in targets else ""
        with export_folder(directory, overwrite).drafting(self.size_bytes(targets), advice) as draft:
            for name in self.names(targets):
                yield name, written_bytes
                with (draft / name).open("xb") as stream, closing(self._fill(stream, name, targets)) as pieces:
                    for piece_bytes in pieces:
                        written_bytes += piece_bytes
                        yield name, written_bytes
                    stream.flush()
                    os.fsync(stream.fileno())
            yield README, written_bytes  # the last chance to cancel

    def _fill(self, stream: BinaryIO, name: str, targets: list[str]) -> Generator[int, None, None]:
        if name == "phases.npz" and self.beam:
            yield from write_archive(stream, self.beam, self.packed)
        elif name == PLAN:
            yield stream.write(self._plan_file)
        else:
            yield from (stream.write(text.encode()) for text in self._text(name, targets))

    def _text(self, name: str, targets: list[str]) -> Iterable[str]:
        if name in FILES:
            return FILES[name](self.mission)
        if name in FOR_EXCEL:
            return [EXCEL_MARK, *self._text(FOR_EXCEL[name], targets)]
        if name == README:
            return [readme_text(self.plan, self.names(targets), self.warnings(targets), self.notes(targets))]
        if self.beam and name in TARGETS["ris"].files:
            return map(open_ris_lines, self.beam.patterns_rad()) if name == OPEN_RIS else beam_csv(self.beam)
        if name == "track.kml":
            return track_kml(self.plan, self._track)
        return (schedule_csv if name == "schedule.csv" else allocation_csv)(self.plan)

    def notes(self, targets: list[str]) -> list[str]:
        notes = self.mission.notes_for(targets) if set(targets) & set(FLOWN) else []
        return notes + (self.beam_notes() if "ris" in targets or self.beam is None else [])
