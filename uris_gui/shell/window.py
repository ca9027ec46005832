"""The main window: it makes the parts, connects them to the document, and gives the features their context."""

from functools import partial

from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QCloseEvent, QGuiApplication, QResizeEvent
from PySide6.QtWidgets import QMainWindow, QMenu, QMessageBox, QWidget

from uris_gui import features
from uris_gui.canvas.view import MapCanvas
from uris_gui.features.context import Context
from uris_gui.panels.inspector import Inspector
from uris_gui.panels.objects import ObjectList
from uris_gui.panels.results import Results
from uris_gui.plots.strip import Plots
from uris_gui.shell.bars import StatusBar, ToolBar
from uris_gui.shell.commands import add_commands
from uris_gui.shell.editing import Editing
from uris_gui.shell.files import Files
from uris_gui.shell.focus import Focus
from uris_gui.shell.layout import Layout
from uris_gui.shell.recovery import Recovery
from uris_gui.shell.roof_notice import RoofNotice
from uris_gui.state import examples, storage
from uris_gui.state.document import Document
from uris_gui.state.latest import Latest
from uris_gui.state.live import LiveReplanning
from uris_gui.state.playhead import Playhead
from uris_gui.state.runs import Runner
from uris_gui.state.task import Task
from uris_gui.widgets import theme
from uris_gui.widgets.actions import Action, Actions
from uris_gui.widgets.controls import message_box, passing_menu, scrolling
from uris_gui.widgets.docks import Docks
from uris_gui.widgets.drops import Drops
from uris_gui.widgets.redraw import Redraws

_NOTICE_MS = 10_000
_LEAST_MAP_PX = 220
_LONGEST_ERROR = 2000


class MainWindow(QMainWindow):
    closing = Signal()  # stop your threads and processes
    theme_changed = Signal()
    _closed = False

    def __init__(self) -> None:
        super().__init__()
        self.settings = storage.open_settings()
        self.theme = str(self.settings.value("theme", theme.CHOICES[0]))
        theme.apply(self.theme)
        self.document = Document(examples.load(examples.FIRST), self)
        self.runner = Runner(self.document, self)
        self.live = LiveReplanning(self.document, self.runner, self)
        self.redraws = Redraws(self)
        self.canvas = MapCanvas(self.document)
        self.editing = Editing(self.canvas)
        self.objects = ObjectList(self.document)
        self.inspector = Inspector(self.document)
        self.results = Results(self.document, self.runner)
        self.plots = Plots(self.document)
        self.status = StatusBar(self.document, self.runner)
        self.docks = Docks(self, self.canvas, self.plots)
        self.context = context = Context(
            document=self.document,
            runner=self.runner,
            playhead=Playhead(self),
            settings=self.settings,
            actions=Actions(self),
            canvas=self.canvas,
            docks=self.docks,
            drops=Drops(self),
            time_plots=self.plots.time_plots,
            add_card=self.results.add_card,
            parent=self,
            notify=self.notify,
            show_error=self.show_error,
            open_scenario=lambda scenario: self.files.open_scenario(scenario),
            closing=self.closing,
            theme_changed=self.theme_changed,
        )
        self.files: Files = Files(context)
        self.recovery = Recovery(context, self.files)
        self._focus = Focus(self, self._parts)
        self.roof_notice = RoofNotice(self.document)
        self.docks.add_bar(self.roof_notice)
        self._result_tab = scrolling(self.results)
        self.docks.add_tab("Result", self._result_tab)
        self._layout = Layout(self, self.docks, self.objects, self.inspector, self.plots)
        self.setStatusBar(self.status)
        self._connect()
        add_commands(context, self.files, self.editing, self._edit_selection, self.live)
        self._add_own_actions()
        features.install_all(context)
        recover = Action("file.recover", "Reco&ver unsaved work…", self.recovery.offer_or_say_none)
        context.actions.add("File", [recover, Action("file.quit", "&Quit", self.close, "Ctrl+Q")])
        self.toolbar = ToolBar(context)
        self.addToolBar(self.toolbar)
        context.actions.refresh()
        self.results.refresh()
        self._show_title()
        self._layout.restore(self.settings)
        self.canvas.fit()
        self.canvas.setFocus()

    def action(self, action_id: str) -> QAction:
        return self.context.actions[action_id]

    def _parts(self) -> list[QWidget]:
        """In F6's order. A question under the map is one press away."""
        return [self.canvas, *self.docks.notices(), self.objects, self.inspector, *self.docks.parts()]

    def _add_own_actions(self) -> None:
        add = self.context.actions.add
        add("Plan", [Action("plan.warnings", "Show the w&arnings", self.show_warnings)])
        rows = [
            Action("view.next_part", "Go to the &next part", partial(self._focus.move_on, 1), "F6"),
            Action("view.previous_part", "Go to the &previous part", partial(self._focus.move_on, -1), "Shift+F6"),
            Action("view.reset_layout", "&Reset the layout", self._layout.reset),
        ]
        add("View", rows)
        tip = "Show the plots under the map."
        (plots,) = add(
            "View", [Action("view.plots", "Plots under the &map", self.docks.want_plots, "F7", tip, checked=True)]
        )
        self.docks.plots_wanted.connect(plots.setChecked)
        for each in theme.CHOICES:
            choose = partial(self.set_theme, each)
            row = Action(f"theme.{each}", f"&{each.title()}", choose, checked=each == self.theme, group="theme")
            add("View/&Theme", [row])

    def notify(self, text: str) -> None:
        self.status.showMessage(text, _NOTICE_MS)

    def show_error(self, title: str, text: str) -> None:
        """Tell the user, in plain text, and return at once."""
        box = message_box(self, QMessageBox.Icon.Warning, title, f"{title}.\n\n{text[:_LONGEST_ERROR]}")
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()

    def show_warnings(self) -> None:
        self.docks.show_tab(self._result_tab)
        self.results.warning_section.heading.setChecked(True)
        scroll_bar = self._result_tab.verticalScrollBar()
        QTimer.singleShot(0, self, lambda: scroll_bar.setValue(self.results.warning_section.y()))  # once laid out

    def set_theme(self, choice: str, _checked: bool = True) -> None:
        self.theme = choice
        self.settings.setValue("theme", choice)
        self._restyle()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._layout.adapt()
        self.canvas.setMinimumHeight(min(_LEAST_MAP_PX, 2 * self.height() // 7))
        self.redraws.request(self._layout.fit_list)

    def _edit_selection(self) -> None:
        self._layout.show_scene_column()
        self.inspector.focus_first()

    def _connect(self) -> None:
        document = self.document
        runner = self.runner
        plots = self.plots
        of_plan = [each.refresh for each in plots.of_plan]
        for signal, redraws in (
            (document.scenario_changed, [self.inspector.refresh, self.objects.refresh, self.results.refresh]),
            (document.plan_changed, [self.canvas.redraw, self.results.refresh, plots.convergence.refresh, *of_plan]),
            (document.progress_changed, [self.canvas.redraw, plots.convergence.refresh, self.status.refresh]),
            (document.choice_changed, [self.results.refresh]),
            (document.following_changed, [self.results.refresh]),
            (runner.started, [self.results.refresh]),
            (runner.finished, [self.results.refresh]),
        ):
            signal.connect(partial(self.redraws.request, *redraws))
        for signal in (
            document.scenario_changed,
            document.plan_changed,
            document.selection_changed,
            document.undo_stack.indexChanged,
            runner.started,
            runner.finished,
        ):
            signal.connect(self.context.actions.refresh)
        document.scenario_changed.connect(self._show_title)
        document.file_changed.connect(self._show_title)
        runner.finished.connect(self._reveal_diagnosis)
        self.results.warnings_counted.connect(self.status.count_warnings)
        self.results.command_wanted.connect(lambda command: self.action(command).trigger())
        self.status.warnings.clicked.connect(self.show_warnings)
        self.canvas.enter_pressed.connect(self._edit_selection)
        self.inspector.finished.connect(self.canvas.setFocus)
        self.objects.enter_pressed.connect(self._edit_selection)
        self.canvas.pointed.connect(self.status.show_position)
        self.canvas.menu_wanted.connect(self._offer_edits)
        self.canvas.menu_wanted.connect(self.editing.offer_at_pointer)
        self.objects.customContextMenuRequested.connect(self._show_list_menu)
        self.objects.itemDoubleClicked.connect(lambda: self.canvas.fit(document.selection))
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._restyle)

    def _restyle(self) -> None:
        theme.apply(self.theme)
        for part in (self.canvas, self.objects, self.plots):
            part.restyle()
        self.theme_changed.emit()

    def _show_title(self) -> None:
        # Qt reads "[*]" as the place of the mark for unsaved edits, and two of them as the text itself.
        self.setWindowTitle(f"{self.document.title.replace('[*]', '[*][*]')}[*] – U-RIS Planner")
        self.setWindowModified(self.document.modified)

    def _reveal_diagnosis(self) -> None:
        if self.document.fresh_diagnosis is not None and not self.document.dragging:
            self.docks.show_tab(self._result_tab)
            self._result_tab.verticalScrollBar().setValue(0)

    def _offer_edits(self, menu: QMenu) -> None:
        menu.addActions([*map(self.action, ("edit.rename", "edit.duplicate", "edit.delete", "view.fit_selection"))])

    def _show_list_menu(self, at: QPoint) -> None:
        menu = passing_menu(self)
        self._offer_edits(menu)
        menu.popup(self.objects.mapToGlobal(at))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._closed:
            return
        if not self.files.confirm_discard():
            event.ignore()
            return
        self._closed = True
        self._layout.save(self.settings)
        self.settings.sync()
        self.live.switch(False)
        self.runner.stop()
        self.closing.emit()
        for work in self.findChildren(Latest):
            work.shut_down()
        for task in self.findChildren(Task):
            task.shut_down()
        self.redraws.cancel()
        self.document.undo_stack.blockSignals(True)  # It would report its own destruction.
