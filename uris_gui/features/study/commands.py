"""The menu entries, and the one study that the window holds."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject

from solver.model.plan import METHODS
from solver.scenario.errors import InputError
from solver.study.design import Scheme, Study
from solver.study.paper import paper_studies
from solver.study.search import SEARCHES, search
from uris_gui.features.context import Context
from uris_gui.features.study.dock import StudyDock
from uris_gui.features.study.results import StudyResults
from uris_gui.features.study.saving import Saving
from uris_gui.features.study.setup import SetupDialog
from uris_gui.state.document import Work
from uris_gui.state.wording import in_window_words
from uris_gui.widgets.actions import Action

_OfResults = Callable[[StudyResults], object]
# The title of each of `paper_studies`, and which of its figures the paper has.
_PAPER_FIGURES = (
    ("Paths of the schemes at 70 s", "paths"),
    ("Paths for 50 to 80 s", "paths"),
    ("Efficiency against duration", "efficiency"),
)


class Studies(QObject):
    def __init__(self, context: Context) -> None:
        super().__init__(context.parent)
        self._context, self._document = context, context.document
        self._saving = Saving(context)
        self._dialogs: dict[bool, SetupDialog] = {}  # the last of each kind, for its entries
        self.dock: StudyDock | None = None
        context.closing.connect(self._stop)
        context.document.replaced.connect(self._make_way)
        context.document.other_work.append(self._unsaved)

    def add_actions(self) -> None:
        add, saving = self._context.actions.add, self._saving
        compare, sweep = partial(self._set_up, False), partial(self._set_up, True)
        starts: dict[str, tuple[str, Callable[[], None], str, str]] = {
            "compare": ("&Compare methods…", compare, "Ctrl+K", "Run several methods on this scenario."),
            "sweep": ("&Sweep a parameter…", sweep, "Ctrl+Shift+K", "Plot the efficiency against any number."),
        }
        for name in SEARCHES:
            text = "Find the best " + ("t&ilt" if name == "tilt" else "h&eading" if name == "heading" else f"&{name}")
            starts[name] = (text, partial(self._find_best, name), "", "With the chosen method and objective.")
        add("Study", [Action(f"study.{name}", *row) for name, row in starts.items()])

        def of_study(name: str, text: str, run: _OfResults, able: _OfResults) -> Action:
            return Action(
                f"study.{name}",
                text,
                lambda: self.dock and run(self.dock.results),
                enabled=lambda: bool(self.dock and able(self.dock.results)),
            )

        rows = [
            of_study("stop", "S&top the study", StudyResults.stop, lambda each: each.running),
            of_study("resume", "&Resume the study", StudyResults.start, lambda it: it.unfinished and not it.running),
            of_study("figures", "&Figures…", saving.show_figures, lambda each: each.has_plans),
            of_study("save", "Sa&ve the results…", saving.save_results, lambda each: each.rows),
            of_study("close", "C&lose the study", lambda _: self._show(False), lambda _: self._dock_is(hidden=False)),
            of_study("show", "S&how the last study", lambda _: self._show(True), lambda _: self._dock_is(hidden=True)),
        ]
        add("Study", rows)
        tip = "One HTML file with the map, plots, schedule, checks and warnings."
        text, document = "Mission re&port…", self._document
        report = Action("file.report", text, saving.save_report, "", tip, enabled=lambda: bool(document.fresh_plan))
        add("File", [report], after="file.save_plan")
        tip = "Opens the paper’s scenario."
        rows = [
            Action(f"figures.{index + 1}", f"&{index + 1}. {title}", partial(self._reproduce, index), tip=tip)
            for index, (title, _) in enumerate(_PAPER_FIGURES)
        ]
        add("Examples/The paper’s &figures", rows)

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

    def _set_up(self, sweeps: bool) -> None:
        method, objective = self._document.method, self._document.objective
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

    def _find_best(self, what: str) -> None:
        def adopt() -> None:
            # Not if the user has moved on to other work meanwhile.
            if document.scenario == results.study.scenario and not document.dragging:
                results.pick_best()

        document = self._document
        schemes = (Scheme(document.method, document.objective),)
        try:
            study = search(what, document.scenario, schemes)
        except InputError as error:
            self._context.show_error(f"There is no best {what}", in_window_words(str(error)))
            return
        results = self.run(f"Best {what}", study)
        results.ended.connect(adopt)

    def _reproduce(self, index: int) -> None:
        def show_figure() -> None:
            if results.has_plans:
                self._saving.show_figures(results, figure)

        study, (title, figure) = paper_studies()[index], _PAPER_FIGURES[index]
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

    def _dock_is(self, hidden: bool) -> bool:
        return self.dock is not None and self.dock.isHidden() == hidden

    def _show(self, is_open: bool) -> None:
        if not is_open:
            self._stop()
        if self.dock:
            self.dock.set_open(is_open)
        self._context.actions.refresh()

    def _stop(self) -> None:
        if self.dock:
            self.dock.results.stop()
