"""New, open and save, the recent files, and the prompt for unsaved work."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu, QMessageBox

from solver import InputError, Plan, Scenario, load_scenario, save_plan, save_scenario
from solver.files.documents import read_document
from solver.files.text import naming
from solver.model.audit import require_sound
from uris_gui.features.context import Context
from uris_gui.state import examples
from uris_gui.state.document import Work
from uris_gui.widgets.actions import commit_typing
from uris_gui.widgets.controls import message_box
from uris_gui.widgets.paths import ask_file_to_open, ask_file_to_save

_MOST_RECENT = 8
_KINDS = {".json": "JSON files"}
_Button = QMessageBox.StandardButton


def _read(path: Path, tell: Callable[[str], None]) -> tuple[Scenario, Plan | None, str]:
    """The file's scenario; and if it is a plan file, the audited plan or else what is wrong with it."""
    try:
        content = read_document(path, tell=tell)
        if isinstance(content, Scenario):
            return content, None, ""
        with naming(path):
            require_sound(content)
    except InputError as error:
        return load_scenario(path), None, str(error)
    return content.scenario, content, ""


class Files:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._document = context.document
        self._written = 0
        context.drops.accept([".json"], self.open)

    def confirm_discard(self) -> bool:
        """Whether the scenario may be closed. Asks if any work is unsaved, and saves it if told to."""
        commit_typing()
        document = self._document
        own = [
            Work("the changes to the scenario", self.save) if document.modified else None,
            Work("the plan", self.save_plan) if document.unsaved_plan else None,
        ]
        others = [ask() for ask in document.other_work]
        unsaved = [work for work in own + others if work]
        if not unsaved:
            return True
        names = [work.name for work in unsaved]
        text = f"Before closing “{document.title}”, save {', '.join([*names[:-2], ' and '.join(names[-2:])])}?"
        box = message_box(self._context.parent, QMessageBox.Icon.Warning, "Unsaved work", text)
        box.setStandardButtons(_Button.Save | _Button.Discard | _Button.Cancel)
        box.setDefaultButton(_Button.Save)
        for button, label in ((_Button.Save, "&Save"), (_Button.Discard, "&Discard")):
            box.button(button).setText(label)  # Qt's own have no key on Linux.
        answer = box.exec()
        box.deleteLater()
        if answer == _Button.Discard:
            for work in unsaved:
                work.give_up()
            return True
        return answer == _Button.Save and all(work.save() for work in unsaved)

    def choose_and_open(self) -> None:
        path = ask_file_to_open(self._context.parent, "Open a scenario or a plan", self._folder(), "JSON files", _KINDS)
        if path:
            self.open(path)

    def open(self, path: Path) -> bool:
        """Open a scenario or a plan. A file that cannot be read leaves the document as it is."""
        written_before = self._written
        notes = [f"Opened {path}."]
        try:
            scenario, plan, fault = _read(path, notes.append)
            if not self.confirm_discard():
                return False
            if self._written != written_before:  # The prompt may have saved to this very file.
                scenario, plan, fault = _read(path, lambda _: None)
        except InputError as error:
            self._context.show_error("The file was not opened", str(error))
            return False
        # From a plan file the document gets no path, or Save would write a bare scenario over the plan.
        self._document.replace(scenario, None if plan or fault else path.absolute())
        if plan is not None:
            self._document.show_plan(plan)
            self._document.mark_plan_saved(plan)
        if fault:
            self._context.show_error("Only the scenario was opened", fault)
        self._remember(path)
        self._context.notify(" ".join(notes))
        return True

    def open_scenario(self, scenario: Scenario) -> bool:
        if not self.confirm_discard():
            return False
        self._document.replace(scenario)
        return True

    def open_example(self, stem: str) -> None:
        self.open_scenario(examples.load(stem))

    def save(self) -> bool:
        path = self._document.path
        return self.save_as() if path is None else self._save_to(path)

    def save_as(self) -> bool:
        suggestion = self._document.path or self._folder() / "scenario.json"
        path = ask_file_to_save(self._context.parent, "Save the scenario", suggestion, _KINDS)
        return path is not None and self._save_to(path)

    def save_plan(self) -> bool:
        plan = self._document.fresh_plan
        own = self._document.path
        suggestion = own.with_name(f"{own.stem}-plan.json") if own else self._folder() / "plan.json"
        if plan is None:
            return False
        path = ask_file_to_save(self._context.parent, "Save the plan", suggestion, _KINDS)
        if path is None:
            return False
        saved = self._write(path, partial(save_plan, plan), "The plan was not saved")
        if saved:
            self._document.mark_plan_saved(plan)
        return saved

    def _save_to(self, path: Path) -> bool:
        saved = self._write(path, partial(save_scenario, self._document.scenario), "The scenario was not saved")
        if saved:
            self._document.mark_saved(path)
        return saved

    def _write(self, path: Path, write: Callable[[Path], None], failure: str) -> bool:
        try:
            write(path)
        except InputError as error:
            self._context.show_error(failure, f"{error}\n\nYour work is still open, and any earlier file is unchanged.")
            return False
        self._written += 1
        self._remember(path)
        self._context.notify(f"Saved {path}")
        return True

    def recent(self) -> list[Path]:
        stored = self._context.settings.value("recent_files") or []
        # An INI file gives a list of one back as a string.
        return [Path(str(each)) for each in (stored if isinstance(stored, list) else [stored])]

    def fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in self.recent():
            menu.addAction(f"{path.name}  —  {path.parent}".replace("&", "&&"), partial(self._open_recent, path))
        if menu.isEmpty():
            menu.addAction("No recent files").setEnabled(False)

    def _open_recent(self, path: Path, _checked: bool = False) -> None:
        self.open(path)

    def _remember(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *self.recent()]))[:_MOST_RECENT]
        self._context.settings.setValue("recent_files", [str(each) for each in paths])

    def _folder(self) -> Path:
        return next((path.parent for path in self.recent() if path.parent.is_dir()), Path.cwd())
