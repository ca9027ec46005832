"""The selection's parameters, and under them those of the whole scenario."""

from itertools import pairwise

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QWidget

from uris_gui.panels.form import Form
from uris_gui.state.document import Document
from uris_gui.state.fields import PAGES, SECTIONS
from uris_gui.widgets.controls import Section, TextEdit, plain_label, scrolling, stack

_UNFOLDED = ("Flight", "Deadlines and energy")
_TITLES = {"tether": "Tether station", "circle": "Circular no-fly zone", "polygon": "Polygon no-fly zone"}
_HINTS = {
    "": "Click an object on the map or in the list to edit it.",
    "several": "Drag any of them to move them all, or use the arrow keys.",
    "polygon": "Drag a corner to move it, or a dot between two corners to add one. Right-click a corner to remove it.",
}


class Inspector(QWidget):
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
        stack(content := QWidget(), self._title, *self.pages.values(), self._hint, *sections).addStretch()
        self._area = scrolling(content)
        stack(self, self._area)
        document.selection_changed.connect(self._show_selection)
        self.refresh()

    def _chain_focus(self) -> None:
        """Tab goes down the column, in whatever order the forms were built."""
        fields = [each for each in self._area.findChildren(QWidget) if each.focusPolicy() & Qt.FocusPolicy.TabFocus]
        shown = sorted(filter(QWidget.isVisible, fields), key=lambda each: each.mapTo(self, QPoint()).y())
        for first, second in pairwise([self._area, *shown]):
            QWidget.setTabOrder(first, second)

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
        counted = {"users": f"{len(indices)} users", "several": f"{len(self._document.selection)} objects"}
        self._title.setText({**_TITLES, **counted}.get(page, page.capitalize()))
        self._title.setVisible(bool(page))
        self._hint.setText(_HINTS.get(page, ""))
        self._hint.setVisible(page in _HINTS)

    def begin_rename(self) -> None:
        editor = next(iter(self.pages[self._page()[0]].editors.values()))
        assert isinstance(editor, TextEdit)
        self._area.verticalScrollBar().setValue(0)
        editor.setFocus()
        editor.selectAll()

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
            users = [item.index for item in selection if item.kind == "user"]
            return "users" if len(users) > 1 else "several", users
        item = selection[0]
        if item.kind == "zone":
            return "polygon" if self._document.scenario.no_fly_zones[item.index].polygon_m else "circle", [item.index]
        return item.kind, [item.index]
