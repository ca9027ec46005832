"""Actions as rows of a table, and the menus that they go into."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu

from uris_gui.widgets.controls import TextEdit, plain_tip
from uris_gui.widgets.icons import icon

MENU_TITLES = ("&File", "&Edit", "&Scene", "&View", "&Plan", "S&tudy", "T&rial", "E&xamples", "&Help")


@dataclass(frozen=True)
class Action:
    """One menu entry. `run` gets the new state if `checked` is a bool, and no argument otherwise.

    `shortcut` may hold several, separated by "; ". Of the actions that share a `group`, one is checked.
    """

    id: str  # such as "file.save"
    text: str
    run: Callable[..., object]
    shortcut: str = ""
    tip: str = ""
    icon: str = ""
    checked: bool | None = None
    enabled: Callable[[], bool] | None = None
    toolbar: bool = False
    group: str = ""


def commit_typing() -> None:
    """Apply a half-typed field, so that F5 or Ctrl+S acts on what the user sees."""
    field = QApplication.focusWidget()
    if isinstance(field, TextEdit):
        field.commit()


class Actions(QObject):
    """The actions by id. Builds the menu bar from their rows, and keeps each enabled only when it can run."""

    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self._window = window
        self._menus = {title.replace("&", ""): window.menuBar().addMenu(title) for title in MENU_TITLES}
        self._rows: dict[QAction, Action] = {}
        self._by_id: dict[str, QAction] = {}
        self._groups: dict[str, QActionGroup] = {}
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self.refresh)

    def menu(self, name: str) -> QMenu:
        """The menu of that name; "View/Theme" is a sub-menu, made on first use."""
        key = name.replace("&", "")
        if key not in self._menus:
            parent, _, title = name.rpartition("/")
            self._menus[key] = self.menu(parent).addMenu(title) if parent else self._window.menuBar().addMenu(title)
        return self._menus[key]

    def add(self, menu_name: str, rows: Iterable[Action], apart: bool = True, after: str = "") -> list[QAction]:
        """Add the rows as one block: `after` that id, or after their group, or else `apart` at the menu's end."""
        menu = self.menu(menu_name)
        actions = [self._build(row) for row in rows]
        group = actions[0].actionGroup() if actions else None
        entries = menu.actions()
        kin = [at for at, entry in enumerate(entries) if group is not None and entry.actionGroup() is group]
        if after:
            kin = [entries.index(self[after])]
        if apart and not kin:
            menu.addSeparator()
        if kin and kin[-1] + 1 < len(entries):
            menu.insertActions(entries[kin[-1] + 1], actions)
        else:
            menu.addActions(actions)
        self._soon.start()
        return actions

    def __getitem__(self, action_id: str) -> QAction:
        return self._by_id[action_id]

    def where(self, wanted: Callable[[Action], bool]) -> list[QAction]:
        return [action for action, row in self._rows.items() if wanted(row)]

    def refresh(self) -> None:
        for action, row in self._rows.items():
            if row.enabled is not None:
                action.setEnabled(bool(row.enabled()))
        for menu in self._menus.values():
            menu.menuAction().setVisible(not menu.isEmpty())

    def _build(self, row: Action) -> QAction:
        assert row.id not in self._by_id, f"two actions have the id {row.id}"
        action = self._by_id[row.id] = QAction(row.text, self)
        action.setShortcuts(QKeySequence.listFromString(row.shortcut) if row.shortcut else [])
        action.setStatusTip(row.tip)
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        title = action.iconText() + (f" ({keys})" if keys else "")
        action.setToolTip(plain_tip(f"{title}\n{row.tip}".strip()))
        if row.icon:
            action.setIcon(icon(row.icon))
            action.setIconVisibleInMenu(row.checked is None)
        if row.checked is not None:
            action.setCheckable(True)
            action.setChecked(row.checked)
        if row.group:
            if row.group not in self._groups:
                self._groups[row.group] = QActionGroup(self)
            action.setActionGroup(self._groups[row.group])
        action.triggered.connect(lambda: self._run(action))
        self._rows[action] = row
        return action

    def _run(self, action: QAction) -> None:
        commit_typing()
        row = self._rows[action]
        if row.enabled is not None and not row.enabled():
            return
        if row.checked is None:
            row.run()
        else:
            row.run(action.isChecked())
