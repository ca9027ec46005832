"""Runs the set-up search for the document's scenario, and keeps what it has found."""

from collections.abc import Generator
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from solver import Scenario
from solver.scenario.setup import FREEDOMS
from uris_gui.state.document import Document
from uris_gui.state.task import Task, failure_text

if TYPE_CHECKING:
    from solver.optimize.setup.search import Choice, News


class SetupSearch(QObject):
    """The scenario stays as it is until a choice is taken.

    What was found holds for the scenario that was searched and for each of its choices. Any other
    edit stops the search and hides its results, and undoing that edit brings them back.
    """

    started = Signal()
    changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.document = document
        self.free = set(FREEDOMS)  # for the next search
        self.searched: Scenario | None = None
        self.searched_free: tuple[str, ...] = ()
        self.news: News | None = None
        self.failure = ""
        self.is_current = False
        self._method_and_objective = ("", "")
        self._task: Task | None = None
        document.scenario_changed.connect(self._follow)
        document.choice_changed.connect(self._follow)
        document.replaced.connect(self.close)

    @property
    def running(self) -> bool:
        return self._task is not None

    def start(self) -> None:
        self.close()
        scenario = self.document.scenario
        method = self.document.method
        objective = self.document.objective
        free = tuple(name for name in FREEDOMS if name in self.free) or FREEDOMS

        def work(task: Task) -> Generator["News", None, None]:
            from solver.optimize.run import setup_news  # not before it is needed: the window starts sooner

            return setup_news(scenario, method, objective, free, stop=lambda: task.cancelled)

        self.searched = scenario
        self.searched_free = free
        self._method_and_objective = (method, objective)
        self.is_current = True
        task = Task(self, work)
        task.yielded.connect(self._take_news)
        task.failed.connect(self._take_failure)
        task.ended.connect(lambda: self._retire(task))
        self._task = task.start()
        self.started.emit()
        self.changed.emit()

    def stop(self) -> None:
        """The set-ups that are solved can still be taken."""
        if self._task:
            self._task.cancel()
            self._retire(self._task)

    def close(self) -> None:
        self.stop()
        self.searched = None
        self.news = None
        self.failure = ""
        self.is_current = False
        self.changed.emit()

    def take(self, choice: "Choice") -> None:
        """Its set-up becomes the scenario's, in one undo step, and its plan is shown."""
        assert choice.plan is not None
        self.document.edit(choice.plan.scenario, "change the set-up")
        self.document.show_plan(choice.plan)

    def _take_news(self, news: "News") -> None:
        self.news = news
        self.changed.emit()

    def _take_failure(self, error: Exception) -> None:
        self.failure = failure_text(error)

    def _retire(self, task: Task) -> None:
        if task is self._task:
            self._task = None
            self.changed.emit()

    def _follow(self) -> None:
        if self.searched is None:
            return
        document = self.document
        scenarios = [self.searched]
        if self.news:
            scenarios += [choice.plan.scenario for choice in self.news.solved if choice.plan]
        same_question = (document.method, document.objective) == self._method_and_objective
        self.is_current = same_question and document.scenario in scenarios
        if not self.is_current:
            self.stop()
        self.changed.emit()
