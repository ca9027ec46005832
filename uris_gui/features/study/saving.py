"""Figures, results and the mission report, drawn and written in the background."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEventLoop, QObject, Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMessageBox

from solver.figures import jobs
from solver.files.atomic import write_bytes
from solver.files.folder import OutputFolder
from solver.scenario.errors import InputError
from solver.scenario.wording import listing
from solver.study.folder import study_files
from uris_gui.features.context import Context
from uris_gui.features.study.preview import FigurePreview
from uris_gui.features.study.results import StudyResults
from uris_gui.features.study.threads import ProcessThread
from uris_gui.widgets.controls import message_box
from uris_gui.widgets.paths import ask_file_to_save, ask_folder

_PATIENCE_MS = 60_000  # for a file that is being written when the window closes
_FIGURE_KINDS = {".pdf": "PDF document", ".svg": "SVG drawing", ".png": "PNG image"}


class Saving(QObject):
    def __init__(self, context: Context) -> None:
        super().__init__(context.parent)
        self._context = context
        self._jobs: dict[ProcessThread, tuple[str, Callable[[Any], object], int]] = {}
        self._folder = Path.cwd()
        context.closing.connect(self._shut_down)

    def show_figures(self, results: StudyResults, first: str = "") -> None:
        def show(figures: jobs.Figures) -> None:
            self._context.notify("")
            preview = FigurePreview(self._context.parent, title, figures, first)
            preview.save_wanted.connect(self._save_figure)
            self._context.closing.connect(preview.close)
            preview.show()

        title = results.title
        self._context.notify("Drawing the figures…")
        self._start(partial(jobs.render_study, results.study, results.table()), "No figure was drawn", show, 0)

    def save_results(self, results: StudyResults) -> ProcessThread | None:
        folder = self._ask("Choose a folder for the table, plans and figures")
        if folder is None:
            return None
        if earlier := OutputFolder(folder, study_files(results.study), "results").earlier():
            text = f"{folder} already holds {listing(earlier, 9)}. Replace all of that?"
            box = message_box(self._context.parent, QMessageBox.Icon.Warning, "Replace the results?", text)
            box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.Cancel)
            box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            if box.exec() != QMessageBox.StandardButton.Yes:
                return None

        self._context.notify("Saving the results…")
        call = partial(jobs.save_study, results.study, results.table(), folder, overwrite=bool(earlier))
        return self._start(call, "The results were not saved", partial(self._saved, results, len(results.rows), folder))

    def _saved(self, results: StudyResults, rows: int, folder: Path, warning: str) -> None:
        results.safe_rows = rows
        self._context.notify(f"Saved the study in {folder}" + (f". {warning}" if warning else ""))

    def save_and_wait(self, results: StudyResults) -> bool:
        """Whether every row is on disk. The window keeps painting meanwhile."""
        results.stop()
        thread = self.save_results(results)
        flag = QEventLoop.ProcessEventsFlag
        while thread in self._jobs:
            QEventLoop().processEvents(flag.ExcludeUserInputEvents | flag.WaitForMoreEvents)
        return results.safe_rows == len(results.rows)

    def save_report(self) -> None:
        plan = self._context.document.fresh_plan
        if plan and (path := self._ask("Save the mission report", "report", {".html": "Web page"})):
            self._context.notify("Writing the mission report…")
            self._start(partial(jobs.save_report, plan, path), "The report was not saved", lambda _: self._offer(path))

    def _offer(self, report: Path) -> None:
        self._context.notify(f"Saved {report}")
        box = message_box(self._context.parent, QMessageBox.Icon.Information, "Mission report", f"Saved {report}")
        box.setStandardButtons(QMessageBox.StandardButton.Open | QMessageBox.StandardButton.Close)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.accepted.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(report)))
        box.setModal(False)
        box.show()

    def _save_figure(self, name: str, files: dict[str, bytes]) -> None:
        if path := self._ask("Save the figure", name, _FIGURE_KINDS):
            try:
                if (content := files.get(path.suffix[1:].lower())) is None:
                    raise InputError(f"{path}: is not a kind of figure. End the name in .pdf, .svg or .png.")
                write_bytes(path, content)
            except InputError as error:
                self._context.show_error("The figure was not saved", str(error))
            else:
                self._context.notify(f"Saved {path}")

    def _ask(self, title: str, name: str = "", kinds: dict[str, str] | None = None) -> Path | None:
        """A file to write, of one of the `kinds`; without them, a folder."""
        if kinds:
            path = ask_file_to_save(self._context.parent, title, self._folder / name, kinds)
        else:
            path = ask_folder(self._context.parent, title, self._folder)
        if path:
            self._folder = path.parent
        return path

    def _start(
        self, call: Callable[[], Any], failure: str, done: Callable[[Any], object], patience_ms: int = _PATIENCE_MS
    ) -> ProcessThread:
        thread = ProcessThread(self, lambda processes: [processes.submit(call).result()])
        self._jobs[thread] = failure, done, patience_ms
        thread.finished.connect(self._finish)
        thread.start()
        return thread

    def _finish(self) -> None:
        thread = self.sender()
        if isinstance(thread, ProcessThread) and thread in self._jobs:
            failure, done, _ = self._jobs.pop(thread)
            thread.wait()
            thread.deleteLater()
            if thread.error:
                self._context.notify("")
                self._context.show_error(failure, thread.error)
            else:
                done(*thread.arrived)

    def _shut_down(self) -> None:
        while self._jobs:
            self._context.parent.hide()  # rather than freeze
            thread, (_, _, patience_ms) = self._jobs.popitem()
            thread.wait(patience_ms)
            thread.stop()
