"""The link view at the foot of the window. It follows the selection, the playhead and every edit."""

import math
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QDockWidget, QPushButton, QSizePolicy, QWidget

from solver.model.payload import payload_of
from uris_gui.canvas import Layer
from uris_gui.features.context import Context
from uris_gui.features.link_view.budget import Budget
from uris_gui.features.link_view.marks import Cuts
from uris_gui.features.link_view.moment import Question, Shown, answer, slot_at
from uris_gui.features.link_view.profile import Profile
from uris_gui.state.latest import Latest
from uris_gui.state.scene import Item, far_m, single_line
from uris_gui.widgets.controls import plain_label, row, scrolling, set_tone
from uris_gui.widgets.shapes import marker_icon


class LinkDock(QDockWidget):
    def __init__(self, context: Context) -> None:
        super().__init__("Link", context.parent)
        self._context = context
        self._document = context.document
        self._names: list[str] = []
        self._latest: Latest[Shown] = Latest(self)
        self.user = QComboBox()
        self.at_pointer = QCheckBox("Aircraft at the pointer")
        self.when = plain_label(tone="muted")
        self.direct = plain_label(tone="muted")
        self.profile = Profile()
        self.budget = Budget()
        self.cuts = Cuts()
        self.setObjectName("link")
        self.setTitleBarWidget(self._header())
        parts = row((self.profile, 1), self.budget)
        parts.setContentsMargins(0, 0, 0, 0)
        body = QWidget()
        body.setLayout(parts)
        area = scrolling(body)  # for a small screen
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidget(area)
        context.canvas.add(self.cuts, Layer.PLAYBACK)
        context.docks.add_dock(self, 14 * self.fontMetrics().height())
        self._latest.ready.connect(self._show)
        self.user.activated.connect(self._choose_user)
        document = self._document
        for signal in (
            document.scenario_changed,
            document.plan_changed,
            document.selection_changed,
            document.choice_changed,
            context.playhead.moved,
            context.canvas.pointed,
            self.at_pointer.toggled,
        ):
            signal.connect(self._follow)

    def set_open(self, is_open: bool) -> None:
        self._context.docks.show_dock(self, is_open)
        self.cuts.setVisible(is_open)
        self._follow()

    def _header(self) -> QWidget:
        self.user.setAccessibleName("Whose link")
        self.user.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.user.setMinimumContentsLength(16)
        self.when.setMinimumWidth(self.fontMetrics().horizontalAdvance("at 000 s"))
        self.direct.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.direct.setIndent(24)
        self.at_pointer.setToolTip("Move the pointer over the map to try any place.")
        close = QPushButton("Close")
        close.clicked.connect(self._context.actions["view.link"].trigger)
        for control in (self.user, self.at_pointer, close):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # Space and the tool keys stay the map's.
        title = plain_label("Link of", style="heading")
        parts = row(title, self.user, self.when, (self.direct, 1), self.at_pointer, close)
        parts.setContentsMargins(8, 3, 6, 4)
        header = QWidget()
        header.setLayout(parts)
        return header

    def _choose_user(self, entry: int) -> None:
        self._document.select([Item("user", entry - 1)] if entry else [])

    def _follow(self) -> None:
        if self.isHidden():
            return
        document = self._document
        hover_m = self._context.canvas.pointer.at_m if self.at_pointer.isChecked() else None
        if hover_m and math.dist(hover_m, document.scenario.tether.position_m) > far_m(document.scenario):
            return
        question = Question(
            scenario=document.steady_scenario,
            payload=payload_of(document.method),
            plan=document.plan,
            slot=slot_at(document.plan, self._context.playhead.time_s),
            user=document.selected_user,
            hover_m=hover_m,
        )
        self._latest.want(question, partial(answer, question))

    def _show(self) -> None:
        link = self._latest.value
        document = self._document
        assert link is not None
        self._list_users([user.name for user in link.scenario.users])
        self.user.setCurrentIndex(link.user + 1 if document.selected_user is not None or not document.plan else 0)
        self.when.setText(single_line(f"{link.when}: {link.trouble}" if link.trouble else link.when, 200))
        set_tone(self.when, "danger" if link.trouble else "muted")
        self.direct.setText(link.direct)
        self.profile.show_link(link)
        self.budget.show_view(link.view)
        self.cuts.shown = link
        self.cuts.update()

    def _list_users(self, names: list[str]) -> None:
        if names != self._names:
            self._names = names
            self.user.clear()
            self.user.addItem("the user being served")
            for index, name in enumerate(names):
                self.user.addItem(marker_icon("user", index), single_line(name, 60))
