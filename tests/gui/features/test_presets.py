from PySide6.QtCore import Qt

from solver.files.presets import shipped_presets
from tests.gui.driving import LEFT, answering, type_into
from tests.support import example
from uris_gui.features.presets.dialog import PresetDialog


def presets(window, kind):
    window.action(f"presets.{kind.lower()}").trigger()
    return next(dialog for dialog in window.findChildren(PresetDialog) if dialog.isVisible())


def choose(qtbot, dialog, name):
    (item,) = dialog.choices.findItems(name, Qt.MatchFlag.MatchStartsWith)
    qtbot.mouseClick(dialog.choices.viewport(), LEFT, pos=dialog.choices.visualItemRect(item).center())


def test_a_preset_shows_its_source_and_is_one_undo_step(window, qtbot):
    dialog = presets(window, "Aircraft")
    choose(qtbot, dialog, "DJI Matrice 100")
    assert "Carnegie Mellon" in dialog.source.text()
    assert [dialog.values.topLevelItem(0).text(column) for column in range(3)] == ["Aircraft mass", "2 kg", "3.68 kg"]
    assert not dialog.delete_button.isEnabled()
    qtbot.mouseClick(dialog.use_button, LEFT)
    assert window.document.scenario.aircraft == example("field").aircraft
    window.document.undo_stack.undo()
    assert window.document.scenario == example("paper")


def test_an_own_preset_serves_another_window_until_it_is_deleted(open_window, qtbot):
    first = open_window()
    first.document.edit(mine := first.document.scenario.edited({"ris.elements": (8, 12), "ris.phase_bits": 2}), "edit")
    dialog = presets(first, "Panel")
    type_into(dialog.name, "<b>Mine/1")
    assert first.document.scenario == mine
    with answering("Cancel") as asked:
        type_into(dialog.name, "<b>Mine/1")
    assert asked == ["Replace your preset “<b>Mine/1”?"]
    dialog.close()

    second = open_window()
    choose(qtbot, dialog := presets(second, "Panel"), "<b>Mine/1")
    qtbot.mouseClick(dialog.use_button, LEFT)
    assert second.document.scenario == mine

    choose(qtbot, dialog := presets(second, "Panel"), "<b>Mine/1")
    with answering("Yes"):
        qtbot.mouseClick(dialog.delete_button, LEFT)
    assert dialog.choices.count() == sum(each.kind == "panel" for each in shipped_presets())


def test_a_tether_preset_hangs_the_cable(window, qtbot):
    dialog = presets(window, "Tether")
    rows = [dialog.values.topLevelItem(row) for row in range(dialog.values.topLevelItemCount())]
    assert ("straight cable", "10 N") in [(row.text(1), row.text(2)) for row in rows]
    qtbot.mouseClick(dialog.use_button, LEFT)
    tether = window.document.scenario.tether
    assert (tether.tension_n, tether.cable_m) == (10, 125)
