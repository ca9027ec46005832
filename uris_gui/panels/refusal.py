"""Why an entry was not taken, with a button for each way on."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QSizePolicy, QWidget

from solver import InputError
from uris_gui.panels.entries import Offer, Question
from uris_gui.widgets.controls import plain_label, set_tone, stack


class Refusal(QWidget):
    taken = Signal(object)  # the Offer
    shown = Signal(QWidget)

    def __init__(self) -> None:
        super().__init__()
        self._offers: list[Offer] = []
        self.label = plain_label(tone="danger", style="note", wrap=True)
        self.buttons: list[QPushButton] = []
        self._column = stack(self, self.label, spacing=2)
        self.hide()

    def tell(self, error: InputError, lead: str = "Not changed.") -> None:
        self._offers = error.offers if isinstance(error, Question) else []
        self.label.setText(f"{lead} {error.beside_field}")
        set_tone(self.label, "warning" if self._offers else "danger")
        while len(self.buttons) < len(self._offers):
            self._add_button()
        for button, offer in zip(self.buttons, self._offers, strict=False):
            button.setText(offer.text)
            button.show()
        for button in self.buttons[len(self._offers) :]:
            button.setText("")
            button.hide()
        self.show()
        self.shown.emit(self)

    def _add_button(self) -> None:
        index = len(self.buttons)
        button = QPushButton(autoDefault=True)  # so that Enter presses it too
        button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        button.clicked.connect(lambda: self.taken.emit(self._offers[index]))
        self.buttons.append(button)
        self._column.addWidget(button)

    def focus_offer(self) -> None:
        if self._offers:
            self.buttons[0].setFocus()
