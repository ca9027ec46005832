"""The table of the window's own actions, menu by menu."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction

from uris_gui.canvas.site_tools import CircleTool, MeasureTool, PolygonTool
from uris_gui.canvas.tools import AddUserTool, SelectTool, Tool
from uris_gui.shell.help import show_about, show_controls
from uris_gui.shell.place import PlaceDialog
from uris_gui.state import examples
from uris_gui.state.document import METHOD_NAMES, OBJECTIVE_NAMES
from uris_gui.widgets import theme
from uris_gui.widgets.actions import Action

if TYPE_CHECKING:
    from uris_gui.shell.window import MainWindow

# Text, shortcut, icon and tip of each mouse tool.
TOOLS: dict[type[Tool], tuple[str, str, str, str]] = {
    SelectTool: ("&Select and move", "V", "select", "Drag objects. Shift-click or Shift-drag selects several."),
    AddUserTool: ("Add &user", "U", "user", "Click the map to place a user."),
    CircleTool: ("Draw a &circular no-fly zone", "C", "circle", "Drag from the centre to the edge."),
    PolygonTool: ("Draw a &polygon no-fly zone", "P", "polygon", "Click each corner, then press Enter."),
    MeasureTool: ("&Measure", "M", "measure", "Click two points or more."),
}
CHOICE_TIPS = {
    "refined": "The best plan that we can find under the exact power model.",
    "paper": "Algorithm 1 of the paper, from a straight line.",
    "heuristic": "The paper’s Heuristic-traj: the shortest tour through the users; only the rest is optimised.",
    "uav-server": "The paper’s UAV-Server: the aircraft carries the server in place of the RIS.",
    "total": "All users’ bits over the energy.",
    "min": "The worst-served user’s bits over the energy.",
}


def add_commands(window: "MainWindow") -> None:
    for add in (_file, _edit, _scene, _view, _plan, _examples, _help):
        add(window)


def add_last_commands(window: "MainWindow") -> None:
    """What stands below the features' entries."""

    def recover() -> None:
        if not window.recovery.offer():
            window.notify("There is no unsaved work to recover.")

    window.add_actions("File", [Action("Reco&ver unsaved work…", recover), Action("&Quit", window.close, "Ctrl+Q")])


def _file(window: "MainWindow") -> None:
    files, document = window.files, window.document
    window.add_actions(
        "File",
        [
            Action("&New", lambda: files.open_scenario(examples.blank()), "Ctrl+N", "Begin with one user."),
            Action("&Open…", files.choose_and_open, "Ctrl+O", "Open a scenario or a plan.", "open"),
        ],
    )
    recent = window.menu("File/Open &recent")
    recent.aboutToShow.connect(lambda: files.fill_recent(recent))
    files.fill_recent(recent)
    window.add_actions(
        "File",
        [
            Action("&Save", files.save, "Ctrl+S", "Save the scenario.", "save"),
            Action("Save &as…", files.save_as, "Ctrl+Shift+S", "Save the scenario under another name."),
            Action(
                "Save p&lan…",
                files.save_plan,
                "Ctrl+Alt+S",
                "Save the result together with its scenario.",
                enabled=lambda: document.fresh_plan is not None,
            ),
        ],
    )


def _edit(window: "MainWindow") -> None:
    editing, stack = window.editing, window.document.undo_stack

    def idle() -> bool:
        return not window.document.dragging

    undo, redo = window.add_actions(
        "Edit",
        [
            Action("&Undo", stack.undo, "Ctrl+Z", icon="undo", enabled=lambda: stack.canUndo() and idle()),
            Action("&Redo", stack.redo, "Ctrl+Shift+Z; Ctrl+Y", "", "redo", enabled=lambda: stack.canRedo() and idle()),
        ],
    )
    stack.undoTextChanged.connect(lambda text: undo.setText(f"&Undo {text.replace('&', '&&')}".strip()))
    stack.redoTextChanged.connect(lambda text: redo.setText(f"&Redo {text.replace('&', '&&')}".strip()))
    window.add_actions(
        "Edit",
        [
            Action("Re&name", window.inspector.begin_rename, "F2", enabled=editing.can_rename),
            Action("Dupli&cate", editing.duplicate, "Ctrl+D", enabled=editing.can_change_list),
            Action("&Delete", editing.delete, "Del", enabled=editing.can_change_list),
        ],
    )
    window.add_actions(
        "Edit",
        [
            Action("Select &all", editing.select_all, "Ctrl+A"),
            Action("Select all u&sers", editing.select_users, "Ctrl+Shift+A", "Edit all users’ tasks at once."),
        ],
    )
    # The map handles the arrow keys itself, so that lists and fields keep theirs.
    steps = {"&North\tUp": (0, 1), "&South\tDown": (0, -1), "&West\tLeft": (-1, 0), "&East\tRight": (1, 0)}
    window.add_actions(
        "Edit/Nud&ge by 1 m",
        [
            Action(text, partial(editing.nudge, *step_m), enabled=lambda: bool(window.document.selection))
            for text, step_m in steps.items()
        ],
    )


def _scene(window: "MainWindow") -> None:
    canvas = window.canvas

    def use(tool: type[Tool], _checked: bool) -> None:
        canvas.use(tool)
        canvas.setFocus()

    rows = [
        Action(text, partial(use, tool), shortcut, tip, icon, checked=tool is SelectTool, group="tool")
        for tool, (text, shortcut, icon, tip) in TOOLS.items()
    ]
    actions = dict(zip(TOOLS, window.add_actions("Scene", rows), strict=True))
    canvas.tool_changed.connect(lambda: actions[type(canvas.tool)].setChecked(True))
    window.add_actions(
        "Scene",
        [
            Action(
                "&Go to a coordinate…",
                lambda: PlaceDialog(canvas, moving=False).open(),
                "Ctrl+G",
                "Paste a latitude and longitude.",
                "place",
            ),
            Action(
                "Move the &whole scene…",
                lambda: PlaceDialog(canvas, moving=True).open(),
                "Ctrl+Shift+G",
                "Put the scene, as it is, at another place on Earth.",
            ),
        ],
    )


def _view(window: "MainWindow") -> None:
    canvas, document = window.canvas, window.document
    window.add_actions(
        "View",
        [
            Action("&Fit the scene", canvas.fit, "F; Ctrl+0", "Show the users, the server and the tether.", "fit"),
            Action(
                "Fit the &selection",
                lambda: canvas.fit(document.selection),
                "Shift+F",
                enabled=lambda: bool(document.selection),
            ),
            Action("Zoom &in", partial(canvas.zoom, 1.5), "Ctrl++; Ctrl+="),
            Action("Zoom &out", partial(canvas.zoom, 1 / 1.5), "Ctrl+-"),
        ],
    )

    def choose_theme(choice: str, _checked: bool) -> None:
        window.set_theme(choice)

    window.add_actions("View", [Action("&Reset the layout", window.reset_layout)])
    window.add_actions(
        "View/&Theme",
        [
            Action(f"&{each.capitalize()}", partial(choose_theme, each), checked=each == window.theme, group="theme")
            for each in theme.CHOICES
        ],
    )


def _plan(window: "MainWindow") -> None:
    document, runner = window.document, window.runner
    window.add_actions(
        "Plan",
        [
            Action("&Optimise", window.optimise, "F5", "Find the path, the schedule and the allocation.", "play"),
            Action("&Stop", runner.stop, "Esc", "Keep the best plan so far.", "stop", enabled=lambda: runner.running),
            Action("&Live", window.live.switch, "Ctrl+L", "Optimise again after each edit.", "live", checked=False),
        ],
    )

    window.add_actions("Plan", [Action("Show the w&arnings", window.show_warnings)])

    def choose(choice: str, _checked: bool) -> None:
        document.choose(*((choice, document.objective) if choice in METHOD_NAMES else (document.method, choice)))

    actions: dict[str, QAction] = {}
    for menu, names in (("Plan/&Method", METHOD_NAMES), ("Plan/O&bjective", OBJECTIVE_NAMES)):
        rows = [
            Action(name, partial(choose, key), tip=CHOICE_TIPS[key], checked=False, group=menu)
            for key, name in names.items()
        ]
        actions.update(zip(names, window.add_actions(menu, rows), strict=True))

    def follow() -> None:
        actions[document.method].setChecked(True)
        actions[document.objective].setChecked(True)

    document.choice_changed.connect(follow)
    follow()


def _examples(window: "MainWindow") -> None:
    def open_example(stem: str) -> None:
        window.open_scenario(examples.load(stem))

    rows = [Action(title, partial(open_example, stem)) for stem, title in examples.titles().items()]
    window.add_actions("Examples", rows[:1])
    window.add_actions("Examples", rows[1:])


def _help(window: "MainWindow") -> None:
    window.add_actions(
        "Help",
        [
            Action("&Mouse and keys", partial(show_controls, window), "F1"),
            Action("&About U-RIS Planner", partial(show_about, window)),
        ],
    )
