"""Keeps unsaved edits and plans on disk, and offers them after a crash.

Each window has a file of its own and holds a lock beside it. A file whose lock can be taken has lost its window.
"""

import logging
import uuid
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile, QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QMessageBox

from solver import InputError, Plan, Scenario
from solver.files.atomic import write_bytes
from solver.files.documents import MAX_DOCUMENT_BYTES, document_from, plan_data, scenario_data
from solver.files.layout import json_text
from solver.files.text import decode, naming, parse_json, read_bytes
from solver.model.audit import require_sound
from uris_gui.features.context import Context
from uris_gui.shell.files import Files
from uris_gui.state import storage
from uris_gui.widgets.controls import message_box

_DELAY_MS = 1000


def _lock_of(file: Path) -> QLockFile:
    lock = QLockFile(str(file.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # never by age, only when its process is gone
    return lock


class _Kept(NamedTuple):
    scenario: Scenario
    path: Path | None
    modified: bool
    plan: Plan | None
    plan_fault: str = ""


def _read(file: Path) -> _Kept:
    with naming(file):
        data = parse_json(decode(read_bytes(file, 2 * MAX_DOCUMENT_BYTES)))
        scenario = document_from(data.get("scenario") if isinstance(data, dict) else None)
        if not isinstance(scenario, Scenario):
            raise InputError("holds no scenario.")
    path = Path(data["path"]) if isinstance(data.get("path"), str) else None
    kept = _Kept(scenario, path, data.get("modified") is not False, None)
    if data.get("plan") is None:
        return kept
    try:
        plan = document_from({**data["plan"], "scenario": data["scenario"]} if isinstance(data["plan"], dict) else None)
        if not isinstance(plan, Plan):
            raise InputError("It holds no plan.")
        require_sound(plan)
    except InputError as error:
        return kept._replace(plan_fault=str(error))
    return kept._replace(plan=plan)


def _content(kept: _Kept) -> bytes:
    plan = plan_data(kept.plan, written=True) if kept.plan else None
    scenario = plan.pop("scenario") if plan else scenario_data(kept.scenario, written=True)
    data = {"path": kept.path and str(kept.path), "modified": kept.modified, "scenario": scenario, "plan": plan}
    return json_text(data).encode(errors="backslashreplace")  # A path need not be valid Unicode.


class Recovery(QObject):
    _failed = Signal(str)

    def __init__(self, context: Context, files: Files) -> None:
        super().__init__(context.parent)
        self._context = context
        self._document = context.document
        self._files = files
        self.file = storage.data_folder() / "recovery" / f"{uuid.uuid4().hex}.json"
        self._lock = _lock_of(self.file)
        self._writer: ThreadPoolExecutor | None = ThreadPoolExecutor(1, "recovery")
        self._told = False
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self._keep_unless_dragging)
        self._failed.connect(self._tell, Qt.ConnectionType.QueuedConnection)
        self._document.scenario_changed.connect(self._schedule)
        self._document.plan_changed.connect(self._schedule)
        self._document.file_changed.connect(self.keep)
        context.closing.connect(self._finish)

    def keep(self) -> "Future[bool] | None":
        """Bring the file up to date in the background; remove it if nothing is unsaved."""
        if self._writer is None:
            return None
        document = self._document
        kept = _Kept(document.scenario, document.path, document.modified, document.fresh_plan)
        return self._writer.submit(self._write, kept if kept.modified or document.unsaved_plan else None)

    def offer(self) -> bool:
        """Ask about each file that has lost its window, the newest first. Returns whether there was one."""
        found = False
        for changed_s, file in self._others():
            lock = _lock_of(file)
            if not lock.tryLock(0):
                continue
            found = True
            try:
                if file.exists() and self._ask(file, datetime.fromtimestamp(changed_s)):
                    break
            except (InputError, OSError) as error:
                self._context.show_error("Unsaved work could not be recovered", f"{error}\n\nIt is kept as *.damaged.")
                with suppress(OSError):
                    file.replace(file.with_suffix(".damaged"))
            finally:
                lock.unlock()
        return found

    def offer_or_say_none(self) -> None:
        if not self.offer():
            self._context.notify("There is no unsaved work to recover.")

    def _others(self) -> list[tuple[float, Path]]:
        found = []
        for file in self.file.parent.glob("*.json"):
            with suppress(OSError):  # Its window may have closed just now.
                found.append((file.stat().st_mtime, file))
        return sorted((each for each in found if each[1] != self.file), reverse=True)

    def _ask(self, file: Path, changed: datetime) -> bool:
        """Returns whether the work was restored."""
        kept = _read(file)
        what = "the edits to" if kept.plan is None else "the edits and the plan of" if kept.modified else "the plan of"
        text = (
            f"U-RIS Planner ended without saving {what} “{kept.path or kept.scenario.name[:80]}”. "
            f"The work was last kept on {changed:%Y-%m-%d at %H:%M}."
        )
        box = message_box(self._context.parent, QMessageBox.Icon.Question, "Restore unsaved work", text)
        restore = box.addButton("&Restore", QMessageBox.ButtonRole.AcceptRole)
        discard = box.addButton("&Discard", QMessageBox.ButtonRole.DestructiveRole)
        box.addButton("&Not now", QMessageBox.ButtonRole.RejectRole)
        box.setDefaultButton(restore)
        box.exec()
        box.deleteLater()
        if box.clickedButton() is discard:
            file.unlink()
        if box.clickedButton() is not restore or not self._files.confirm_discard():
            return False
        self._document.replace(kept.scenario, kept.path, saved=not kept.modified)
        if kept.plan is not None:
            self._document.show_plan(kept.plan)
        if kept.plan_fault:
            self._context.show_error("Only the scenario was recovered", kept.plan_fault)
        # The old copy goes only when ours is safe.
        writing = self.keep()
        if writing and writing.result():
            file.unlink()
        return True

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _keep_unless_dragging(self) -> None:
        if not self._document.dragging:  # The end of the drag schedules it again.
            self.keep()

    def _write(self, kept: _Kept | None) -> bool:
        """Runs on the writer's thread."""
        try:
            if kept is None:
                with suppress(FileNotFoundError, NotADirectoryError):
                    self.file.unlink()
                return True
            self.file.parent.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            write_bytes(self.file, _content(kept))
        except (InputError, OSError) as error:
            logging.getLogger(__name__).warning("Unsaved edits were not kept: %s", error)
            self._failed.emit(str(error))
            return False
        return True

    def _tell(self, reason: str) -> None:
        if not self._told:
            self._told = True
            self._context.notify(f"Unsaved edits would not survive a crash, so save often. {reason}")

    def _finish(self) -> None:
        assert self._writer is not None
        self._timer.stop()
        self._writer.submit(self._write, None)
        self._writer.shutdown()
        self._writer = None
        self._lock.unlock()
