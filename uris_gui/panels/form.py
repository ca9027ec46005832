"""A column of labelled editors, bound to the document."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLabel, QSizePolicy, QWidget

from solver import InputError, Scenario
from uris_gui.panels.entries import Offer, Question, entered, shown_text, value_of
from uris_gui.panels.refusal import Refusal
from uris_gui.panels.remarks import REMARKS
from uris_gui.state.document import Document
from uris_gui.state.field_types import Choice, Degrees, Field, Flag, Text
from uris_gui.widgets.controls import NumberEdit, TextEdit, plain_label, plain_tip

# Each field has three rows of the grid: its own, one for a remark, and one for an error.
_ROWS = 3


class _Options(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling the inspector must not change a value.


class Form(QWidget):
    finished = Signal()  # Enter was pressed, and the value taken

    def __init__(self, document: Document, fields: Sequence[Field]) -> None:
        super().__init__()
        self._document = document
        self._fields = fields
        self._indices: Sequence[int] = (0,)
        self.editors: dict[Field, QWidget] = {}
        self.remarks: dict[str, QLabel] = {}  # by key
        self._held_deg: dict[Field, float] = {}  # a far latitude waits for its longitude
        self.error = Refusal()
        self.error.taken.connect(self._take_offer)
        self._refused = fields[0]
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(10, 2, 8, 8)
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnMinimumWidth(0, self.fontMetrics().horizontalAdvance("Transmit power") + 8)
        self._grid.setColumnStretch(1, 1)
        self._grid.addWidget(self.error, _ROWS - 1, 0, 1, 2)
        document.scenario_changed.connect(self._forget_refusal)
        document.plan_changed.connect(self._refresh_remarks)

    def setVisible(self, visible: bool) -> None:
        # Most forms are folded away or wait for a selection, and the window opens sooner without them.
        if visible and not self.editors:
            self._build()
            self.refresh()
        appears = visible and self.isHidden()
        super().setVisible(visible)
        if appears:
            self._refresh_remarks()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._forget_refusal()
            self.refresh()
        event.ignore()

    def _build(self) -> None:
        for at, field in enumerate(self._fields):
            row = _ROWS * at
            editor = self._editor(field)
            self.editors[field] = editor
            editor.setToolTip(plain_tip(field.tip))
            editor.setAccessibleName(field.label)
            editor.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            if isinstance(field, Flag):
                self._grid.addWidget(editor, row, 0, 1, 2)
            else:
                label = plain_label(field.label)
                label.setToolTip(editor.toolTip())
                self._grid.addWidget(label, row, 0)
                self._grid.addWidget(editor, row, 1)
            if field.key in REMARKS:
                self.remarks[field.key] = plain_label(tone="muted", wrap=True)
                self._grid.addWidget(self.remarks[field.key], row + 1, 0, 1, 2)

    def bind(self, indices: Sequence[int]) -> None:
        """Edit the objects at these indices."""
        if indices != self._indices:
            self._indices = indices
            self._forget_refusal()
        self.refresh()

    def refresh(self) -> None:
        for field, editor in self.editors.items():
            values = {field.read(self._document.scenario, key) for key in self._keys(field)}
            value = values.pop()
            if isinstance(editor, TextEdit):
                editor.setPlaceholderText("several" if values else field.unset)
                editor.show_text("" if values else shown_text(self._held_deg.get(field, value)))
            elif isinstance(editor, QCheckBox):
                editor.setChecked(value)
            elif isinstance(editor, QComboBox) and isinstance(field, Choice):
                offered = [option for _, option in field.options]
                editor.setCurrentIndex(offered.index(value) if value in offered else -1)
        self._refresh_remarks()

    def _refresh_remarks(self) -> None:
        for key, label in self.remarks.items():
            # A hidden page may still be bound to an object that is gone.
            label.setText("" if self.isHidden() else REMARKS[key](self._document, self._indices))
            label.setVisible(bool(label.text()))

    def _keys(self, field: Field) -> list[str]:
        return [field.key.replace("*", str(index)) for index in self._indices]

    def _editor(self, field: Field) -> QWidget:
        if isinstance(field, Flag):
            box = QCheckBox(field.label)
            box.clicked.connect(lambda: self._store(field, box.isChecked()))
            return box
        if isinstance(field, Choice):
            options = _Options()
            options.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            options.setPlaceholderText(field.unset)
            options.addItems([label for label, _ in field.options])
            options.activated.connect(lambda index: self._store(field, field.options[index][1]))
            return options
        words = ("ns", "ew")[field.axis] if isinstance(field, Degrees) else (field.unset, *field.words)
        editor = TextEdit() if isinstance(field, Text) else NumberEdit(unit=field.unit, words=words)
        editor.typed.connect(partial(self._store, field))
        editor.returnPressed.connect(partial(self._finish, editor))
        return editor

    def _store(self, field: Field, entry: Any) -> None:
        scenario = self._document.scenario
        keys = self._keys(field)
        other_deg = next((angle_deg for each, angle_deg in self._held_deg.items() if each != field), None)
        try:
            if isinstance(field, Flag | Choice):
                self._edit(field, scenario.edited(dict.fromkeys(keys, entry)))
            else:
                self._edit(field, entered(scenario, field, keys, entry, other_deg))
        except InputError as error:
            self._hold(field, entry, error)
            self._refused = field
            self._grid.removeWidget(self.error)
            at = self._fields.index(field)
            if isinstance(field, Degrees) and field.axis == 0:
                at += 1  # under the pair
            self._grid.addWidget(self.error, _ROWS * at + 2, 0, 1, 2)
            self.error.tell(error)
        self.refresh()

    def _hold(self, field: Field, entry: Any, error: InputError) -> None:
        """Keep a far place in its fields while the question stands."""
        if isinstance(field, Degrees) and isinstance(error, Question) and error.offers[0].moves_site:
            value = value_of(field, entry)
            halves = [each for each in self._fields if isinstance(each, Degrees)]
            self._held_deg.update(zip(halves, value, strict=True) if isinstance(value, tuple) else [(field, value)])
        elif not isinstance(field, Degrees):
            self._held_deg.clear()

    def _edit(self, field: Field, scenario: Scenario) -> None:
        self._forget_refusal()
        self._document.edit(scenario, f"change {field.label.lower()}")

    def _forget_refusal(self) -> None:
        self._held_deg.clear()
        self.error.hide()

    def _finish(self, editor: TextEdit) -> None:
        editor.commit()
        if self.error.isHidden():
            self.finished.emit()
        else:
            editor.selectAll()
            self.error.focus_offer()

    def _take_offer(self, offer: Offer) -> None:
        self.editors[self._refused].setFocus()
        if isinstance(offer.outcome, str):
            self._store(self._refused, offer.outcome)
        elif offer.moves_site:
            self._document.edit(offer.outcome, "move the whole site")
        else:
            self._edit(self._refused, offer.outcome)
        if self.error.isHidden():
            self.finished.emit()
