"""The strip at the foot of the window that shows a study."""

from PySide6.QtWidgets import (
    QComboBox,
    QDockWidget,
    QFrame,
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QSplitter,
)

from solver.study.curves import describe_point
from solver.study.quantities import QUANTITIES
from uris_gui.canvas import Layer
from uris_gui.features.context import Context
from uris_gui.features.study.overlay import StudyPaths
from uris_gui.features.study.plot import StudyPlot
from uris_gui.features.study.results import StudyResults, why_no_plan
from uris_gui.features.study.table import StudyTable
from uris_gui.widgets.controls import plain_label, plain_tip, set_tone

_MOST_OF_WINDOW = 0.3  # of its height
_LEAST_PLOT_LINES = 28  # the plot's width, in heights of a line of text


class StudyDock(QDockWidget):
    def __init__(self, context: Context, results: StudyResults) -> None:
        super().__init__(results.title, context.parent)
        self._context = context
        self.results = results
        self._adopted = results.study.scenario  # or that of the row last used
        self.setObjectName("study")
        self.table = StudyTable(results)
        self.plot = StudyPlot(results) if results.study.axes else None
        self.paths = StudyPaths(results)
        self.setTitleBarWidget(self._header())
        body = QSplitter(handleWidth=1, childrenCollapsible=False)
        if self.plot:
            body.addWidget(self.plot)
            context.theme_changed.connect(self.plot.restyle)
        body.addWidget(self.table)
        least_plot_px = _LEAST_PLOT_LINES * self.fontMetrics().height()
        table_px = min(self.table.horizontalHeader().length() + 20, context.parent.width() - least_plot_px)
        body.setSizes([context.parent.width() - table_px, table_px])
        self.setWidget(body)
        context.canvas.add(self.paths, Layer.OVERLAY)
        context.docks.add_dock(self, self._height_px())
        results.changed.connect(self._refresh)
        results.picked.connect(self._use_choice)
        context.document.scenario_changed.connect(self._refresh)

    def _height_px(self) -> int:
        """The map keeps most of a small screen."""
        line_px = self.fontMetrics().height()
        wanted_px = 20 * line_px
        if not self.plot:
            rows = self.results.study.size
            wanted_px = 5 * line_px + rows * self.table.verticalHeader().defaultSectionSize()
        return min(wanted_px, 20 * line_px, int(_MOST_OF_WINDOW * self._context.parent.height()))

    def set_open(self, is_open: bool) -> None:
        self._context.docks.show_dock(self, is_open)
        self._refresh()

    def discard(self) -> None:
        self.results.stop()
        self._context.document.scenario_changed.disconnect(self._refresh)
        self._context.canvas.remove(self.paths)
        self._context.docks.remove_dock(self)
        self.setParent(None)
        self.results.deleteLater()
        self.deleteLater()

    def _header(self) -> QFrame:
        header = QFrame()
        row = QHBoxLayout(header)
        row.setContentsMargins(8, 3, 6, 4)
        self.status = plain_label(tone="muted")
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._bar = QProgressBar(format="%v of %m")
        self._bar.setMaximumWidth(150)
        row.addWidget(plain_label(self.results.title, style="heading"))
        row.addSpacing(6)
        self.quantity = QComboBox(maxVisibleItems=len(QUANTITIES))
        self.quantity.setAccessibleName("Result on the y axis")
        for name, quantity in QUANTITIES.items():
            self.quantity.addItem(quantity.label, name)
        self.quantity.setCurrentIndex(self.quantity.findData(self.results.quantity))
        self.quantity.setToolTip("The result that the curves and the figures show.")
        self.quantity.currentIndexChanged.connect(self._plot_choice)
        row.addWidget(self.quantity)
        row.addWidget(self.status, 1)
        row.addWidget(self._bar)

        def button(text: str, action_id: str) -> QPushButton:
            made = QPushButton(text)
            row.addWidget(made)
            made.clicked.connect(self._context.actions[action_id].trigger)
            return made

        self.stop_button = button("Stop", "study.stop")
        self.resume_button = button("Resume", "study.resume")
        self.figures_button = button("Figures…", "study.figures")
        self.save_button = button("Save results…", "study.save")
        self.close_button = button("Close", "study.close")
        return header

    def _plot_choice(self) -> None:
        self.results.plot(self.quantity.currentData())

    def _refresh(self) -> None:
        results = self.results
        scenario = self._context.document.scenario
        unfinished = results.unfinished
        current = scenario in (results.study.scenario, self._adopted)
        self.paths.setVisible(current and not self.isHidden())
        self._bar.setRange(0, results.study.size)
        self._bar.setValue(len(results.rows))
        self._bar.setVisible(results.running or unfinished)
        self.stop_button.setVisible(results.running)
        self.resume_button.setVisible(unfinished and not results.running)
        self.figures_button.setEnabled(results.has_figures)
        self.save_button.setEnabled(bool(results.rows))
        text, tone = self._news(current)
        self.status.setText(text)
        self.status.setToolTip(plain_tip(text))
        set_tone(self.status, tone)

    def _news(self, current: bool) -> tuple[str, str]:
        results = self.results
        if results.error:
            return f"The study broke off: {results.error}", "danger"
        if results.choice and results.choice.reason:
            return why_no_plan(results.choice), "warning"
        if not current:
            return "The scenario has changed since this study. Clicking a row brings back that row’s.", "warning"
        best = results.best()
        if best:
            lead = "Best so far" if results.unfinished or results.running else "Best"
            found = f"{best[0].scheme.label}, {describe_point(results.study, *best)}"
            return f"{lead}: {found}. Click a row to use its plan.", "muted"
        if results.running:
            return "Optimising…", "muted"
        if not results.rows:
            return "Stopped.", "muted"
        return "No point has a plan. Click a row to see why.", "warning"

    def _use_choice(self) -> None:
        row = self.results.choice
        context = self._context
        if row and row.plan:
            self._adopted = row.plan.scenario
            adopts = row.plan.scenario != context.document.scenario
            context.document.show_plan(row.plan)
            if adopts:
                context.notify("The scenario now has this plan’s values. Undo brings back the earlier ones.")
        self._refresh()
