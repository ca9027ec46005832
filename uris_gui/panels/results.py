"""The result in figures and in plain words."""

import html
from collections.abc import Mapping
from enum import Enum, auto

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QLabel, QPushButton, QWidget

from solver.forecast.answer import is_empty_world
from solver.model.advice import late_tasks, pressing_warnings, warnings
from solver.model.audit import audit
from solver.model.plan import Plan, caveats
from solver.model.score import Score, score
from solver.scenario.messages import Advice, labelled
from solver.scenario.wording import OBJECTIVE_NAMES, counted, method_name
from uris_gui.panels.user_table import UserTable
from uris_gui.panels.warning_list import WarningList
from uris_gui.state.document import Document
from uris_gui.state.runs import Runner
from uris_gui.state.scene import Item
from uris_gui.widgets.controls import Section, plain_label, plain_tip, set_tone, stack
from uris_gui.widgets.units import quantity

_WELCOME = (
    "Drag the users, the server and the tether to where they stand, then press Optimise (F5).\n\n"
    "For a real site, paste its latitude and longitude into the tether station, or import a file (Ctrl+I)."
)
_SITE_WELCOME = "Press Optimise (F5) to plan the flight and forecast its chances."
_STALE = "Out of date: the scenario has changed. Optimise again to export."
_FACTS = {
    "Bits computed": "Offloaded and local, by all users.",
    "Weighted energy": "The sum of the three parts below. The efficiency divides by it.",
    "   flight, weighted": "The rotors’ energy times the flight weight.",
    "   users": "Transmitting and local computing.",
    "   server": "Computing the offloaded bits.",
    "Rotor energy": "What the flight really takes, before weighting.",
    "Fairness": "Jain’s index of the users’ bits: 1 when all are equal.",
}
_UNDER_HEADING = (10, 2, 10, 8)  # margins


def _column(*widgets: QWidget, margins: tuple[int, int, int, int] = (10, 8, 10, 8)) -> QWidget:
    holder = QWidget()
    stack(holder, *widgets, spacing=6, margins=margins)
    return holder


def _say(label: QLabel, text: str) -> None:
    label.setText(text)
    label.setVisible(bool(text))


class CardPlace(Enum):
    TOP = auto()  # above even a refusal, which may fill the tab: what the user has just asked for
    FIRST = auto()  # above the efficiency: what a planner must decide
    SECOND = auto()  # under the efficiency, and above the figures
    LAST = auto()  # under the figures


class Results(QWidget):
    """In the paper's empty world the efficiency leads. Elsewhere the cards do, and the figures fold away."""

    warnings_counted = Signal(int)
    command_wanted = Signal(str)  # the id of an action

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self._document = document
        self._runner = runner
        self._audited: Plan | None = None
        self._site_doubts = 0
        self._empty_world = True

        self.diagnosis = plain_label(tone="danger", style="note", wrap=True)
        self.headline = plain_label(style="headline")
        self.subtitle = plain_label(tone="muted", wrap=True)
        self.staleness = plain_label(tone="warning", style="note", wrap=True)
        self.caveats = plain_label(tone="warning", style="note", wrap=True)
        self._top = _column(self.diagnosis, self.headline, self.subtitle, self.staleness, self.caveats)

        self.facts = {name: plain_label() for name in _FACTS}
        self.table = UserTable()
        self.table.clicked.connect(self._select_user)
        self.table.activated.connect(self._select_user)
        self._figures = _column(self._fact_grid(), self.table, margins=(10, 0, 10, 8))
        self.figure_section = Section("Bits and energy", self._figures, unfolded=True)
        self.figure_section.heading.hide()

        self.lateness = plain_label(tone="warning", style="note", wrap=True)
        self.timeline = QPushButton("Optimise for true deadlines")
        self.timeline.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.timeline.clicked.connect(self._use_true_deadlines)
        self._late = _column(self.lateness, self.timeline, margins=(10, 0, 10, 8))

        self.checks = plain_label(tone="muted", wrap=True)
        self.checks.setTextFormat(Qt.TextFormat.RichText)  # for the hanging indent; names are escaped
        self._check_section = Section("", _column(self.checks, margins=_UNDER_HEADING), unfolded=False)
        self.warnings = WarningList()
        self.warnings.remedy_chosen.connect(self._mend)
        self.warning_section = Section("", _column(self.warnings, margins=_UNDER_HEADING), unfolded=False)

        for label in (self.headline, self.diagnosis, self.checks, *self.facts.values()):
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        parts = (self._top, self.figure_section, self._late, self._check_section, self.warning_section)
        self._column = stack(self, *parts)
        self._column.addStretch(1)  # all spare height goes here, and none to a note
        document.replaced.connect(self._fold_warnings)
        self._figures.ensurePolished()  # now, and not in the middle of the first run

    def add_card(self, card: QWidget, place: CardPlace) -> None:
        """Cards of one place stand in the order in which they were added."""
        top = self._top.layout()
        assert isinstance(top, QBoxLayout)
        if place is CardPlace.TOP:
            top.insertWidget(top.indexOf(self.diagnosis), card)
        elif place is CardPlace.FIRST:
            top.insertWidget(top.indexOf(self.headline), card)
        elif place is CardPlace.SECOND:
            self._column.insertWidget(self._column.indexOf(self.figure_section), card)
        else:
            self._column.insertWidget(self._column.indexOf(self._check_section), card)

    def refresh(self) -> None:
        document = self._document
        running = self._document.optimising
        plan = document.plan
        if document.diagnosis is not None and document.plan_is_stale:
            plan = None  # Under “impossible”, an old figure would read as a result.
        self._follow_world()
        self._show_diagnosis()
        if not document.dragging:
            self._show_warnings()
        self.figure_section.setVisible(plan is not None)
        self._figures.setEnabled(not document.plan_is_stale)
        self._late.setEnabled(not document.plan_is_stale)

        finished = None if running else document.fresh_plan
        stale = document.plan_is_stale and not running and document.diagnosis is None
        self._check_section.setVisible(finished is not None)
        _say(self.staleness, _STALE if stale else "")
        _say(self.caveats, "\n\n".join(caveats(finished)) if finished else "")
        set_tone(self.headline, "" if document.fresh_plan else "muted")
        if plan is None:
            self._show_no_plan()
            return
        self._show_efficiency(plan)
        self._show_figures(plan, score(plan))
        if not running and plan is not self._audited:
            self._show_checks(plan)

    def _follow_world(self) -> None:
        empty_world = is_empty_world(self._document.scenario)
        if empty_world == self._empty_world:
            return
        self._empty_world = empty_world
        self.figure_section.heading.setVisible(not empty_world)
        self.figure_section.heading.setChecked(empty_world)
        self.headline.setObjectName("headline" if empty_world else "heading")
        self.headline.style().unpolish(self.headline)
        self.headline.style().polish(self.headline)

    def _show_no_plan(self) -> None:
        self._late.hide()
        welcome = ""
        if self._document.optimising:
            self.headline.setText("Searching…")
        elif self._document.diagnosis:
            self.headline.setText("No plan")
        else:
            self.headline.setText("No plan yet")
            welcome = _WELCOME if self._empty_world else _SITE_WELCOME
        _say(self.subtitle, welcome)

    def _show_efficiency(self, plan: Plan) -> None:
        efficiency = quantity(plan.efficiency_bits_per_j, "bit/J", digits=4)
        if not self._empty_world:
            efficiency += " of weighted energy"
        self.headline.setText(efficiency)
        self.headline.setToolTip(plain_tip("The bits computed for each joule of weighted energy."))
        subtitle = f"{method_name(plan.method)} · {OBJECTIVE_NAMES[plan.objective]}"
        if self._document.optimising and self._document.fresh_plan:
            subtitle += " · best so far"
        elif plan.stopped_early:
            subtitle += " · stopped early"
        if plan.objective == "min":
            subtitle += "\nThe worst-served user’s bits over all the weighted energy"
        _say(self.subtitle, subtitle)

    def _fact_grid(self) -> QWidget:
        holder = QWidget()
        grid = QGridLayout(holder)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        for row, (name, tip) in enumerate(_FACTS.items()):
            title = plain_label(name, tone="muted" if name.startswith(" ") else "")
            title.setToolTip(plain_tip(tip))
            set_tone(self.facts[name], title.property("tone"))
            grid.addWidget(title, row, 0)
            grid.addWidget(self.facts[name], row, 1, Qt.AlignmentFlag.AlignRight)
        return holder

    def _show_diagnosis(self) -> None:
        diagnosis = self._document.diagnosis
        current = self._document.fresh_diagnosis is not None
        # An old diagnosis helps while the scenario is being mended, and is noise once there is a plan again.
        if diagnosis is None or (not current and self._document.fresh_plan):
            _say(self.diagnosis, "")
            return
        verdict = diagnosis.verdict if current else f"Before your last edit: {diagnosis.verdict.lower()}"
        set_tone(self.diagnosis, "danger" if current else "muted")
        account = (labelled(text) for text in (diagnosis.reason, diagnosis.remedy) if text)
        _say(self.diagnosis, "\n\n".join([f"{verdict}.", *account]))

    def _fold_warnings(self) -> None:
        self._site_doubts = 0
        self.warning_section.heading.setChecked(False)

    def _show_warnings(self) -> None:
        """Those about safety and the site come first, and one more of them unfolds the list."""
        scenario = self._document.scenario
        plan = None if self._document.optimising else self._document.fresh_plan
        late = [*late_tasks(plan)] if plan else []  # That has a note of its own.
        doubts = [text for text in warnings(scenario, plan) if text not in late]
        pressing = len([*pressing_warnings(scenario, plan)])
        if pressing > self._site_doubts:
            self.warning_section.heading.setChecked(True)
        self._site_doubts = pressing
        self.warnings.show_warnings(doubts)
        self.warning_section.heading.setText(f"Before a real flight: {len(doubts)} to check")
        self.warning_section.setVisible(bool(doubts))
        self.warnings_counted.emit(len(doubts))

    def _mend(self, advice: Advice) -> None:
        if advice.command:
            self.command_wanted.emit(advice.command)
        else:
            self._edit_and_optimise(advice.changes, advice.action.lower())

    def _use_true_deadlines(self) -> None:
        self._edit_and_optimise({"deadline_model": "timeline"}, "change deadline model")

    def _edit_and_optimise(self, changes: Mapping[str, object], undo_text: str) -> None:
        self._document.edit(self._document.scenario.edited(changes), undo_text)
        self._runner.start()

    def _show_figures(self, plan: Plan, figures: Score) -> None:
        energies_j = (figures.energy_j, figures.weighted_flight_j, figures.users_j, figures.server_j, figures.flight_j)
        values = (
            quantity(float(figures.bits.sum()), "bit", digits=4),
            *(quantity(energy_j, "J", digits=4) for energy_j in energies_j),
            f"{figures.fairness:.2f}",
        )
        for label, text in zip(self.facts.values(), values, strict=True):
            label.setText(text)
        self.table.show_plan(plan, figures)
        late = len(figures.late_users)
        self.lateness.setText(
            f"{counted(late, 'task')} would really finish late, which the paper’s Average rule allows. "
            "The Timeline rule does not."
        )
        self._late.setVisible(late > 0)
        self.timeline.setVisible(not self._document.optimising)

    def _show_checks(self, plan: Plan) -> None:
        self._audited = plan
        checks = audit(plan)
        failed = sum(not check.holds for check in checks)
        title = f"All {len(checks)} checks hold"
        if failed:
            title = f"{failed} checks fail"
        elif not self._empty_world:
            title += " as modelled"
        self._check_section.heading.setText(title)
        rows = (
            f"<tr><td>{'✓' if check.holds else '✗'}</td><td><b>{check.name}</b>: {html.escape(check.detail)}</td></tr>"
            for check in checks
        )
        self.checks.setText(f'<table cellspacing="3">{"".join(rows)}</table>')

    def _select_user(self, index: QModelIndex) -> None:
        self._document.select([Item("user", index.row())])
