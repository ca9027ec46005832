"""Small widgets that the panels and dialogs share."""

import html
from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QMessageBox,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from uris_gui.widgets import theme
from uris_gui.widgets.icons import icon
from uris_gui.widgets.units import parse_number

Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None  # perhaps with its stretch; None is empty room


def plain_label(text: str = "", tone: str = "", style: str = "", wrap: bool = False) -> QLabel:
    """A label that never reads its text as HTML. `tone` and `style` pick rules of the theme's style sheet."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setObjectName(style)
    label.setProperty("tone", tone)
    label.setWordWrap(wrap)
    if wrap:
        # One long name must not widen the panel.
        label.setMinimumWidth(40)
    return label


def set_tone(label: QLabel, tone: str) -> None:
    if label.property("tone") != tone:
        label.setProperty("tone", tone)
        label.style().unpolish(label)
        label.style().polish(label)


def plain_tip(text: str) -> str:
    """Tooltips guess whether they hold HTML, so make them HTML and escape the text."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>"


def message_box(parent: QWidget | None, kind: QMessageBox.Icon, title: str, text: str) -> QMessageBox:
    box = QMessageBox(kind, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def stack(holder: QWidget, *widgets: QWidget, spacing: int = 0, margins: tuple[int, ...] = (0, 0, 0, 0)) -> QVBoxLayout:
    """Lay the widgets out in `holder`, one under the other."""
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(*margins)
    layout.setSpacing(spacing)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def row(*parts: Part, direction: QBoxLayout.Direction = QBoxLayout.Direction.LeftToRight) -> QBoxLayout:
    layout = QBoxLayout(direction)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        elif item is None:
            layout.addStretch()
        else:
            layout.addWidget(item, stretch)
    return layout


column = partial(row, direction=QBoxLayout.Direction.TopToBottom)


def passing_menu(parent: QWidget) -> QMenu:
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return menu


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    return area


class TextEdit(QLineEdit):
    """A field that reports what was typed once, on Enter or on losing the focus."""

    typed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._shown = ""
        self.editingFinished.connect(self.commit)

    def show_text(self, text: str) -> None:
        """Show the stored value, unless the user is in the middle of typing another."""
        self._shown = text
        if not self.isModified() and text != self.text():
            was_selected = self.hasSelectedText()
            self.setText(text)
            self.setCursorPosition(0)
            if was_selected:  # or typing would go in front of a value that arrived just after the Tab
                self.selectAll()

    def commit(self) -> None:
        retyped = self.isModified()  # Typing the same height again confirms a guess.
        self.setModified(False)
        if retyped or self.text() != self._shown:
            self._shown = self.text()
            self.typed.emit(self.text())

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            history = event.matches(QKeySequence.StandardKey.Undo) or event.matches(QKeySequence.StandardKey.Redo)
            if history and not self.isModified():
                return False  # Nothing typed, so these keys mean the document's history.
            if event.key() == Qt.Key.Key_Escape and self.isModified():
                self.setText(self._shown)
                event.accept()
                return True
        return super().event(event)


class NumberEdit(TextEdit):
    """A number with its unit. It takes a decimal point or a decimal comma, whatever the locale."""

    def __init__(self, value: float | None = None, unit: str = "", words: Iterable[str] = ()) -> None:
        """`words` may be typed in place of a number, so their first letters are not taken for tool keys."""
        super().__init__()
        self._unit = unit
        self._initials = {word[:1] for word in words}
        self.setTextMargins(0, 0, self.fontMetrics().horizontalAdvance(unit) + 4 if unit else 0, 0)
        self.set_value(value)

    def set_value(self, value: float | None) -> None:
        self.show_text("" if value is None else f"{value + 0.0:.10g}")

    def value(self) -> float:
        """The number in the field; raises InputError if it is none."""
        return parse_number(self.text())

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and not self.isModified():
            plain = not event.modifiers() & Qt.KeyboardModifier.ControlModifier
            if plain and (event.text().isalpha() or event.text() == " ") and event.text().lower() not in self._initials:
                return False  # No number begins so. Space and the tool keys keep their meaning.
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.colours().muted))
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(self.rect().adjusted(0, 0, -6, 0), right, self._unit)


class Section(QWidget):
    """A heading that folds its content away."""

    def __init__(self, title: str, content: QWidget, unfolded: bool) -> None:
        super().__init__()
        self._content = content
        self.heading = QToolButton()
        self.heading.setObjectName("section")
        self.heading.setText(title)
        self.heading.setCheckable(True)
        self.heading.setChecked(unfolded)
        self.heading.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.heading.toggled.connect(self._unfold)
        stack(self, self.heading, content)
        self._unfold(unfolded)

    def _unfold(self, unfolded: bool) -> None:
        self.heading.setIcon(icon("unfolded" if unfolded else "folded", "muted"))
        self._content.setVisible(unfolded)
