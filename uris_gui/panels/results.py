"""The result in figures and in plain words."""

import html
from collections.abc import Mapping
from enum import Enum, auto

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QLabel, QPushButton, QWidget

from solver.model.advice import late_tasks, pressing_warnings, warnings
from solver.model.audit import audit
from solver.model.lean_advice import lacks_margin
from solver.model.lean_margin import USUAL_DEG_PER_M_S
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
_FACTS = {
    "Bits computed": "Offloaded and local, by all users.",
    "Energy": "The sum of the three parts below. The efficiency divides by it.",
    "   flight, weighted": "The rotors’ energy times the flight weight.",
    "   users": "Transmitting and local computing.",
    "   server": "Computing the offloaded bits.",
    "Rotor energy": "What the flight really takes, before weighting.",
    "Fairness": "Jain’s index of the users’ bits: 1 when all are equal.",
}


def _column(*widgets: QWidget, margins: tuple[int, int, int, int] = (10, 8, 10, 8)) -> QWidget:
    stack(holder := QWidget(), *widgets, spacing=6, margins=margins)
    return holder


def _say(label: QLabel, text: str) -> None:
    label.setText(text)
    label.setVisible(bool(text))


class CardPlace(Enum):
    FIRST = auto()  # above the efficiency: what a planner must decide
    LAST = auto()  # under the figures


class Results(QWidget):
    warnings_counted = Signal(int)
    command_wanted = Signal(str)  # the id of an action

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self._document, self._runner = document, runner
        self._audited: Plan | None = None
        self._site_doubts = 0
        self.headline = plain_label(style="headline")
        self.subtitle = plain_label(tone="muted", wrap=True)
        self.diagnosis = plain_label(tone="danger", style="note", wrap=True)
        self.staleness = plain_label(tone="warning", style="note", wrap=True)
        self.caveats = plain_label(tone="warning", style="note", wrap=True)
        self.lateness = plain_label(tone="warning", style="note", wrap=True)
        self.timeline = self._remedy(
            "Optimise for true deadlines", {"deadline_model": "timeline"}, "change deadline model"
        )
        self.checks = plain_label(tone="muted", wrap=True)
        self.checks.setTextFormat(Qt.TextFormat.RichText)  # for the hanging indent; names are escaped
        self.table = UserTable()
        self.table.clicked.connect(self._select_user)
        self.table.activated.connect(self._select_user)
        self.facts = {name: plain_label() for name in _FACTS}
        for label in (self.headline, self.diagnosis, self.checks, *self.facts.values()):
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._figures = _column(self._fact_grid(), self.table, self.lateness, self.timeline, margins=(10, 0, 10, 8))
        self._check_section = Section("", _column(self.checks, margins=(10, 2, 10, 8)), unfolded=False)
        self.warnings = WarningList()
        self.warnings.remedy_chosen.connect(self._mend)
        self.lean_margin = self._remedy(
            "Optimise with a lean margin", {"ris.lean_margin_deg_per_m_s": USUAL_DEG_PER_M_S}, "change lean margin"
        )
        doubts = _column(self.warnings, self.lean_margin, margins=(10, 2, 10, 8))
        self.warning_section = Section("", doubts, unfolded=False)
        self._top = _column(self.diagnosis, self.headline, self.subtitle, self.staleness, self.caveats)
        self._column = stack(self, self._top, self._figures, self._check_section, self.warning_section)
        self._column.addStretch()
        document.replaced.connect(self._fold_warnings)
        self._figures.ensurePolished()  # now, and not in the middle of the first run

    def add_card(self, card: QWidget, place: CardPlace) -> None:
        """Cards of one place stand in the order in which they were added."""
        if place is CardPlace.FIRST:
            top = self._top.layout()
            assert isinstance(top, QBoxLayout)
            top.insertWidget(top.indexOf(self.headline), card)
        else:
            self._column.insertWidget(self._column.indexOf(self._check_section), card)

    def refresh(self) -> None:
        document, plan, running = self._document, self._document.plan, self._runner.running
        if document.diagnosis is not None and document.plan_is_stale:
            plan = None  # Under “impossible”, an old figure would read as a result.
        self._show_diagnosis()
        if not document.dragging:
            self._show_warnings()
        self._figures.setVisible(plan is not None)
        self._figures.setEnabled(not document.plan_is_stale)
        self._check_section.setVisible(document.fresh_plan is not None and not running)
        stale = document.plan_is_stale and not running and document.diagnosis is None
        _say(self.staleness, "Out of date: the scenario has changed. Optimise again to export." if stale else "")
        _say(self.caveats, "\n\n".join(caveats(plan)) if plan and not (running or document.plan_is_stale) else "")
        set_tone(self.headline, "" if document.fresh_plan else "muted")
        if plan is None:
            self.headline.setText("Searching…" if running else "No plan" if document.diagnosis else "No plan yet")
            _say(self.subtitle, "" if running or document.diagnosis else _WELCOME)
            return
        self.headline.setText(quantity(plan.efficiency_bits_per_j, "bit/J", digits=4))
        so_far = " · best so far" if running and document.fresh_plan else " · stopped early" * plan.stopped_early
        whose = "\nThe worst-served user’s bits over all energy" if plan.objective == "min" else ""
        _say(self.subtitle, f"{method_name(plan.method)} · {OBJECTIVE_NAMES[plan.objective]}{so_far}{whose}")
        self._show_figures(plan, score(plan))
        if not running and plan is not self._audited:
            self._show_checks(plan)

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
        diagnosis, current = self._document.diagnosis, self._document.fresh_diagnosis is not None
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
        plan = None if self._runner.running else self._document.fresh_plan
        late = [*late_tasks(plan)] if plan else []  # That has a note of its own.
        doubts = [text for text in warnings(scenario, plan) if text not in late]
        pressing = len([*pressing_warnings(scenario, plan)])
        if pressing > self._site_doubts:
            self.warning_section.heading.setChecked(True)
        self._site_doubts = pressing
        self.warnings.show_warnings(doubts)
        self.warning_section.heading.setText(f"Before a real flight: {len(doubts)} to check")
        self.warning_section.setVisible(bool(doubts))
        self.lean_margin.setVisible(plan is not None and lacks_margin(plan))
        self.warnings_counted.emit(len(doubts))

    def _mend(self, advice: Advice) -> None:
        if advice.command:
            self.command_wanted.emit(advice.command)
        else:
            self._edit_and_optimise(advice.changes, advice.action.lower())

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
        _say(
            self.lateness,
            f"{counted(late, 'task')} would really finish late, which the paper’s Average rule "
            "allows. The Timeline rule does not."
            if late
            else "",
        )
        self.timeline.setVisible(late > 0 and not self._runner.running)

    def _remedy(self, text: str, changes: dict[str, object], undo_text: str) -> QPushButton:
        """A button that edits the scenario and optimises again."""
        button = QPushButton(text)
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        button.clicked.connect(lambda: self._edit_and_optimise(changes, undo_text))
        return button

    def _show_checks(self, plan: Plan) -> None:
        self._audited, checks = plan, audit(plan)
        failed = sum(not check.holds for check in checks)
        self._check_section.heading.setText(f"{failed} checks fail" if failed else f"All {len(checks)} checks hold")
        rows = (
            f"<tr><td>{'✓' if check.holds else '✗'}</td><td><b>{check.name}</b>: {html.escape(check.detail)}</td></tr>"
            for check in checks
        )
        self.checks.setText(f'<table cellspacing="3">{"".join(rows)}</table>')

    def _select_user(self, index: QModelIndex) -> None:
        self._document.select([Item("user", index.row())])
