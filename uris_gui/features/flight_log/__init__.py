"""Flight logs: playing one over the plan, and calibrating the aircraft from some."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from solver.trial.logs.read import SUFFIXES
from uris_gui.features.context import Context
from uris_gui.widgets.actions import Action
from uris_gui.widgets.paths import ask_file_to_open, ask_files_to_open

if TYPE_CHECKING:
    from uris_gui.features.flight_log.tab import LogTab

_FOLDER_KEY = "logs/folder"
_PATTERNS = (*SUFFIXES, ".BIN")


def install(context: Context) -> None:
    @cache
    def tab() -> "LogTab":
        from uris_gui.features.flight_log.tab import LogTab

        return LogTab(context)

    def open_log(path: Path) -> None:
        context.settings.setValue(_FOLDER_KEY, str(path.parent))
        if context.document.plan is None:
            context.show_error("There is no plan to play the log over", "Open the plan that was flown, then its log.")
        else:
            tab().open_log(context.document.plan, path)

    def choose_log() -> None:
        folder = str(context.settings.value(_FOLDER_KEY, ""))
        path = ask_file_to_open(context.parent, "Open a flight log", folder, "Flight logs", _PATTERNS)
        if path:
            open_log(path)

    def calibrate() -> None:
        folder = str(context.settings.value(_FOLDER_KEY, ""))
        patterns = (*_PATTERNS, ".csv")
        paths = ask_files_to_open(context.parent, "Calibrate from logs", folder, "Logs and tables", patterns)
        if paths:
            from uris_gui.features.flight_log.calibration import CalibrationDialog

            context.settings.setValue(_FOLDER_KEY, str(paths[0].parent))
            CalibrationDialog(context, paths).open()

    tip = "Play a .bin, .tlog or .ulg over the plan. For a trial's record, choose its telemetry.tlog."
    has_plan = lambda: context.document.plan is not None  # noqa: E731
    context.actions.add("Trial", [Action("log.open", "Open a flight &log…", choose_log, tip=tip, enabled=has_plan)])
    tip = "Fit the aircraft's power and drag to your own flights."
    context.actions.add("Trial", [Action("log.calibrate", "Cali&brate from logs…", calibrate, tip=tip)])
    context.drops.accept(SUFFIXES, open_log)
