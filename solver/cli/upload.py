"""`uris upload` and `uris restore`: put a plan on the aircraft, and put back what it replaced."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from solver.cli.aircraft import Stages, add_link_options, connected, require_consent, say
from solver.cli.common import BROKEN, DONE, Commands, require_output
from solver.files.documents import load_plan
from solver.scenario.errors import InputError

if TYPE_CHECKING:
    from solver.trial.upload.transfer import Upload


def register(commands: Commands) -> None:
    upload = commands.add_parser("upload", help="put a plan's parameters, mission and fence on the aircraft")
    upload.add_argument("plan", type=Path, metavar="PLAN")
    upload.set_defaults(run=_upload)
    restore = commands.add_parser("restore", help="put back on the aircraft what an upload replaced")
    restore.add_argument("saved", type=Path, metavar="BACKUP")
    restore.set_defaults(run=_restore)
    for parser in (upload, restore):
        add_link_options(parser, "changing the aircraft")
        parser.add_argument(
            "--backup", type=Path, metavar="FILE", help="a new file for what is replaced (default: named by the time)"
        )


def _upload(request: argparse.Namespace) -> int:
    from solver.trial.upload.transfer import plan_upload

    plan = load_plan(request.plan)
    _require_new(request.backup)
    with connected(request) as datalink:
        return _carry_out(plan_upload(datalink, plan, Stages()), request)


def _restore(request: argparse.Namespace) -> int:
    from solver.trial.upload.backup import load_backup
    from solver.trial.upload.transfer import plan_restore

    saved = load_backup(request.saved)
    _require_new(request.backup)
    with connected(request) as datalink:
        return _carry_out(plan_restore(datalink, saved, Stages()), request)


def _require_new(backup: Path | None) -> None:
    if backup:
        require_output(backup)
        if backup.exists():
            raise InputError(f"{backup}: exists, and may be the only copy of an earlier state. Give a new name.")


def _carry_out(upload: "Upload", request: argparse.Namespace) -> int:
    from solver.trial.upload.backup import new_backup_path
    from solver.trial.upload.transfer import Unfinished

    for warning in upload.warnings:
        say(f"Warning: {warning}", alarm=True)
    if not upload.changes:
        say("The aircraft holds all of this already. Nothing was changed.")
        return DONE
    say("This will change:")
    for name, old, new in upload.changes:
        say(f"  {name:<18}{old} -> {new}")
    if not request.yes:
        require_consent("Go ahead?")
    backup = request.backup or new_backup_path(Path())
    say(f"What is there now is saved to {backup}. The aircraft must not fly until this says that it is done.")
    try:
        upload.carry_out(backup, Stages())
    except Unfinished as error:
        say(f"uris: {error}", alarm=True)
        return BROKEN
    say(f"Done: everything reads back as it was sent. To undo it: uris restore {backup} --connect {request.connect}")
    return DONE
