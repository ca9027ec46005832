"""The window takes over the settings and the unsaved work of each release."""

import shutil
from pathlib import Path

import pytest

import solver
from solver.files.maps.tile_server import TileServer
from tests.gui.driving import answering
from tests.support import RELEASED
from uris_gui.features.basemap.dialogs import remembered_server
from uris_gui.features.export.choices import Choices
from uris_gui.state import storage


@pytest.mark.parametrize(
    ("release", "scenario", "name"), [("1.0.0", "scenario.json", "Not saved"), ("1.1.0", "plan.json", "Zoë's town")]
)
def test_settings_and_unsaved_work_are_taken_over(home, open_window, release, scenario, name):
    written = RELEASED.with_name(f"release-{release}")
    for file, place in {"settings.ini": "config/uris-planner", "recovery.json": "data/uris-planner/recovery"}.items():
        (home / place).mkdir(parents=True)
        shutil.copy(written / file, home / place)
    window, settings = open_window(), storage.open_settings()
    assert window.palette().window().color().lightness() < 100
    assert settings.value("recent_files") == ["site.json", "other.json"]
    assert remembered_server(settings) == TileServer("http://127.0.0.1:9/{z}/{x}/{y}.png", "Our tiles", 17)
    choices = Choices(settings)
    assert [name for name, box in choices.boxes.items() if not box.isChecked()] == ["px4", "kml"]

    with answering("Restore"):
        assert window.recovery.offer()
    unsaved = solver.load_scenario(written / scenario).edited({"name": name})
    assert (window.document.scenario, window.document.path) == (unsaved, Path("site.json"))
    if release != "1.0.0":  # which kept no plan
        assert window.document.fresh_plan.path_m == pytest.approx(solver.load_plan(written / "plan.json").path_m)
