"""A line under the map that runs the tracer, with its progress and Cancel, and then tells what it found."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar

from solver import Scenario
from solver.progress import Progress, finished
from solver.rays.losses import ASSUMED, standing_users, unreached_note, with_losses
from solver.rays.tracer import THOROUGH, Traced, tracing
from solver.scenario.wording import counted
from uris_gui.features.context import Context
from uris_gui.features.rays.paths import TracedPaths
from uris_gui.state.task import Task, failure_text
from uris_gui.widgets.controls import plain_tip, set_tone
from uris_gui.widgets.notice import Notice


def _trace(scenario: Scenario, task: Task) -> Traced:
    return finished(tracing(scenario, THOROUGH), lambda fraction: task.report(Progress(fraction=fraction)))


class TraceBar(Notice):
    """The window stays in use meanwhile."""

    def __init__(self, context: Context, paths: TracedPaths) -> None:
        progress = QProgressBar(minimum=0, maximum=100, textVisible=False)
        super().__init__("Cancel", progress)
        self.progress = progress
        self._context = context
        self._paths = paths
        self._task: Task | None = None
        self._waiting: Traced | None = None
        progress.setAccessibleName("Progress of the trace")
        progress.setFixedSize(140, 10)
        self.label.setToolTip(plain_tip(ASSUMED))
        self.remedy.clicked.connect(self.cancel)
        context.document.replaced.connect(self.cancel)
        # Queued, since an edit must not be made in the middle of another.
        context.document.scenario_changed.connect(self._adopt, Qt.ConnectionType.QueuedConnection)

    @property
    def running(self) -> bool:
        return self._task is not None

    def start(self) -> None:
        self._task = Task(self, partial(_trace, self._context.document.scenario))
        self._task.progressed.connect(self._advance)
        self._task.succeeded.connect(self._take)
        self._task.failed.connect(self._refuse)
        self._task.ended.connect(self._retire)
        self._task.start()
        self.progress.setValue(0)
        self._tell("Tracing the direct paths…", "muted", at_work=True)
        self._context.actions.refresh()

    def cancel(self) -> None:
        if self._task:
            self._task.cancel()
        self._waiting = None
        self.hide()

    def _tell(self, text: str, tone: str, at_work: bool = False) -> None:
        set_tone(self.label, tone)
        self.progress.setVisible(at_work)
        self.remedy.setVisible(at_work)
        self.dismiss.setVisible(not at_work)
        self.tell(text)

    def _advance(self, progress: Progress) -> None:
        self.progress.setValue(round(100 * (progress.fraction or 0)))

    def _take(self, traced: Traced) -> None:
        self._waiting = traced
        self._adopt()

    def _adopt(self) -> None:
        """As one undo step. A drag is left to end first."""
        document = self._context.document
        traced = self._waiting
        if traced is None or document.dragging:
            return
        self._waiting = None
        standing = standing_users(document.scenario, traced)
        plan = None if document.optimising else document.fresh_plan
        document.edit(with_losses(document.scenario, traced), "trace the direct paths")
        if plan and document.plan_is_stale and plan.scenario.radio.direct_link == "none":
            document.show_plan(replace(plan, scenario=document.scenario))  # It does not rest on the losses.
        self._paths.show_traced(traced)
        self._paths.show()
        self._context.actions["view.rays"].setChecked(True)
        self._context.actions.refresh()

        found = sum(bool(traced.rays[then]) for then in standing.values())
        doubts = unreached_note(traced)
        changed = len(document.scenario.users) - len(standing)
        if changed:
            doubts += f" The scenario changed meanwhile for {counted(changed, 'user')}, so trace again."
        text = f"Traced the direct loss of {counted(found, 'user')}. {doubts.strip()}"
        self._tell(text.strip(), "warning" if doubts else "good")

    def _refuse(self, error: Exception) -> None:
        self.hide()
        self._context.show_error("The direct paths were not traced", failure_text(error))

    def _retire(self) -> None:
        self._task = None
        self._context.actions.refresh()
