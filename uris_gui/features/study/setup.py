"""The dialog that sets up a comparison or a sweep."""

from collections.abc import Collection
from contextlib import suppress
from itertools import pairwise

from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLayout,
    QPushButton,
    QSpinBox,
    QVBoxLayout,
)

from solver.scenario.errors import InputError
from solver.scenario.methods import METHOD_TABLE, NO_AIRCRAFT
from solver.scenario.wording import OBJECTIVE_NAMES, counted
from solver.study.axes import MAX_POINTS, Axis
from solver.study.design import Scheme, Study
from solver.study.edits import USER_COUNT
from solver.study.rivals import Rival, read_rival
from uris_gui.features.context import Context
from uris_gui.features.study.keys import KeyForm
from uris_gui.features.study.own_path import ask_for_rival
from uris_gui.widgets.controls import plain_label, plain_tip, row, set_tone

_NO_AIRCRAFT_TIP = "The users share the air and the server equally, on their direct links."
_OWN_TIP = "A table or a .mat file with east_m and north_m, or a Python script with a function path(scenario)."


class SetupDialog(QDialog):
    """`study` is what the form describes, or None while it has a fault."""

    def __init__(self, context: Context, chosen: Collection[Scheme], sweeps: bool) -> None:
        super().__init__(context.parent)
        self.setWindowTitle("Sweep a parameter" if sweeps else "Compare methods")
        self._context = context
        self._scenario = context.document.scenario
        self.study: Study | None = None
        self.keys = [KeyForm(self._scenario, optional) for optional in (False, True) if sweeps]
        self.schemes: dict[Scheme, QCheckBox] = {}
        self._rivals: dict[str, Rival] = {}
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(3)
        self.own_button = QPushButton("Add your &own…", autoDefault=False)
        self.own_button.setToolTip(plain_tip(_OWN_TIP))
        self.own_button.clicked.connect(self._ask_for_rival)
        self.random = QCheckBox("Repeat on")
        self.layouts = QSpinBox(minimum=2, maximum=MAX_POINTS, value=10)
        self.layouts.setAccessibleName("Layouts")
        self.seed = QSpinBox(maximum=999_999)
        self.seed.setAccessibleName("Seed")
        self.note = plain_label(style="note", wrap=True)
        self.note.setMinimumWidth(self.fontMetrics().horizontalAdvance("n") * (60 if sweeps else 48))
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
            form.key.currentIndexChanged.connect(self._offer_layouts)
        layout.addLayout(row(plain_label("Methods", style="heading"), None, self.own_button))
        layout.addLayout(self._grid)
        layout.addSpacing(8)
        layout.addLayout(self._layout_row())
        layout.addSpacing(4)
        layout.addWidget(self.note)
        layout.addWidget(buttons)
        for name, method in METHOD_TABLE.items():
            self._add_method(name, method.summary, chosen)
        self._add_method(NO_AIRCRAFT, _NO_AIRCRAFT_TIP, chosen)
        self._order_focus()
        self._check()

    def copy(self, other: "SetupDialog") -> None:
        """Take over the entries of an earlier dialog."""
        for mine, theirs in zip(self.keys, other.keys, strict=True):
            mine.copy(theirs)
        for rival in other._rivals.values():
            with suppress(InputError):  # It is read again, since its author has likely changed it.
                self.add_rival(read_rival(f"{rival.name}={rival.file}", self._scenario))
        for scheme, box in self.schemes.items():
            box.setChecked(other.schemes[scheme].isChecked())
        self.random.setChecked(other.random.isChecked())
        self.layouts.setValue(other.layouts.value())
        self.seed.setValue(other.seed.value())

    def add_rival(self, rival: Rival) -> None:
        if rival.name not in self._rivals:
            self._add_method(rival.name, rival.file, chosen=[])
            self._order_focus()
        self._rivals[rival.name] = rival
        self.schemes[Scheme(rival.name, self._context.document.objective)].setChecked(True)
        self._check()

    def _ask_for_rival(self) -> None:
        rival = ask_for_rival(self._context, self)
        if rival:
            self.add_rival(rival)

    def _add_method(self, method: str, tip: str, chosen: Collection[Scheme]) -> None:
        line = self._grid.rowCount()
        label = plain_label(Scheme(method).label)
        label.setToolTip(plain_tip(tip))
        self._grid.addWidget(label, line, 0)
        objectives = {"total": "Equal shares"} if method == NO_AIRCRAFT else OBJECTIVE_NAMES
        for column, (objective, title) in enumerate(objectives.items(), start=1):
            scheme = Scheme(method, objective)
            box = QCheckBox(title)
            box.setAccessibleName(scheme.label)
            box.setChecked(scheme in chosen)
            box.toggled.connect(self._check)
            self._grid.addWidget(box, line, column)
            self.schemes[scheme] = box

    def _order_focus(self) -> None:
        for first, second in pairwise([self.own_button, *self.schemes.values()]):
            self.setTabOrder(first, second)

    def _layout_row(self) -> QLayout:
        tip = "Users are scattered over the tether’s circle. A seed gives the same layouts."
        self.random.setToolTip(plain_tip(tip))
        for signal in (self.random.toggled, self.layouts.valueChanged, self.seed.valueChanged):
            signal.connect(self._check)
        return row(self.random, self.layouts, plain_label("random user layouts, seed"), self.seed, None)

    def _offer_layouts(self) -> None:
        if any(form.key.currentData() == USER_COUNT for form in self.keys):
            self.random.setChecked(True)

    def _check(self) -> None:
        for box in (self.layouts, self.seed):
            box.setEnabled(self.random.isChecked())
        try:
            self.study = self._described()
        except InputError as error:
            self.study = None
            self.note.setText(error.labelled)
        else:
            runs = f"{counted(self.study.size, 'run')} of the optimiser."
            self.note.setText("\n".join([runs, *map(_values_text, self.study.axes)]))
        set_tone(self.note, "muted" if self.study else "danger")
        self.run_button.setEnabled(self.study is not None)

    def _described(self) -> Study:
        schemes = tuple(scheme for scheme, box in self.schemes.items() if box.isChecked())
        methods = {scheme.method for scheme in schemes}
        return Study(
            self._scenario,
            schemes,
            axes=tuple(filter(None, (form.axis() for form in self.keys))),
            layouts=self.layouts.value() if self.random.isChecked() else 0,
            seed=self.seed.value(),
            rivals=tuple(rival for name, rival in self._rivals.items() if name in methods),
        )


def _values_text(axis: Axis) -> str:
    shown = [axis.shown(value) for value in axis.values]
    if len(shown) > 5:
        shown[3:-1] = ["…"]
    return f"{axis.label}: {', '.join(shown)}"
