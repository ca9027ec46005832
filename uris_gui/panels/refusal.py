"""Why an entry was not taken, with a button for each way on."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QSizePolicy, QWidget

from solver import InputError
from uris_gui.panels.entries import Offer, Question
from uris_gui.state.wording import refusal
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
        self.label.setText(f"{lead} {refusal(error)}")
        set_tone(self.label, "warning" if self._offers else "danger")
        for at in range(len(self.buttons), len(self._offers)):
            self.buttons.append(button := QPushButton(autoDefault=True))  # so that Enter presses it too
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            button.clicked.connect(lambda _=False, at=at: self.taken.emit(self._offers[at]))
            self._column.addWidget(button)
        for at, button in enumerate(self.buttons):
            button.setVisible(at < len(self._offers))
            button.setText(self._offers[at].text if at < len(self._offers) else "")
        self.show()
        self.shown.emit(self)

    def focus_offer(self) -> None:
        if self._offers:
            self.buttons[0].setFocus()
