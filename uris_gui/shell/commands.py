"""The table of the window's own actions, menu by menu."""

from collections.abc import Callable
from functools import partial

from solver.scenario.methods import METHOD_TABLE
from solver.scenario.wording import METHOD_NAMES, OBJECTIVE_NAMES
from uris_gui.canvas.site_tools import BuildingTool, CircleTool, CourtyardTool, MeasureTool, PolygonTool
from uris_gui.canvas.tools import AddUserTool, SelectTool
from uris_gui.features.context import Context
from uris_gui.shell.editing import Editing
from uris_gui.shell.files import Files
from uris_gui.shell.help import show_about, show_controls
from uris_gui.shell.manual import show_manual
from uris_gui.shell.place import PlaceDialog
from uris_gui.state import examples
from uris_gui.state.live import LiveReplanning
from uris_gui.widgets.actions import Action

# The class, text, shortcut, icon and tip of each mouse tool.
_TOOLS = {
    "select": (SelectTool, "&Select and move", "V", "select", "Drag objects. With Shift, select several."),
    "user": (AddUserTool, "Add &user", "U", "user", "Click the map to place a user."),
    "circle": (CircleTool, "Draw a &circular no-fly zone", "C", "circle", "Drag from the centre to the edge."),
    "polygon": (PolygonTool, "Draw a &polygon no-fly zone", "P", "polygon", "Click each corner, then press Enter."),
    "building": (BuildingTool, "Draw a &building", "B", "building", "Click each corner, then press Enter."),
    "courtyard": (CourtyardTool, "Cut a court&yard", "Shift+B", "", "Click its corners inside a building."),
    "measure": (MeasureTool, "&Measure", "M", "measure", "Click two points or more."),
}
CHOICE_TIPS = {
    **{name: method.summary for name, method in METHOD_TABLE.items()},
    "total": "All users’ bits over the energy.",
    "min": "The worst-served user’s bits over the energy.",
}


def add_commands(
    context: Context, files: Files, editing: Editing, rename: Callable[[], None], live: LiveReplanning
) -> None:
    _file(context, files)
    _edit(context, editing, rename)
    _scene_and_view(context, editing)
    _plan(context, live)
    for number, (stem, title) in enumerate(examples.titles().items()):
        row = Action(f"example.{stem}", title, partial(files.open_example, stem))
        context.actions.add("Examples", [row], apart=number == 2)
    controls = Action("help.controls", "&Mouse and keys", partial(show_controls, context.parent), "F1")
    manual = Action("help.manual", "Ma&nual", partial(show_manual, context.parent), "Shift+F1")
    about = Action("help.about", "&About U-RIS Planner", partial(show_about, context.parent))
    context.actions.add("Help", [manual, controls, about])


def _file(context: Context, files: Files) -> None:
    rows = [
        Action("file.new", "&New", lambda: files.open_scenario(examples.blank()), "Ctrl+N", "Begin with one user."),
        Action("file.open", "&Open…", files.choose_and_open, "Ctrl+O", "Open a scenario or a plan.", "open"),
    ]
    context.actions.add("File", rows)
    recent = context.actions.menu("File/Open &recent")
    recent.aboutToShow.connect(lambda: files.fill_recent(recent))
    files.fill_recent(recent)
    of_plan = partial(Action, enabled=lambda: context.document.fresh_plan is not None)
    rows = [
        Action("file.save", "&Save", files.save, "Ctrl+S", "Save the scenario.", "save"),
        Action("file.save_as", "Save &as…", files.save_as, "Ctrl+Shift+S", "Save the scenario under another name."),
        of_plan("file.save_plan", "Save p&lan…", files.save_plan, "Ctrl+Alt+S", "Save the result with its scenario."),
    ]
    context.actions.add("File", rows)


def _edit(context: Context, editing: Editing, rename: Callable[[], None]) -> None:
    document = context.document
    stack = context.document.undo_stack
    add = partial(context.actions.add, "Edit")

    def idle_and(able: Callable[[], bool]) -> Callable[[], bool]:
        return lambda: able() and not document.dragging

    rows = [
        Action("edit.undo", "&Undo", stack.undo, "Ctrl+Z", "", "undo", enabled=idle_and(stack.canUndo)),
        Action("edit.redo", "&Redo", stack.redo, "Ctrl+Shift+Z; Ctrl+Y", "", "redo", enabled=idle_and(stack.canRedo)),
    ]
    undo, redo = add(rows)
    stack.undoTextChanged.connect(lambda text: undo.setText(f"&Undo {text.replace('&', '&&')}".strip()))
    stack.redoTextChanged.connect(lambda text: redo.setText(f"&Redo {text.replace('&', '&&')}".strip()))
    rows = [
        Action("edit.rename", "Re&name", rename, "F2", enabled=editing.can_rename),
        Action("edit.duplicate", "Dupli&cate", editing.duplicate, "Ctrl+D", enabled=editing.can_change_list),
        Action("edit.delete", "&Delete", editing.delete, "Del", enabled=editing.can_change_list),
    ]
    add(rows)
    tip = "Edit all users’ tasks at once."
    users = Action("edit.select_users", "Select all u&sers", editing.select_users, "Ctrl+Shift+A", tip)
    has_buildings = partial(Action, enabled=lambda: bool(document.scenario.buildings))
    buildings = has_buildings("edit.select_buildings", "Select all &buildings", editing.select_buildings)
    steps_in_list = [
        Action("edit.select_next", "Select the ne&xt object\tPage Down", partial(editing.select_next, 1)),
        Action("edit.select_previous", "Select the &previous object\tPage Up", partial(editing.select_next, -1)),
    ]
    add([Action("edit.select_all", "Select &all", editing.select_all, "Ctrl+A"), users, buildings, *steps_in_list])
    # The map handles these keys itself, so that lists and fields keep theirs.
    steps = {"north": ("Up", 0, 1), "south": ("Down", 0, -1), "west": ("Left", -1, 0), "east": ("Right", 1, 0)}
    nudge = partial(Action, enabled=lambda: bool(document.selection))
    rows = [
        nudge(f"nudge.{way}", f"&{way.title()}\t{key}", partial(editing.nudge, east_m, north_m))
        for way, (key, east_m, north_m) in steps.items()
    ]
    context.actions.add("Edit/Nud&ge by 1 m", rows)


def _scene_and_view(context: Context, editing: Editing) -> None:
    canvas = context.canvas
    document = context.document
    for name, tool in _TOOLS.items():
        context.add_tool(f"tool.{name}", *tool)

    def go() -> None:
        PlaceDialog(canvas, moving=False).open()

    def move() -> None:
        PlaceDialog(canvas, moving=True).open()

    rows = [
        Action("scene.go_to", "&Go to a coordinate…", go, "Ctrl+G", "Paste a latitude and longitude.", "place"),
        Action("scene.move", "Move the &whole site…", move, "Ctrl+Shift+G", "Put it at another place on Earth."),
        Action("scene.remove_terrain", "Remove the terrai&n", editing.remove_terrain, enabled=editing.has_terrain),
    ]
    context.actions.add("Scene", rows)
    of_selection = partial(Action, enabled=lambda: bool(document.selection))
    rows = [
        Action("view.fit", "&Fit the scene", canvas.fit, "F; Ctrl+0", "Show the users, server and tether.", "fit"),
        of_selection("view.fit_selection", "Fit the &selection", lambda: canvas.fit(document.selection), "Shift+F"),
        Action("view.zoom_in", "Zoom &in", partial(canvas.zoom, 1.5), "Ctrl++; Ctrl+="),
        Action("view.zoom_out", "Zoom &out", partial(canvas.zoom, 1 / 1.5), "Ctrl+-"),
        Action("view.key", "&Key, wind and panel", canvas.show_key, "K", "The notes at the map’s edges.", checked=True),
    ]
    context.actions.add("View", rows)


def _plan(context: Context, live: LiveReplanning) -> None:
    document = context.document
    runner = context.runner
    actions = context.actions
    context.searches.append(runner)

    def stop() -> None:
        for search in context.searches:
            search.stop()

    of_run = partial(Action, enabled=lambda: any(search.running for search in context.searches))
    rows = [
        Action("plan.optimise", "&Optimise", runner.start, "F5", "Find the path, schedule and allocation.", "play"),
        of_run("plan.stop", "&Stop", stop, "Esc", "Keep the best plan so far.", "stop"),
        Action("plan.live", "&Live", live.switch, "Ctrl+L", "Let the plan follow each edit.", "live", checked=False),
    ]
    actions.add("Plan", rows)

    def choose(choice: str, _checked: bool) -> None:
        if choice in METHOD_NAMES:
            document.choose(choice, document.objective)
        else:
            document.choose(document.method, choice)

    for kind, menu, names in (("method", "&Method", METHOD_NAMES), ("objective", "O&bjective", OBJECTIVE_NAMES)):
        rows = [
            Action(f"{kind}.{key}", name, partial(choose, key), tip=CHOICE_TIPS[key], checked=False, group=kind)
            for key, name in names.items()
        ]
        actions.add(f"Plan/{menu}", rows)

    def follow() -> None:
        actions[f"method.{document.method}"].setChecked(True)
        actions[f"objective.{document.objective}"].setChecked(True)

    document.choice_changed.connect(follow)
    follow()
