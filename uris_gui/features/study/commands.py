"""The one study that the window holds."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject

from solver.model.plan import METHODS
from solver.scenario.errors import InputError
from solver.study.design import Scheme, Study
from solver.study.paper import paper_studies
from solver.study.search import search
from uris_gui.features.context import Context
from uris_gui.features.study.dock import StudyDock
from uris_gui.features.study.results import StudyResults
from uris_gui.features.study.saving import Saving
from uris_gui.features.study.setup import SetupDialog
from uris_gui.state.document import Work


class Studies(QObject):
    def __init__(self, context: Context) -> None:
        super().__init__(context.parent)
        self._context = context
        self._document = context.document
        self._saving = Saving(context)
        self._dialogs: dict[bool, SetupDialog] = {}  # the last of each kind, for its entries
        self.dock: StudyDock | None = None
        context.closing.connect(self._stop)
        context.document.replaced.connect(self._make_way)
        context.document.other_work.append(self._unsaved)

    def allows(self, command: str) -> bool:
        if self.dock is None:
            return False
        results = self.dock.results
        hidden = self.dock.isHidden()
        able = {
            "stop": results.running,
            "resume": results.unfinished and not results.running,
            "figures": results.has_plans,
            "save": results.rows,
            "close": not hidden,
            "show": hidden,
        }
        return bool(able[command])

    def obey(self, command: str) -> None:
        assert self.dock is not None
        results = self.dock.results
        commands: dict[str, Callable[[], object]] = {
            "stop": results.stop,
            "resume": results.start,
            "figures": partial(self._saving.show_figures, results),
            "save": partial(self._saving.save_results, results),
            "close": partial(self._show, False),
            "show": partial(self._show, True),
        }
        commands[command]()

    def save_report(self) -> None:
        self._saving.save_report()

    def run(self, title: str, study: Study) -> StudyResults:
        """Start a study in place of the last one."""
        if self.dock:
            self.dock.discard()
        results = StudyResults(title, study, self)
        results.changed.connect(self._context.actions.refresh)
        self.dock = StudyDock(self._context, results)
        self._show(True)
        results.start()
        return results

    def set_up(self, sweeps: bool) -> None:
        method = self._document.method
        objective = self._document.objective
        chosen = [Scheme(each, objective) for each in ([method] if sweeps else METHODS)]
        dialog = SetupDialog(self._context.parent, self._document.scenario, chosen, sweeps)
        if earlier := self._dialogs.get(sweeps):
            dialog.copy(earlier)
            earlier.setParent(None)
            earlier.deleteLater()
        self._dialogs[sweeps] = dialog
        dialog.accepted.connect(self._run_dialog)
        dialog.open()

    def _run_dialog(self) -> None:
        dialog = self.sender()
        if isinstance(dialog, SetupDialog) and dialog.study:
            self.run("Sweep" if dialog.study.axes else "Comparison", dialog.study)

    def find_best(self, what: str) -> None:
        def adopt() -> None:
            # Not if the user has moved on to other work meanwhile.
            if document.scenario == results.study.scenario and not document.dragging:
                results.pick_best()

        document = self._document
        schemes = (Scheme(document.method, document.objective),)
        try:
            study = search(what, document.scenario, schemes)
        except InputError as error:
            self._context.show_error(f"There is no best {what}", error.labelled)
            return
        results = self.run(f"Best {what}", study)
        results.ended.connect(adopt)

    def reproduce(self, index: int, title: str, figure: str) -> None:
        def show_figure() -> None:
            if results.has_plans:
                self._saving.show_figures(results, figure)

        study = paper_studies()[index]
        if self._document.scenario == study.scenario or self._context.open_scenario(study.scenario):
            results = self.run(title, study)
            results.ended.connect(show_figure)

    def _unsaved(self) -> Work | None:
        if self.dock is None or (results := self.dock.results).safe_rows == len(results.rows):
            return None

        def give_up() -> None:
            results.stop()
            results.safe_rows = len(results.rows)

        return Work(f"the study “{results.title}”", partial(self._saving.save_and_wait, results), give_up)

    def _make_way(self) -> None:
        """A finished study of the last scenario must not keep the next one's plots hidden."""
        if self.dock and not self.dock.results.running:
            self._show(False)

    def _show(self, is_open: bool) -> None:
        if not is_open:
            self._stop()
        if self.dock:
            self.dock.set_open(is_open)
        self._context.actions.refresh()

    def _stop(self) -> None:
        if self.dock:
            self.dock.results.stop()
