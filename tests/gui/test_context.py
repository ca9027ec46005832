"""A feature adds its action, tool, tab and dock through the context alone."""

import pickle

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QLabel

from solver import InputError
from tests.gui.driving import click, press
from tests.support import example
from uris_gui import features
from uris_gui.canvas.tools import Tool
from uris_gui.widgets.actions import Action


def test_a_feature_needs_no_edit_of_the_shell(open_window, monkeypatch):
    heard, tab, dock = [], QLabel(), QDockWidget()

    class Probe(Tool):
        def click(self, pointer):
            heard.append(pointer.at_m)

    def install(context):
        context.actions.add("Plan", [Action("probe.ring", "Ring", lambda: heard.append("rang"), "F9", toolbar=True)])
        context.add_tool("tool.probe", Probe, "Probe", "Q", "place", "Click a place.")
        context.docks.add_tab("Probe", tab)
        context.docks.add_dock(dock, 100)
        context.docks.show_dock(dock, True)

    monkeypatch.setattr(features, "install_all", install)
    window = open_window()
    press(window, Qt.Key.Key_F9)
    press(window, Qt.Key.Key_Q)
    click(window, (100, 50))
    assert heard == ["rang", pytest.approx((100, 50), abs=4)]
    for place in (window.toolbar, window.context.actions.menu("Scene")):
        entries = place.actions()
        assert entries.index(window.action("tool.probe")) == entries.index(window.action("tool.measure")) + 1
    assert window.action("probe.ring") in window.toolbar.actions()
    assert window.docks.tabs.indexOf(tab) == 1 and dock.isVisible() and not window.plots.isVisible()
    press(window, Qt.Key.Key_Escape)
    assert window.action("tool.select").isChecked() and not window.action("tool.probe").isChecked()


@pytest.mark.parametrize(
    ("key", "value", "remedy", "in_window"),
    [
        ("users.1.cpu_hz", -1, "It must be greater than 0.", "It must be greater than 0."),
        ("name", "a\0", "Remove it.", "It holds the control character U+0000. Remove it."),
        ("users.1.height_m", 500, "Lower the height or fly higher.", "“Height” 500 is not below “Altitude” 100,"),
        ("flight.clearance_m", 900, "Lower the clearance or lengthen the range.", "“Clearance” 900 leaves no room"),
    ],
)
def test_an_error_carries_its_key_value_and_remedy(key, value, remedy, in_window):
    with pytest.raises(InputError) as caught:
        example("paper").edited({key: value})
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.key, error.value, error.remedy, str(error)) == (key, value, remedy, str(caught.value))
    assert error.beside_field.startswith(in_window)
