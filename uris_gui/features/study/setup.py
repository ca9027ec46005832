"""The dialog that sets up a comparison or a sweep."""

from collections.abc import Collection

from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QGridLayout, QLayout, QSpinBox, QVBoxLayout, QWidget

from solver.scenario import Scenario
from solver.scenario.errors import InputError
from solver.scenario.wording import METHOD_NAMES, OBJECTIVE_NAMES, counted
from solver.study.axes import MAX_POINTS
from solver.study.design import Scheme, Study
from uris_gui.features.study.keys import KeyForm
from uris_gui.widgets.controls import plain_label, plain_tip, row, set_tone


class SetupDialog(QDialog):
    """`study` is what the form describes, or None while it has a fault."""

    def __init__(self, parent: QWidget, scenario: Scenario, chosen: Collection[Scheme], sweeps: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sweep a parameter" if sweeps else "Compare methods")
        self._scenario = scenario
        self.study: Study | None = None
        self.keys = [KeyForm(scenario, optional) for optional in (False, True) if sweeps]
        self.schemes: dict[Scheme, QCheckBox] = {}
        self.random = QCheckBox("Repeat on")
        self.layouts = QSpinBox(minimum=2, maximum=MAX_POINTS, value=10)
        self.seed = QSpinBox(maximum=999_999)
        self.layouts.setAccessibleName("Layouts")
        self.seed.setAccessibleName("Seed")
        self.note = plain_label(style="note", wrap=True)
        self.note.setMinimumSize(self.fontMetrics().horizontalAdvance("n" * (60 if sweeps else 48)), 0)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.run_button = buttons.addButton("Run", QDialogButtonBox.ButtonRole.AcceptRole)
        self.run_button.setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

        layout = QVBoxLayout(self)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        for title, form in zip(("Vary", "Also vary, with a curve for each value"), self.keys, strict=False):
            layout.addWidget(plain_label(title, style="heading"))
            layout.addWidget(form)
            layout.addSpacing(8)
            form.changed.connect(self._check)
        layout.addLayout(self._scheme_grid(chosen))
        layout.addSpacing(8)
        layout.addLayout(self._layout_row())
        layout.addSpacing(4)
        layout.addWidget(self.note)
        layout.addWidget(buttons)
        self._check()

    def copy(self, other: "SetupDialog") -> None:
        """Take over the entries of an earlier dialog."""
        for mine, theirs in zip(self.keys, other.keys, strict=True):
            mine.copy(theirs)
        for scheme, box in self.schemes.items():
            box.setChecked(other.schemes[scheme].isChecked())
        self.random.setChecked(other.random.isChecked())
        self.layouts.setValue(other.layouts.value())
        self.seed.setValue(other.seed.value())

    def _scheme_grid(self, chosen: Collection[Scheme]) -> QGridLayout:
        grid = QGridLayout()
        grid.addWidget(plain_label("Methods", style="heading"), 0, 0)
        for line, (method, method_name) in enumerate(METHOD_NAMES.items(), start=1):
            grid.addWidget(plain_label(method_name), line, 0)
            for column, (objective, objective_name) in enumerate(OBJECTIVE_NAMES.items(), start=1):
                scheme = Scheme(method, objective)
                box = self.schemes[scheme] = QCheckBox(objective_name)
                box.setAccessibleName(scheme.label)
                box.setChecked(scheme in chosen)
                box.toggled.connect(self._check)
                grid.addWidget(box, line, column)
        return grid

    def _layout_row(self) -> QLayout:
        self.random.setToolTip(
            plain_tip("Users are scattered over the tether’s circle. A seed gives the same layouts.")
        )
        for signal in (self.random.toggled, self.layouts.valueChanged, self.seed.valueChanged):
            signal.connect(self._check)
        return row(self.random, self.layouts, plain_label("random user layouts, seed"), self.seed, None)

    def _check(self) -> None:
        random = self.random.isChecked()
        for box in (self.layouts, self.seed):
            box.setEnabled(random)
        schemes = tuple(scheme for scheme, box in self.schemes.items() if box.isChecked())
        try:
            axes = tuple(axis for form in self.keys if (axis := form.axis()))
            self.study = Study(self._scenario, schemes, axes, self.layouts.value() * random, self.seed.value())
        except InputError as error:
            self.study = None
            text = str(error)
        else:
            lines = [f"{counted(self.study.size, 'run')} of the optimiser."]
            for axis in axes:
                shown = [axis.shown(value) for value in (*axis.values[:3], *axis.values[3:][-1:])]
                lines.append(f"{axis.label}: {', '.join(shown[:3] + ['…'] * (len(axis.values) > 4) + shown[3:])}")
            text = "\n".join(lines)
        self.note.setText(text)
        set_tone(self.note, "muted" if self.study else "danger")
        self.run_button.setEnabled(self.study is not None)
