"""The export dialog. It follows the document, so what it writes is always the plan of the scenario on the map."""

import os
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, QStandardPaths, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QDialog, QLineEdit, QProgressBar, QPushButton

from solver import Plan
from solver.files.export.targets import export_folder
from solver.progress import Progress
from solver.scenario.messages import labelled
from solver.scenario.wording import listing
from uris_gui.features.context import Context
from uris_gui.features.export.choices import Choices
from uris_gui.features.export.jobs import Prepared, Writing, prepare
from uris_gui.features.export.preview import Preview
from uris_gui.state.task import Task, failure_text
from uris_gui.widgets.controls import column, plain_label, row, set_tone
from uris_gui.widgets.paths import ask_folder

_FOLDER_KEY = "export/folder"
_PROGRESS_STEPS = 1000


class ExportDialog(QDialog):
    exported = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__(context.parent)
        self._context = context
        self._task: Task | None = None
        self._writing: Writing | None = None  # what the task does, unless it prepares
        self._progress = Progress()
        self._preparing: Plan | None = None
        self._tried: Plan | None = None  # the plan that `_prepared` is for, or that could not be prepared
        self._prepared: Prepared | None = None
        self._message = ("", "")  # the text and tone of the last outcome
        self._asking = False
        self._written: Path | None = None
        self.preview = Preview()
        self.choices = Choices(context.settings)
        self.folder = QLineEdit()
        self.status = plain_label(wrap=True)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setMaximumWidth(160)
        self.export_button = QPushButton("&Export", default=True)
        self.replace_button = QPushButton("&Replace", autoDefault=False)
        self.close_button = QPushButton(autoDefault=False)
        self._browse_button = QPushButton("&Browse…", autoDefault=False)
        self._open_button = QPushButton("&Open the folder", autoDefault=False)
        self._lay_out()
        self._connect()

    def _lay_out(self) -> None:
        self.setWindowTitle("Export flight files")
        self.folder.setAccessibleName("Folder")
        label = plain_label("&Folder")
        label.setBuddy(self.folder)
        top = row((self.preview, 1), self.choices)
        place = row(label, self.folder, self._browse_button)
        buttons = (self._open_button, self.replace_button, self.export_button, self.close_button)
        self.setLayout(column((top, 1), place, row((self.status, 1), self.progress, *buttons)))
        line = self.fontMetrics().height()
        self.status.setMinimumHeight(2 * line)
        self.resize((QSize(68, 44) * line).boundedTo(self._context.parent.size() - QSize(40, 60)))

    def _connect(self) -> None:
        context = self._context
        for signal in (context.document.plan_changed, context.runner.started, context.runner.finished):
            signal.connect(self._follow)
        context.document.replaced.connect(self.folder.clear)
        context.document.replaced.connect(self.close)
        context.theme_changed.connect(self._draw)
        context.closing.connect(self.close)
        self.choices.changed.connect(self._draw)
        self.choices.changed.connect(self._forget_outcome)
        self.choices.mend_button.clicked.connect(self._mend)
        self.folder.textChanged.connect(self._forget_outcome)
        self.export_button.clicked.connect(lambda: self._export(overwrite=False))
        self.replace_button.clicked.connect(lambda: self._export(overwrite=True))
        self.close_button.clicked.connect(self._cancel_or_close)
        self._browse_button.clicked.connect(self._browse)
        self._open_button.clicked.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._written))))

    def present(self) -> None:
        if not self.folder.text():
            self.folder.setText(str(self._suggested_folder()))
        if not self.isVisible() and self._prepared is None:
            self._tried = None  # try again after a failure
        self.show()
        self.raise_()
        self.activateWindow()
        self._forget_outcome()
        self._follow()

    def _suggested_folder(self) -> Path:
        path = self._context.document.path
        if path:
            return path.with_name(f"{path.stem}-flight")
        documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
        return Path(str(self._context.settings.value(_FOLDER_KEY, str(Path(documents) / "uris-flight"))))

    def _wanted_plan(self) -> Plan | None:
        return None if self._context.runner.running else self._context.document.fresh_plan

    def _follow(self) -> None:
        """Drop what was prepared for another plan, and prepare the present one."""
        plan = self._wanted_plan()
        if self._tried is not None and self._tried is not plan:
            self._tried = None
            self._take(None)
            self._forget_outcome()
        if self._task and not self._writing and self._preparing is not plan:
            self._task.cancel()
        if plan is not None and self._tried is None and self._task is None and self.isVisible():
            self._preparing = plan
            self._task = Task(self, partial(prepare, plan))
            self._task.ended.connect(self._end_preparing)
            self._task.start()
        self._refresh()

    def _take(self, prepared: Prepared | None) -> None:
        self._prepared = prepared
        self.choices.show_prepared(prepared)
        self._draw()

    def _draw(self) -> None:
        self.preview.show_prepared(self._prepared, self.choices.shows_px4)

    def _end_preparing(self) -> None:
        task = self._task
        assert task is not None
        self._task = None
        if not task.cancelled and self._preparing is self._wanted_plan():
            self._tried = self._preparing
            self._message = (failure_text(task.error) if task.error else "", "danger")
            self._take(task.result)
        self._follow()

    def _start_writing(self, writing: Writing) -> None:
        self._writing = writing
        self._progress = Progress()
        self._task = Task(self, writing.steps)
        self._task.progressed.connect(self._show_progress)
        self._task.ended.connect(self._end_writing)
        self._task.start()

    def _show_progress(self, progress: Progress) -> None:
        self._progress = progress
        self._refresh()

    def _end_writing(self) -> None:
        task = self._task
        writing = self._writing
        assert task is not None and writing is not None
        self._task = None
        self._writing = None
        if writing.complete:
            self._written = writing.directory
            self._context.document.mark_plan_saved(writing.flight_set.plan)
            count = len(writing.flight_set.names(writing.targets))
            self._message = (f"Wrote {count} files to {writing.directory}. Start with README.txt.", "good")
            self._context.settings.setValue(_FOLDER_KEY, str(writing.directory))
        elif task.error:
            self._message = (failure_text(task.error), "danger")
        else:
            self._message = ("Export cancelled. The folder is as it was.", "")
        self._context.notify(self._message[0])
        self._follow()
        if writing.complete:
            self.exported.emit()

    def _export(self, overwrite: bool) -> None:
        if self._prepared is None or self._task is not None:
            return
        directory = Path(os.path.expanduser(self.folder.text().strip())).absolute()  # noqa: PTH111 (never raises)
        self._forget_outcome()
        earlier = export_folder(directory).earlier()
        if not overwrite and earlier:
            self._asking = True
            question = "Replace the earlier flight files, all of them? Or choose another folder."
            self._message = (f"This folder already holds {listing(earlier)}. {question}", "warning")
        else:
            self._start_writing(Writing(self._prepared.flight_set, directory, self.choices.targets, overwrite))
        self._refresh()

    def _mend(self) -> None:
        if self._prepared and self._prepared.flyable:
            self._context.document.edit(self._prepared.flyable, "set flyable limits")
            self._context.runner.start()

    def _forget_outcome(self) -> None:
        self._asking = False
        self._written = None
        if self._prepared is not None or self._tried is None:  # why a plan cannot be prepared stays in view
            self._message = ("", "")
        self._refresh()

    def _refresh(self) -> None:
        writing = self._writing is not None
        ready = self._prepared is not None and self._task is None and not self._asking
        self.export_button.setEnabled(ready and bool(self.choices.targets and self.folder.text().strip()))
        # Beside Export and not in its place, so that a double click is not a yes.
        self.replace_button.setVisible(self._asking)
        self._open_button.setVisible(self._written is not None)
        self.close_button.setText("Cancel" if writing or self._asking else "Close")
        for widget in (self.folder, self._browse_button, self.choices):
            widget.setEnabled(not writing)
        self.progress.setVisible(self._task is not None or self._context.runner.running)
        self.progress.setMaximum(_PROGRESS_STEPS if writing else 0)
        if writing:
            self.progress.setValue(round((self._progress.fraction or 0) * _PROGRESS_STEPS))
        text, tone = self._state()
        self.status.setText(text)
        set_tone(self.status, tone)

    def _state(self) -> tuple[str, str]:
        if self._writing:
            return f"Writing {self._progress.text}…", "muted"
        if self._context.runner.running:
            return "Optimising. You can export when the run ends.", "muted"
        diagnosis = self._context.document.fresh_diagnosis
        if diagnosis and self._wanted_plan() is None:
            return (
                f"{diagnosis.verdict}. {labelled(diagnosis.reason)} {labelled(diagnosis.remedy)}",
                "danger",
            )
        if self._wanted_plan() is None:
            return "The plan is out of date, so it cannot be exported. Optimise again, or undo the edit.", "warning"
        if self._task is not None:
            return "Fitting the mission to the autopilot…", "muted"
        if self._prepared and not self.choices.targets:
            return "Choose at least one kind of file.", "muted"
        return self._message

    def _browse(self) -> None:
        folder = ask_folder(self, "Folder for the flight files", self.folder.text())
        if folder:
            self.folder.setText(str(folder))

    def _cancel_or_close(self) -> None:
        if self._task and self._writing:
            self._task.cancel()
        elif self._asking:
            self._forget_outcome()
        else:
            self.close()

    def done(self, result: int) -> None:
        if self._task is not None:
            self._task.cancel()
        super().done(result)
