"""The forecast's three cards in Result. What belongs to an earlier plan stays in grey, so that nothing jumps."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLabel, QPushButton, QSizePolicy, QWidget

from solver.forecast import answer
from solver.forecast.causes import MOST_BUILDINGS
from solver.forecast.chances import Forecast
from solver.forecast.direct import direct_service
from solver.model.payload import Payload
from solver.scenario.messages import labelled
from uris_gui.features.context import Context
from uris_gui.features.forecast.forecaster import Findings, Forecaster
from uris_gui.features.forecast.tables import CHANCE_COLUMNS, NEED_COLUMNS, UserRows, chance_rows, need_rows
from uris_gui.state.scene import Item, single_line
from uris_gui.widgets.controls import Section, plain_label, plain_tip, set_tone, stack

_UNDER_HEADING = (10, 2, 10, 8)  # margins


def _say(label: QLabel, *sentences: str) -> None:
    label.setText(" ".join(labelled(sentence) for sentence in sentences if sentence))
    label.setVisible(bool(label.text()))


def _button(text: str = "") -> QPushButton:
    button = QPushButton(text)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return button


class _Card(QWidget):
    def __init__(self, context: Context, forecaster: Forecaster) -> None:
        super().__init__()
        self._context = context
        self._document = context.document
        self._forecaster = forecaster
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self._refresh)
        for signal in (forecaster.changed, self._document.scenario_changed):
            signal.connect(self._soon.start)
        self.hide()
        self._soon.start()

    def _refresh(self) -> None:
        if self._document.dragging:
            self.setEnabled(False)
            return
        self.setEnabled(True)
        self.setVisible(not answer.is_empty_world(self._document.scenario) and self._fill())

    def _fill(self) -> bool:
        """Returns whether there is anything to show."""
        raise NotImplementedError

    def _shown_findings(self) -> Findings | None:
        """Under a refusal, an old plan's figures would read as a result."""
        if self._document.diagnosis is not None and self._document.plan_is_stale:
            return None
        return self._forecaster.findings


class AnswerCard(_Card):
    """What a planner must decide, in a few sentences."""

    def __init__(self, context: Context, forecaster: Forecaster) -> None:
        super().__init__(context, forecaster)
        self.verdict = plain_label(style="heading", wrap=True)
        self.change = plain_label(tone="muted", wrap=True)
        self.outdated = plain_label(tone="warning", style="note", wrap=True)
        self.chance = plain_label(tone="muted", style="note", wrap=True)
        self.confidence = _button(f"Plan for {answer.USUAL_CONFIDENCE:.0%} confidence")
        self.confidence.clicked.connect(context.actions["plan.confidence"].trigger)
        self.bits = plain_label(wrap=True)
        labels = (self.verdict, self.change, self.outdated, self.chance)
        for label in (*labels, self.bits):
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        stack(self, *labels, self.confidence, self.bits, spacing=6)

    def _fill(self) -> bool:
        scenario = self._document.scenario
        plan = self._document.fresh_plan
        current = self._forecaster.current
        _say(self.verdict, answer.who_needs_aircraft(scenario))
        panel_bps = None
        if current and current.plan.payload is Payload.PANEL:
            panel_bps = current.aircraft_bps
        _say(self.change, answer.what_would_change(scenario, panel_bps))
        _say(self.outdated, answer.outdated_note(scenario))

        findings = self._shown_findings()
        self._show_chance(findings)
        self.bits.setEnabled(plan is not None)
        if plan is not None:
            _say(self.bits, answer.bits_by_aircraft(plan), *(findings.limits if findings else ()))
        elif findings is None:
            _say(self.bits)
        return True

    def _show_chance(self, findings: Findings | None) -> None:
        current = self._forecaster.current
        forecast = current.forecast if current else None
        self.confidence.setEnabled(forecast is not None and not self._document.optimising)
        if forecast:
            self._show_forecast(forecast)
            return
        if findings is None or self._document.scenario.uncertainty.confidence is not None:
            self.confidence.hide()
        set_tone(self.chance, "muted")
        if current and current.failure:
            set_tone(self.chance, "danger")
            _say(self.chance, "There is no forecast.", current.failure)
        elif self._document.fresh_plan is None:
            _say(self.chance, "The chances will be forecast for the next plan." if findings else "")
        elif self._document.optimising:
            _say(self.chance, "The chances will be forecast when the run ends.")
        else:
            _say(self.chance, "Forecasting the chances…")

    def _show_forecast(self, forecast: Forecast) -> None:
        wanted = forecast.plan.scenario.uncertainty.confidence or answer.USUAL_CONFIDENCE
        set_tone(self.chance, "good" if answer.has_confidence(forecast, wanted) else "warning")
        _say(self.chance, answer.chance_that_all_are_served(forecast), answer.confidence_note(forecast))
        self.confidence.setVisible(answer.worth_planning_for_confidence(forecast))


class NeedsCard(_Card):
    """Each user's direct rate beside its rate through the panel."""

    def __init__(self, context: Context, forecaster: Forecaster) -> None:
        super().__init__(context, forecaster)
        self.table = UserRows("Who needs the aircraft", NEED_COLUMNS, context.document)
        self.notes = plain_label(tone="muted", wrap=True)
        self.trace = _button("Trace the direct paths")
        self.trace.clicked.connect(lambda: context.actions["scene.trace"].trigger())
        content = QWidget()
        stack(content, self.table, self.notes, self.trace, spacing=6, margins=_UNDER_HEADING)
        self.section = Section("Who needs the aircraft", content, unfolded=False)
        self.section.heading.toggled.connect(self._refresh)
        stack(self, self.section)

    def _fill(self) -> bool:
        if self.section.heading.isChecked():
            scenario = self._document.scenario
            current = self._forecaster.current
            aircraft_bps = current.aircraft_bps if current else None
            self.table.show_rows(need_rows(scenario, direct_service(scenario), aircraft_bps))
            _say(self.notes, answer.estimate_note(scenario), answer.outdone_note(scenario, aircraft_bps))
            self.trace.setVisible(bool(scenario.buildings or scenario.terrain))
        return True


class ChancesCard(_Card):
    """Each user's chance and range of bits, and what would raise them."""

    def __init__(self, context: Context, forecaster: Forecaster) -> None:
        super().__init__(context, forecaster)
        self.table = UserRows("Chances by user", CHANCE_COLUMNS, context.document)
        self.clear = plain_label(wrap=True)
        self.advice = plain_label(tone="muted", wrap=True)
        self.buildings = [_button() for _ in range(MOST_BUILDINGS)]
        self._worth_measuring: tuple[int, ...] = ()
        for rank, button in enumerate(self.buildings):
            button.setToolTip(plain_tip("Select it, so that you can type its height."))
            button.clicked.connect(partial(self._select_building, rank))
        self._content = QWidget()
        stack(self._content, self.table, self.clear, self.advice, *self.buildings, spacing=6, margins=_UNDER_HEADING)
        self.section = Section("How sure", self._content, unfolded=True)
        self.section.heading.setToolTip(plain_tip(labelled(answer.ASSUMED)))
        stack(self, self.section)

    def _fill(self) -> bool:
        findings = self._shown_findings()
        if findings is None or (findings.failure and findings.forecast is None):
            self.table.show_rows([])
            return False
        forecast = findings.forecast
        self._content.setEnabled(forecast is not None and findings is self._forecaster.current)
        if forecast is None:
            return self.table.model().rowCount() > 0
        self.table.show_rows(chance_rows(forecast))
        _say(self.clear, f"Cable and aircraft touch nothing in {answer.percent(forecast.chance_clear)} of flights.")

        scenario = findings.plan.scenario
        causes = findings.causes
        _say(self.advice, answer.costliest_error(causes) if causes else "")
        self._worth_measuring = causes.buildings if causes else ()
        for rank, button in enumerate(self.buildings):
            button.setVisible(rank < len(self._worth_measuring))
        for button, index in zip(self.buildings, self._worth_measuring, strict=False):
            building = scenario.buildings[index]
            name = single_line(building.name, 18).replace("&", "&&")
            button.setText(f"Measure {name}: {building.height_m:.0f} ± {building.height_sd_m:.0f} m")
        return True

    def _select_building(self, rank: int, _checked: bool = False) -> None:
        index = self._worth_measuring[rank]
        self._document.select([Item("building", index)])
        self._context.canvas.centre_on(self._document.scenario.buildings[index].polygon_m[0])
