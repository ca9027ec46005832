"""The dialog that fits the aircraft to logs, and offers the result to the scenario and the presets."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QLineEdit, QPlainTextEdit

from solver import InputError, Scenario
from solver.files.presets import own_presets_folder, save_preset
from solver.scenario.messages import labelled
from solver.scenario.wording import listing
from solver.trial.logs.read import size_bytes
from solver.trial.logs.scanning import Progress
from uris_gui.features.context import Context
from uris_gui.features.flight_log.jobs import Reader
from uris_gui.state.scene import single_line
from uris_gui.widgets.controls import plain_label, stack

if TYPE_CHECKING:
    from solver.trial.calibration.fit import Calibration

_Button = QDialogButtonBox.StandardButton


def _calibrate(
    paths: list[Path], scenario: Scenario, payload_kg: float | None, progress: Progress
) -> tuple["Calibration", list[str]]:
    from solver.trial.calibration.account import account_lines, calibrate_from

    result, unused = calibrate_from(paths, scenario, payload_kg, progress)
    return result, [*unused, *account_lines(result)]


class CalibrationDialog(QDialog):
    def __init__(self, context: Context, paths: list[Path]) -> None:
        super().__init__(context.parent)
        self.setWindowTitle("Calibrate from logs")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._context = context
        self._paths = paths
        self._result: Calibration | None = None
        self.reader = Reader(context)
        self.account = QPlainTextEdit()
        self.account.setReadOnly(True)
        self.account.setAccessibleName("Result")
        self.name = QLineEdit(placeholderText="A name, to save the aircraft as a preset too")
        self.name.setAccessibleName("Preset name")
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        self.use = buttons.button(_Button.Ok)
        self.use.setText("Use these values")
        self.loaded = QCheckBox("The panel and its cable were on board")
        self.loaded.setChecked(True)
        names = listing([single_line(path.name, 40) for path in paths], 6)
        assumed = f"From {names}, taken to be of this scenario’s aircraft."
        parts = (plain_label(assumed, "muted", wrap=True), self.loaded, self.reader, self.account, self.name, buttons)
        stack(self, *parts, spacing=8, margins=(12, 12, 12, 12))
        self.resize(46 * self.fontMetrics().height(), 24 * self.fontMetrics().height())
        buttons.accepted.connect(self._use)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self.reader.stop)
        self.reader.failed.connect(self.account.setPlainText)
        self.loaded.toggled.connect(self._start)
        self._start()

    def _start(self) -> None:
        self.use.setEnabled(False)
        self.account.setPlainText("Reading…")
        work = partial(_calibrate, self._paths, self._context.document.scenario, None if self.loaded.isChecked() else 0)
        self.reader.start(work, sum(map(size_bytes, self._paths)), self._show)

    def _show(self, found: tuple["Calibration", list[str]]) -> None:
        self._result, lines = found
        self.account.setPlainText("\n".join(map(labelled, lines)))
        self.use.setEnabled(True)

    def _use(self) -> None:
        from solver.trial.calibration.account import calibrated_preset

        if self._result is None:
            return
        document = self._context.document
        try:
            if self.name.text().strip():
                save_preset(calibrated_preset(self._result, self.name.text(), self._paths), own_presets_folder())
        except InputError as error:
            self._context.show_error("The preset was not saved", str(error))
            return
        document.edit(document.scenario.edited({"aircraft": self._result.after.aircraft}), "calibrate the aircraft")
        self.accept()
