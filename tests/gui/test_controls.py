from uris_gui.widgets.controls import TextEdit


def test_typing_replaces_a_selected_value_that_was_renewed_meanwhile(qtbot):
    qtbot.addWidget(field := TextEdit())
    field.show_text("70")
    field.selectAll()
    field.show_text("90")
    qtbot.keyClicks(field, "30")
    assert field.text() == "30"
