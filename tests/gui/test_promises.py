"""The window takes over the settings and the unsaved work of release 1.0.0."""

import shutil
from pathlib import Path

import solver
from solver.files.maps.tile_server import TileServer
from tests.gui.driving import answering
from tests.support import RELEASED
from uris_gui.features.basemap.dialogs import remembered_server
from uris_gui.features.export.choices import Choices
from uris_gui.state import storage


def test_settings_and_unsaved_work_are_taken_over(home, open_window):
    for name, place in {"settings.ini": "config/uris-planner", "recovery.json": "data/uris-planner/recovery"}.items():
        (home / place).mkdir(parents=True)
        shutil.copy(RELEASED / name, home / place)
    window, settings = open_window(), storage.open_settings()
    assert window.palette().window().color().lightness() < 100
    assert settings.value("recent_files") == ["site.json", "other.json"]
    assert remembered_server(settings) == TileServer("http://127.0.0.1:9/{z}/{x}/{y}.png", "Our tiles", 17)
    choices = Choices(settings)
    assert [name for name, box in choices.boxes.items() if not box.isChecked()] == ["px4", "kml"]

    with answering("Restore"):
        assert window.recovery.offer()
    unsaved = solver.load_scenario(RELEASED / "scenario.json").edited({"name": "Not saved"})
    assert (window.document.scenario, window.document.path) == (unsaved, Path("site.json"))
