"""A column of labelled editors, bound to the document."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QSizePolicy, QWidget

from solver.scenario.errors import InputError
from uris_gui.state.document import Document
from uris_gui.state.field_types import Choice, Field, Flag, Text
from uris_gui.state.wording import refusal
from uris_gui.widgets.controls import NumberEdit, TextEdit, plain_label, plain_tip
from uris_gui.widgets.units import parse_number


class _Options(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling the inspector must not change a value.


class Form(QWidget):
    def __init__(self, document: Document, fields: Sequence[Field]) -> None:
        super().__init__()
        self._document, self._fields = document, fields
        self._indices: Sequence[int] = (0,)
        self.editors: dict[Field, QWidget] = {}
        self.error = plain_label(tone="danger", style="note", wrap=True)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(10, 2, 8, 8)
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnMinimumWidth(0, self.fontMetrics().horizontalAdvance("Transmit power") + 8)
        self._grid.setColumnStretch(1, 1)
        self._grid.addWidget(self.error, 1, 0, 1, 2)
        self.error.hide()
        document.scenario_changed.connect(self.error.hide)

    def setVisible(self, visible: bool) -> None:
        # Most forms are folded away or wait for a selection, and the window opens sooner without them.
        if visible and not self.editors:
            self._build()
            self.refresh()
        super().setVisible(visible)

    def _build(self) -> None:
        for row, field in enumerate(self._fields):
            editor = self.editors[field] = self._editor(field)
            editor.setToolTip(plain_tip(field.tip))
            editor.setAccessibleName(field.label)
            editor.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            # Odd rows stay free for the error, which stands under the field at fault.
            if isinstance(field, Flag):
                self._grid.addWidget(editor, 2 * row, 0, 1, 2)
            else:
                label = plain_label(field.label)
                label.setToolTip(editor.toolTip())
                self._grid.addWidget(label, 2 * row, 0)
                self._grid.addWidget(editor, 2 * row, 1)

    def bind(self, indices: Sequence[int]) -> None:
        """Edit the objects at these indices."""
        if indices != self._indices:
            self._indices = indices
            self.error.hide()
        self.refresh()

    def refresh(self) -> None:
        for field, editor in self.editors.items():
            values = {field.read(self._document.scenario, key) for key in self._keys(field)}
            value = values.pop()
            if isinstance(editor, NumberEdit):
                editor.setPlaceholderText("several" if values else "")
                editor.set_value(None if values else value)
            elif isinstance(editor, TextEdit):
                editor.show_text(value)
            elif isinstance(editor, QCheckBox):
                editor.setChecked(value)
            elif isinstance(editor, QComboBox) and isinstance(field, Choice):
                editor.setCurrentIndex([option for _, option in field.options].index(value))

    def _keys(self, field: Field) -> list[str]:
        return [field.key.replace("*", str(index)) for index in self._indices]

    def _editor(self, field: Field) -> QWidget:
        store = partial(self._store, field)
        if isinstance(field, Flag):
            box = QCheckBox(field.label)
            box.clicked.connect(lambda: store(box.isChecked()))
            return box
        if isinstance(field, Choice):
            options = _Options()
            options.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            options.addItems([label for label, _ in field.options])
            options.activated.connect(lambda index: store(field.options[index][1]))
            return options
        editor = TextEdit() if isinstance(field, Text) else NumberEdit(unit=field.unit)
        editor.typed.connect(store)
        return editor

    def _store(self, field: Field, shown: Any) -> None:
        scenario, changes = self._document.scenario, {}
        try:
            shown = parse_number(shown) if isinstance(self.editors[field], NumberEdit) else shown
            for key in self._keys(field):
                changes.update(field.changes(scenario, key, shown))
            self._document.edit(scenario.edited(changes), f"change {field.label.removeprefix('or ').lower()}")
        except InputError as error:
            self._refuse(field, refusal(error))
        else:
            self.error.hide()
            self.refresh()

    def _refuse(self, field: Field, reason: str) -> None:
        self._grid.removeWidget(self.error)
        self._grid.addWidget(self.error, 2 * list(self.editors).index(field) + 1, 0, 1, 2)
        self.error.setText(f"Not changed. {reason}")
        self.error.show()
        self.refresh()
