"""An upload in two steps: find what would change, and then, once the user agrees, change it."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from solver.autopilot import build_mission
from solver.model.lean_advice import grazing_panel
from solver.model.plan import Plan
from solver.scenario.errors import InputError
from solver.scenario.wording import listing
from solver.trial.datalink.connection import Datalink, Message, NoAnswer, Stopped, is_armed
from solver.trial.datalink.firmware import Firmware
from solver.trial.datalink.missions import Entry, read_list, write_list
from solver.trial.datalink.parameters import Parameter, read_parameters, write_parameter
from solver.trial.upload.backup import Backup, save_backup
from solver.trial.upload.contents import (
    Change,
    Contents,
    Progress,
    changes,
    entries_of,
    first_difference,
    read_contents,
)

_ATTEMPTS = 3


class Unfinished(InputError):
    """The aircraft was left half changed."""


@dataclass(frozen=True, eq=False)
class Upload:
    """What the aircraft holds, and what it is to hold. Nothing is sent to it before `carry_out`."""

    datalink: Datalink
    held: Contents
    wanted: Contents
    warnings: tuple[str, ...]

    @property
    def changes(self) -> list[Change]:
        return changes(self.datalink.firmware, self.held, self.wanted)

    def carry_out(self, backup: Path, progress: Progress) -> None:
        """Save what is there, write, and read back. Raises InputError, and Unfinished once anything has changed."""
        datalink = self.datalink
        _require_disarmed(datalink)
        save_backup(backup, datalink, self.held)
        datalink.listeners.append(_refuse_arming)
        try:
            self._write(progress)
        except (Exception, KeyboardInterrupt) as error:
            cause = f"It failed ({error!r})."
            if isinstance(error, InputError):
                cause = str(error)
            elif isinstance(error, Stopped | KeyboardInterrupt):
                cause = "It was stopped."
            raise Unfinished(
                f"THE AIRCRAFT MUST NOT FLY: the upload is not complete. {cause} Upload again, or restore {backup}."
            ) from error
        finally:
            datalink.listeners.remove(_refuse_arming)

    def _write(self, progress: Progress) -> None:
        """The old mission goes first and the new one comes last, so that a cut never leaves a mix of the two."""
        datalink = self.datalink
        changed = {change.name for change in self.changes}
        if "mission" in changed:
            self._put("mission", (), progress)
        for name in ("fence", "rally points"):
            if name in changed:
                self._put(name, self.wanted.lists[name], progress)
        for number, (name, parameter) in enumerate(self.wanted.parameters.items()):
            progress("Writing the parameters", number, len(self.wanted.parameters))
            if name in changed:
                write_parameter(datalink, name, parameter)
        read_back = Contents(read_parameters(datalink, self.wanted.parameters), {})
        for name, old, new in changes(datalink.firmware, read_back, Contents(self.wanted.parameters, {})):
            raise InputError(f"{name} reads back as {old}, not as {new}.")
        if "mission" in changed:
            self._put("mission", self.wanted.lists["mission"], progress)

    def _put(self, name: str, entries: tuple[Entry, ...], progress: Progress) -> None:
        datalink = self.datalink
        silences = 0
        for _ in range(_ATTEMPTS):
            try:
                refusal = write_list(datalink, name, entries, partial(progress, f"Writing the {name}"))
                held = read_list(datalink, name, partial(progress, f"Reading back the {name}"))
            except NoAnswer:
                silences += 1
                if silences > 1 or datalink.now_s() > datalink.heard_s + 2:
                    raise
                continue
            difference = first_difference(datalink.firmware, name, held, entries)
            if not difference:
                return
        if refusal:
            raise InputError(f"The aircraft refuses the {name}: {refusal}.")
        raise InputError(f"The {name} did not read back as sent: {difference}.")


def plan_upload(datalink: Datalink, plan: Plan, progress: Progress) -> Upload:
    """What it takes to fly this plan. Raises InputError."""
    _require_disarmed(datalink)
    progress("Fitting the mission", 0, 0)
    firmware = datalink.firmware
    mission = build_mission(plan, datalink.require_going)
    mission.require(firmware.key)
    load = mission.loadout(firmware.key, datalink.version[:2])
    warnings = mission.warnings_for([firmware.key])
    warnings += grazing_panel(plan)
    datalink.catch_up()
    values = {**load.parameters, **load.fence_parameters, **firmware.guided_parameters}
    held = read_contents(datalink, values, progress)
    _require_parameters(datalink, [name for name in load.parameters if name not in held.parameters])
    lacking = [name for name in values if name not in held.parameters]
    if lacking:
        warnings.append(f"{datalink.title} has no {listing(lacking, 9)}. Check its fence and failsafes yourself.")
    values = _no_check_off(held.parameters, values)
    warnings += _raised_ceiling(firmware, held.parameters, values)
    parameters = {name: Parameter(values[name], kind) for name, (_, kind) in held.parameters.items()}
    # A rally point would take over the return to launch, wherever the tether is.
    lists = {"mission": entries_of(load.items), "fence": entries_of(load.fence), "rally points": ()}
    return Upload(datalink, held, Contents(parameters, lists), tuple(warnings))


def plan_restore(datalink: Datalink, backup: Backup, progress: Progress) -> Upload:
    """What it takes to put a backup back. Raises InputError."""
    if backup.autopilot != datalink.firmware.key:
        raise InputError(f"The backup is of {backup.aircraft}, but the aircraft runs {datalink.firmware.title}.")
    _require_disarmed(datalink)
    saved = backup.contents()
    held = read_contents(datalink, saved.parameters, progress)
    _require_parameters(datalink, [name for name in saved.parameters if name not in held.parameters])
    parameters = {name: Parameter(saved.parameters[name].value, kind) for name, (_, kind) in held.parameters.items()}
    warnings = []
    if (backup.aircraft, backup.board) != (datalink.title, datalink.board):
        warnings.append(f"The backup is of another flight controller or firmware: {backup.aircraft}.")
    return Upload(datalink, held, Contents(parameters, saved.lists), tuple(warnings))


def _no_check_off(held: dict[str, Parameter], values: dict[str, float]) -> dict[str, float]:
    """A kind of fence that the pilot has on stays on."""
    kept = dict(values)
    if "FENCE_TYPE" in values and "FENCE_ENABLE" in held and held["FENCE_ENABLE"].value:
        kept["FENCE_TYPE"] = int(values["FENCE_TYPE"]) | int(held["FENCE_TYPE"].value)
    return kept


def _raised_ceiling(firmware: Firmware, held: dict[str, Parameter], values: dict[str, float]) -> list[str]:
    """Among a dozen changes, this one would be overlooked. PX4's ceiling is 0 while it has none."""
    old = {name: value for name, (value, _) in held.items()}
    in_force = old.get(firmware.fence_switch) and int(old.get("FENCE_TYPE", 1)) & 1
    old_m = old.get(firmware.ceiling, 0)
    new_m = values.get(firmware.ceiling, 0)
    if not (in_force and 0 < old_m < new_m - 0.01):
        return []
    raised = f"This raises the ceiling of the aircraft's fence from {old_m:g} to {new_m:g} m."
    return [f"{raised} Check that it is allowed."]


def _require_parameters(datalink: Datalink, missing: list[str]) -> None:
    if missing:
        raise InputError(
            f"{datalink.title} has no parameter {listing(missing)}, so nothing was changed. "
            "The firmware is of a version or a build that this upload does not fit."
        )


def _require_disarmed(datalink: Datalink) -> None:
    datalink.catch_up()
    if datalink.armed:
        raise InputError("The aircraft is armed, so nothing was changed. Land and disarm it first.")


def _refuse_arming(message: Message) -> None:
    if message.get_type() == "HEARTBEAT" and is_armed(message):
        raise InputError("The aircraft was armed in the middle of it.")
