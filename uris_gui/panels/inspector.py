"""The selection's parameters, and under them those of the whole scenario."""

from itertools import pairwise

from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtWidgets import QWidget

from solver.scenario import Scenario, tether_range_m
from uris_gui.panels.form import Form
from uris_gui.state.document import Document
from uris_gui.state.fields import PAGES, SECTIONS
from uris_gui.widgets.controls import Section, plain_label, scrolling, stack
from uris_gui.widgets.units import distance

_UNFOLDED = ("Flight", "Wind", "Deadlines and energy")
_TITLES = {"tether": "Tether station", "circle": "Circular no-fly zone", "polygon": "Polygon no-fly zone"}
_HINTS = {
    "": "Click an object on the map or in the list to edit it.",
    "several": "Drag any of them to move them all, or use the arrow keys.",
    "polygon": "Drag a corner to move it, or a dot between two corners to add one. Right-click a corner to remove it. "
    "To type the corners, press Shift+P.",
    "building": "Drag it to move it, or drag its corners. Shift+P types the corners, and Shift+B cuts a courtyard.",
}


def _reach(scenario: Scenario) -> str:
    if scenario.tether.cable_m is None:
        return ""
    range_m = tether_range_m(scenario)
    if range_m == scenario.tether.range_m:
        return "The cable would reach further than “Range”. Clear that to use all of it."
    if scenario.tether.tension_n:
        return "The hatching on the map shows where the cable, as it hangs, is too short or would strike something."
    return f"At this altitude, the cable reaches {distance(range_m)} over the ground."


class Inspector(QWidget):
    finished = Signal()  # Enter was pressed in a field, and the value taken

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.pages = {name: Form(document, fields) for name, fields in PAGES.items()}
        self.sections = {title: Form(document, fields) for title, fields in SECTIONS.items()}
        self._title = plain_label(style="heading")
        self._hint = plain_label(tone="muted", wrap=True)
        self._title.setContentsMargins(10, 6, 8, 4)
        self._hint.setContentsMargins(10, 6, 8, 8)
        sections = [Section(title, form, title in _UNFOLDED) for title, form in self.sections.items()]
        content = QWidget()
        stack(content, self._title, *self.pages.values(), self._hint, *sections).addStretch()
        self._area = scrolling(content)
        self._area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        stack(self, self._area)
        for form in (*self.pages.values(), *self.sections.values()):
            form.finished.connect(self.finished)
            form.error.shown.connect(self._reveal, Qt.ConnectionType.QueuedConnection)
        document.selection_changed.connect(self._show_selection)
        self.refresh()

    def _chain_focus(self) -> list[QWidget]:
        """Tab goes down the column, in whatever order the forms were built."""
        fields = [each for each in self._area.findChildren(QWidget) if each.focusPolicy() & Qt.FocusPolicy.TabFocus]
        shown = sorted(filter(QWidget.isVisible, fields), key=lambda each: each.mapTo(self, QPoint()).y())
        for first, second in pairwise(shown):
            QWidget.setTabOrder(first, second)
        return shown

    def focus_first(self) -> None:
        self._area.verticalScrollBar().setValue(0)
        self._chain_focus()[0].setFocus(Qt.FocusReason.TabFocusReason)

    def _reveal(self, widget: QWidget) -> None:
        QTimer.singleShot(0, self, lambda: self._area.ensureWidgetVisible(widget, 0, 8))  # once laid out

    def focusNextPrevChild(self, forward: bool) -> bool:
        self._chain_focus()
        return super().focusNextPrevChild(forward)

    def refresh(self) -> None:
        page, indices = self._page()
        for name, form in self.pages.items():
            if name == page:
                form.bind(indices)
            form.setVisible(name == page)
        for form in self.sections.values():
            form.refresh()
        counted = {kinds: f"{len(indices):,} {kinds}" for kinds in ("users", "buildings")}
        counted["several"] = f"{len(self._document.selection):,} objects"
        self._title.setText({**_TITLES, **counted}.get(page, page.capitalize()))
        self._title.setVisible(bool(page))
        hint = _reach(self._document.scenario) if page == "tether" else _HINTS.get(page, "")
        self._hint.setText(hint)
        self._hint.setVisible(bool(hint))

    def _show_selection(self) -> None:
        self.refresh()
        if self._document.selection:
            self._area.verticalScrollBar().setValue(0)

    def _page(self) -> tuple[str, list[int]]:
        """The page for the selection, and the indices of the objects that it edits."""
        selection = self._document.selection
        if not selection:
            return "", []
        if len(selection) > 1:
            for kind in ("user", "building"):
                indices = [item.index for item in selection if item.kind == kind]
                if len(indices) > 1:
                    return f"{kind}s", indices
            return "several", []
        item = selection[0]
        if item.kind == "zone":
            return "polygon" if self._document.scenario.no_fly_zones[item.index].polygon_m else "circle", [item.index]
        return item.kind, [item.index]
