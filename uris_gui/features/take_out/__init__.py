"""The map as a figure, a plan as a MATLAB file, and a menu that reaches every figure from the keyboard."""

from pathlib import Path

from PySide6.QtWidgets import QMenu

from solver import InputError, save_plan
from solver.figures.exhibits import Exhibit
from solver.figures.plan_exhibits import map_exhibit
from uris_gui.features.context import Context
from uris_gui.plots.take_out import TakeOut
from uris_gui.widgets.actions import Action
from uris_gui.widgets.paths import ask_file_to_save


def install(context: Context) -> None:
    document = context.document

    def of_map() -> Exhibit:
        return map_exhibit(document.scenario, document.fresh_plan)

    def offer_at_pointer(menu: QMenu) -> None:
        menu.addSeparator()
        for take_out in context.canvas.findChildren(TakeOut):
            if take_out.exhibit():
                take_out.fill(menu.addMenu(take_out.title))

    def list_figures() -> None:
        for submenu in figures.findChildren(QMenu):
            submenu.deleteLater()
        figures.clear()
        for take_out in context.parent.findChildren(TakeOut):
            if take_out.widget.isVisible() and take_out.exhibit():
                take_out.fill(figures.addMenu(take_out.title))

    def save_for_matlab() -> None:
        plan = document.fresh_plan
        suggestion = (document.path or Path.cwd() / "plan").with_suffix(".mat")
        path = ask_file_to_save(context.parent, "Save the plan for MATLAB", suggestion, {".mat": "MATLAB file"})
        if not (plan and path):
            return
        try:
            save_plan(plan, path)
        except InputError as error:
            context.show_error("The plan was not saved", str(error))
        else:
            context.notify(f"Saved {path}")

    TakeOut(context.canvas, "Map", of_map)
    context.canvas.menu_wanted.connect(offer_at_pointer)
    matlab = Action(
        "file.save_matlab",
        "Save plan for &MATLAB…",
        save_for_matlab,
        tip="With its values for each slot and each user. Octave reads it too.",
        enabled=lambda: document.fresh_plan is not None,
    )
    (entry,) = context.actions.add("File", [matlab], after="file.save_plan")
    figures = QMenu("Take out a &figure", context.parent)
    figures.aboutToShow.connect(list_figures)
    context.actions.menu("File").insertMenu(entry, figures)
    list_figures()
