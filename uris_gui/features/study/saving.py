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
from solver.study.design import Study
from solver.study.folder import study_files
from solver.study.rows import Row
from solver.study.saved import open_study
from uris_gui.features.context import Context
from uris_gui.features.study.preview import FigurePreview
from uris_gui.features.study.processes import on_processes
from uris_gui.features.study.results import StudyResults
from uris_gui.plots.take_out import FIGURE_KINDS, figure_kind
from uris_gui.state.scene import single_line
from uris_gui.state.task import Task, failure_text
from uris_gui.widgets.controls import message_box
from uris_gui.widgets.paths import ask_file_to_save, ask_folder


class Saving(QObject):
    def __init__(self, context: Context) -> None:
        super().__init__(context.parent)
        self._context = context
        self._folder = Path.cwd()

    def show_figures(self, results: StudyResults, first: str = "") -> None:
        def show(figures: jobs.Figures) -> None:
            self._context.notify("")
            preview = FigurePreview(self._context.parent, title, figures, first)
            preview.save_wanted.connect(self._save_figure)
            self._context.closing.connect(preview.close)
            preview.show()

        title = results.title
        self._context.notify("Drawing the figures…")
        self._start(
            partial(jobs.render_study, results.as_shown, results.table()),
            "No figure was drawn",
            show,
            must_finish=False,
        )

    def save_results(self, results: StudyResults) -> Task | None:
        folder = self._ask("Choose a folder for the table, plans and figures")
        if folder is None:
            return None
        earlier = OutputFolder(folder, study_files(results.as_shown), "results").earlier()
        if earlier:
            text = f"{folder} already holds {listing(earlier, 9)}. Replace all of that?"
            box = message_box(self._context.parent, QMessageBox.Icon.Warning, "Replace the results?", text)
            box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.Cancel)
            box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            if box.exec() != QMessageBox.StandardButton.Yes:
                return None

        self._context.notify("Saving the results…")
        call = partial(jobs.save_study, results.as_shown, results.table(), folder, overwrite=bool(earlier))
        return self._start(call, "The results were not saved", partial(self._saved, results, len(results.rows), folder))

    def _saved(self, results: StudyResults, rows: int, folder: Path, warning: str) -> None:
        results.safe_rows = rows
        self._context.notify(f"Saved the study in {folder}. {warning}")

    def open_results(self, show: Callable[[str, Study, list[Row]], object]) -> None:
        def opened(saved: tuple[Study, list[Row]]) -> None:
            self._context.notify("")
            show(title, *saved)

        folder = self._ask("Choose the folder of a saved study")
        if folder:
            title = single_line(folder.name, 30)
            self._context.notify("Opening the study…")
            self._start(partial(open_study, folder), "The study was not opened", opened, must_finish=False)

    def save_and_wait(self, results: StudyResults) -> bool:
        """Whether every row is on disk. The window keeps painting meanwhile."""
        results.stop()
        task = self.save_results(results)
        flag = QEventLoop.ProcessEventsFlag
        while task and task.running:
            QEventLoop().processEvents(flag.ExcludeUserInputEvents | flag.WaitForMoreEvents)
        return results.safe_rows == len(results.rows)

    def save_report(self) -> None:
        plan = self._context.document.fresh_plan
        path = self._ask("Save the mission report", "report", {".html": "Web page"})
        if plan and path:
            self._context.notify("Writing the mission report…")
            saved = self._context.document.path
            write = partial(jobs.save_report, plan, path, saved.stem if saved else "")
            self._start(write, "The report was not saved", lambda _: self._offer(path))

    def _offer(self, report: Path) -> None:
        self._context.notify(f"Saved {report}")
        box = message_box(self._context.parent, QMessageBox.Icon.Information, "Mission report", f"Saved {report}")
        box.setStandardButtons(QMessageBox.StandardButton.Open | QMessageBox.StandardButton.Close)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.accepted.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(report)))
        box.setModal(False)
        box.show()

    def _save_figure(self, name: str, files: dict[str, bytes]) -> None:
        path = self._ask("Save the figure", name, FIGURE_KINDS)
        if path:
            try:
                write_bytes(path, files[figure_kind(path)])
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
        self, call: Callable[[], Any], failure: str, done: Callable[[Any], object], must_finish: bool = True
    ) -> Task:
        def fail(error: Exception) -> None:
            self._context.notify("")
            self._context.show_error(failure, failure_text(error))

        task = on_processes(self, lambda _, processes: processes.submit(call).result(), must_finish)
        task.succeeded.connect(done)
        task.failed.connect(fail)
        return task.start()
