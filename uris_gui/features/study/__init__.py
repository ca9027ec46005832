"""Comparisons, sweeps, the paper's figures and the mission report. Only the menu entries load with the window."""

from functools import cache, partial
from typing import TYPE_CHECKING

from uris_gui.features.context import Context
from uris_gui.widgets.actions import Action

if TYPE_CHECKING:
    from uris_gui.features.study.commands import Studies

_SEARCHES = {"duration": "&duration", "altitude": "&altitude", "heading": "h&eading", "tilt": "t&ilt"}
_OF_STUDY = {
    "stop": "S&top the study",
    "resume": "&Resume the study",
    "figures": "&Figures…",
    "save": "Sa&ve the results…",
    "close": "C&lose the study",
    "show": "S&how the last study",
}
# The title of each of `paper_studies`, and which of its figures the paper has.
_PAPER_FIGURES = (
    ("Paths of the schemes at 70 s", "paths"),
    ("Paths for 50 to 80 s", "paths"),
    ("Efficiency against duration", "efficiency"),
    ("Convergence", "convergence"),
)


def install(context: Context) -> None:
    @cache
    def studies() -> "Studies":
        from uris_gui.features.study.commands import Studies

        return Studies(context)

    def find_best(what: str) -> None:
        studies().find_best(what)

    def obey(command: str) -> None:
        studies().obey(command)

    def reproduce(index: int) -> None:
        studies().reproduce(index, *_PAPER_FIGURES[index])

    def allows(command: str) -> bool:
        return bool(studies.cache_info().currsize) and studies().allows(command)

    add = context.actions.add
    compare_tip = "Run several methods on this scenario."
    sweep_tip = "Plot any result against any number or choice."
    own_tip = "Score a table, a .mat file or a Python script, beside the chosen method."
    rows = [
        Action("study.compare", "&Compare methods…", lambda: studies().set_up(False), "Ctrl+K", compare_tip),
        Action("study.own", "Compare a &path of your own…", lambda: studies().compare_own_path(), tip=own_tip),
        Action("study.sweep", "&Sweep a parameter…", lambda: studies().set_up(True), "Ctrl+Shift+K", sweep_tip),
    ]
    for name, text in _SEARCHES.items():
        tip = "With the chosen method and objective."
        rows.append(Action(f"study.{name}", f"Find the best {text}", partial(find_best, name), tip=tip))
    add("Study", rows)
    rows = [
        Action(f"study.{name}", text, partial(obey, name), enabled=partial(allows, name))
        for name, text in _OF_STUDY.items()
    ]
    rows.append(Action("study.open", "&Open a saved study…", lambda: studies().open_saved()))
    add("Study", rows)
    of_plan = partial(Action, enabled=lambda: context.document.fresh_plan is not None)
    tip = "One HTML file with the map, plots, schedule, checks and warnings."
    report = of_plan("file.report", "Mission re&port…", lambda: studies().save_report(), tip=tip)
    add("File", [report], after="file.save_plan")
    tip = "Opens the paper’s scenario."
    rows = [
        Action(f"figures.{index + 1}", f"&{index + 1}. {title}", partial(reproduce, index), tip=tip)
        for index, (title, _) in enumerate(_PAPER_FIGURES)
    ]
    add("Examples/The paper’s &figures", rows)
