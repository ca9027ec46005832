"""The one study that the window holds."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMessageBox

from solver.model.plan import METHODS
from solver.scenario.errors import InputError
from solver.scenario.methods import NO_AIRCRAFT
from solver.study.design import Scheme, Study
from solver.study.paper import paper_studies
from solver.study.rows import Row
from solver.study.search import search
from uris_gui.features.context import Context
from uris_gui.features.study.dock import StudyDock
from uris_gui.features.study.own_path import ask_for_rival
from uris_gui.features.study.results import StudyResults
from uris_gui.features.study.saving import Saving
from uris_gui.features.study.setup import SetupDialog
from uris_gui.state.document import Work
from uris_gui.widgets.controls import message_box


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
            "figures": results.has_figures,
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

    def run(self, title: str, study: Study) -> StudyResults | None:
        """Start a study in place of the last one, unless the user keeps that."""
        if not self._may_replace():
            return None
        results = self._replace(title, study)
        results.start()
        return results

    def open_saved(self) -> None:
        self._saving.open_results(self._show_saved)

    def _show_saved(self, title: str, study: Study, rows: list[Row]) -> None:
        if self._document.scenario == study.scenario:
            may_open = self._may_replace()
        else:
            may_open = self._context.open_scenario(study.scenario)  # which asks about the last study too
        if may_open:
            self._replace(title, study).take_saved(rows)

    def _may_replace(self) -> bool:
        work = self._unsaved()
        if work is None:
            return True
        buttons = QMessageBox.StandardButton
        text = f"The window holds one study at a time. Save {work.name} first?"
        box = message_box(self._context.parent, QMessageBox.Icon.Warning, "Unsaved study", text)
        box.setStandardButtons(buttons.Save | buttons.Discard | buttons.Cancel)
        box.setDefaultButton(buttons.Save)
        box.button(buttons.Save).setText("&Save")
        box.button(buttons.Discard).setText("&Discard")
        answer = box.exec()
        box.deleteLater()
        return answer == buttons.Discard or (answer == buttons.Save and work.save())

    def _replace(self, title: str, study: Study) -> StudyResults:
        if self.dock:
            self.dock.discard()
        results = StudyResults(title, study, self)
        results.changed.connect(self._context.actions.refresh)
        self.dock = StudyDock(self._context, results)
        self._show(True)
        return results

    def set_up(self, sweeps: bool) -> None:
        method = self._document.method
        objective = self._document.objective
        chosen = [Scheme(method, objective)]
        if not sweeps:
            chosen = [*(Scheme(each, objective) for each in METHODS), Scheme(NO_AIRCRAFT)]
        dialog = SetupDialog(self._context, chosen, sweeps)
        earlier = self._dialogs.get(sweeps)
        if earlier:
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

    def compare_own_path(self) -> None:
        def adopt() -> None:
            if results and self._is_still_on(results):
                results.pick(results.table()[0])

        rival = ask_for_rival(self._context, self._context.parent)
        if rival is None:
            return
        document = self._document
        schemes = (Scheme(rival.name, document.objective), Scheme(document.method, document.objective))
        results = self.run("Comparison", Study(document.scenario, schemes, rivals=(rival,)))
        if results:
            results.ended.connect(adopt)

    def _is_still_on(self, results: StudyResults) -> bool:
        """False if the user has moved on to other work meanwhile."""
        document = self._document
        return bool(results.rows) and document.scenario == results.study.scenario and not document.dragging

    def find_best(self, what: str) -> None:
        def adopt() -> None:
            if results and self._is_still_on(results):
                results.pick_best()

        document = self._document
        schemes = (Scheme(document.method, document.objective),)
        try:
            study = search(what, document.scenario, schemes)
        except InputError as error:
            self._context.show_error(f"There is no best {what}", error.labelled)
            return
        results = self.run(f"Best {what}", study)
        if results:
            results.ended.connect(adopt)

    def reproduce(self, index: int, title: str, figure: str) -> None:
        def show_figure() -> None:
            if results and results.has_figures:
                self._saving.show_figures(results, figure)

        study = paper_studies()[index]
        if self._document.scenario == study.scenario or self._context.open_scenario(study.scenario):
            results = self.run(title, study)
            if results:
                results.ended.connect(show_figure)

    def _unsaved(self) -> Work | None:
        if self.dock is None:
            return None
        results = self.dock.results
        if results.safe_rows == len(results.rows):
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
