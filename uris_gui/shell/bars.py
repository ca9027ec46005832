"""The toolbar and the status bar."""

from itertools import pairwise

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QComboBox, QProgressBar, QSizePolicy, QStatusBar, QToolBar, QToolButton, QWidget

from solver.geometry.geodesy import to_degrees
from solver.scenario.wording import METHOD_NAMES, OBJECTIVE_NAMES, counted
from uris_gui.features.context import Context
from uris_gui.shell.commands import CHOICE_TIPS
from uris_gui.state.document import Document
from uris_gui.state.runs import Runner
from uris_gui.widgets.controls import plain_label
from uris_gui.widgets.icons import icon


class ToolBar(QToolBar):
    def __init__(self, context: Context) -> None:
        super().__init__("Tools")
        self._document = context.document
        actions = context.actions
        self.setMovable(False)
        self.setIconSize(QSize(20, 20))
        self.toggleViewAction().setVisible(False)
        files = self._add_group([actions["file.open"], actions["file.save"]])
        undoing = self._add_group([actions["edit.undo"], actions["edit.redo"]])
        self._add_group(actions.where(lambda row: row.group == "tool" and bool(row.icon)))
        places = self._add_group([actions["view.fit"], actions["scene.go_to"]])
        self.method = self._add_choice("Method", METHOD_NAMES)
        self.objective = self._add_choice("Objective", OBJECTIVE_NAMES)
        # In the order in which they leave a narrow window. The menus have them all.
        self._spare = [files, places, self.actions()[-2:], undoing]
        optimise = actions["plan.optimise"]
        self.addActions([optimise, actions["plan.stop"], actions["plan.live"]])
        optimise.setIcon(icon("play", "on_accent"))
        optimise.setIconVisibleInMenu(False)
        self.widgetForAction(optimise).setObjectName("primary")
        spacer = QWidget()
        spacer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(spacer)
        self.addActions(actions.where(lambda row: row.toolbar)[::-1])  # from the right edge inwards
        # In the order in which they give up their text in a narrow window.
        named = [*actions.where(lambda row: row.toolbar), actions["plan.stop"], actions["plan.live"], optimise]
        buttons = map(self.widgetForAction, named)
        self._named = [button for button in buttons if isinstance(button, QToolButton)]
        self._all = self.actions()
        self._document.choice_changed.connect(self._follow)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._bring_back()
        for button in self._named:
            if self._overflows():
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
        for group in self._spare:
            if self._overflows():
                self._leave_out(group)
        super().resizeEvent(event)

    def _overflows(self) -> bool:
        return self.sizeHint().width() > self.width()

    def _leave_out(self, group: list[QAction]) -> None:
        for action in group:
            if action.parent() is self:
                action.setVisible(False)
            else:  # To hide it would hide it in its menu too.
                self.removeAction(action)

    def _bring_back(self) -> None:
        for button in self._named:
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        for action, following in reversed(list(pairwise(self._all))):
            if action.parent() is self:
                action.setVisible(True)
            elif action not in self.actions():
                self.insertAction(following, action)

    def _add_group(self, actions: list[QAction]) -> list[QAction]:
        self.addActions(actions)
        return [*actions, self.addSeparator()]

    def _add_choice(self, title: str, names: dict[str, str]) -> QComboBox:
        box = QComboBox()
        box.setToolTip(title)
        box.setAccessibleName(title)
        box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for row, (key, name) in enumerate(names.items()):
            box.addItem(name, key)
            box.setItemData(row, CHOICE_TIPS[key], Qt.ItemDataRole.ToolTipRole)
        box.activated.connect(self._choose)
        self.addWidget(box)
        self.addWidget(QWidget(minimumWidth=2))
        return box

    def _choose(self) -> None:
        self._document.choose(self.method.currentData(), self.objective.currentData())

    def _follow(self) -> None:
        self.method.setCurrentIndex(self.method.findData(self._document.method))
        self.objective.setCurrentIndex(self.objective.findData(self._document.objective))


class StatusBar(QStatusBar):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self._document = document
        self._runner = runner
        self.position = plain_label(tone="muted")
        self.position.setContentsMargins(8, 0, 6, 0)
        self.stage = plain_label()
        self.progress = QProgressBar(minimum=0, maximum=100, textVisible=False)
        self.progress.setAccessibleName("Progress of the run")
        self.progress.hide()
        self.progress.setFixedSize(120, 10)
        self.warnings = QToolButton(autoRaise=True, toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.warnings.setIcon(icon("warning", "warning"))
        self.warnings.setToolTip("Show what to check before a real flight. Warnings never block a run.")
        self.warnings.setFixedHeight(self.fontMetrics().height() + 4)
        for widget in (self.stage, self.progress, self.position, self.warnings):
            self.addPermanentWidget(widget)
        self.setSizeGripEnabled(False)
        self.setFixedHeight(self.sizeHint().height())  # or the map would jump as the warnings come and go
        document.replaced.connect(self.clearMessage)
        document.replaced.connect(self.position.clear)
        runner.started.connect(self.clearMessage)
        runner.finished.connect(self._tell_outcome)
        self._outcome = ""
        for signal in (document.scenario_changed, document.choice_changed, document.plan_chosen):
            signal.connect(self._withdraw_outcome)

    def show_position(self, east_m: float, north_m: float) -> None:
        scenario = self._document.scenario
        lat_deg, lon_deg = to_degrees(scenario.origin, (east_m, north_m))
        ground = f"   ground {scenario.terrain.ground_m((east_m, north_m)):.1f} m" if scenario.terrain else ""
        self.position.setText(f"E {east_m:.1f} m   N {north_m:.1f} m{ground}     {lat_deg:.6f}°, {lon_deg:.6f}°")
        # Only ever wider, so that what stands beside it keeps still.
        self.position.setMinimumWidth(min(max(self.position.minimumWidth(), self.position.sizeHint().width()), 520))

    def count_warnings(self, count: int) -> None:
        self.warnings.setText(counted(count, "warning"))
        self.warnings.setVisible(count > 0)

    def refresh(self) -> None:
        step = self._document.step
        running = self._document.optimising
        doing = "Searching for a better plan" if self._document.in_background else "Optimising"
        self.progress.setVisible(running)
        self.progress.setValue(int(100 * step.progress) if step else 0)
        if self._document.followed:
            self.stage.setText("Following the edits")
        elif running:
            self.stage.setText(f"{doing}: {step.stage if step else 'starting'}")
        else:
            self.stage.clear()

    def _tell_outcome(self) -> None:
        document = self._document
        runner = self._runner
        plan = document.fresh_plan
        if document.followed:
            return
        if runner.was_stopped:
            self._outcome = "Stopped. The best plan so far is kept." if plan else "Stopped."
        elif document.fresh_diagnosis:
            self._outcome = f"{document.fresh_diagnosis.verdict}."
        elif plan and runner.was_in_background:
            found = "no better plan" if document.history.only_replanned else "a better plan"
            self._outcome = f"A full search found {found}. Every constraint holds."
        elif plan and not document.diagnosis:
            doubt = ", but the numerical solver failed in places: see Result" if plan.solver_failures else ""
            self._outcome = f"Optimised in {runner.elapsed_s:.1f} s. Every constraint holds{doubt}."
        else:
            self._outcome = "The run has ended, but the scenario was edited meanwhile."
        self.showMessage(self._outcome)

    def _withdraw_outcome(self) -> None:
        if self.currentMessage() == self._outcome:
            self.clearMessage()
