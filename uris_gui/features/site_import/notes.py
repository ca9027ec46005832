"""The list of what an import skips, guesses or fills."""

from PySide6.QtWidgets import QPlainTextEdit


class Notes(QPlainTextEdit):
    def __init__(self) -> None:
        super().__init__(readOnly=True, tabChangesFocus=True)
        self.setAccessibleName("What was skipped or assumed")

    def show_notes(self, notes: list[str]) -> None:
        warnings_first = sorted(notes, key=lambda note: not note.startswith("Warning"))
        self.setPlainText("\n".join(f"• {note}" for note in warnings_first))
