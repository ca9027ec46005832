import re
from pathlib import Path

import numpy as np
import pytest

import solver
from solver import cli
from solver.geometry.geodesy import to_degrees
from tests.support import EXAMPLES, example
from tests.support.maps import write_geotiff
from tests.support.sites import FILES, POINT


@pytest.fixture
def run(tmp_path, capsys):
    """The exit status, the new scenario if one was written, and all that was printed."""

    def run_import(name, content, *flags):
        (path := tmp_path / name).write_bytes(content)
        (output := tmp_path / "new.json").unlink(missing_ok=True)
        arguments = ["import", path, "--into", EXAMPLES / "field.json", "-o", output, *flags]
        status = cli.run(cli.parse(list(map(str, arguments))))
        return status, solver.load_scenario(output) if output.exists() else None, "".join(capsys.readouterr())

    return run_import


def test_only_the_users_or_the_zones_are_replaced(run):
    status, scenario, said = run("site.kmz", FILES["site.kmz"], "--as", "users")
    assert (status, [user.name for user in scenario.users]) == (0, ["Gate"])
    assert scenario.edited({"users": example("field").users}) == example("field")
    assert "Not imported: 1 polygon" in said
    status, scenario, _ = run("site.kmz", FILES["site.kmz"], "--as", "zones")
    assert (status, [zone.name for zone in scenario.no_fly_zones]) == (0, ["Barn"])
    assert scenario.edited({"no_fly_zones": ()}) == example("field")


@pytest.mark.parametrize(
    ("row", "flag", "place"),
    [
        (POINT[::-1], "--swap", POINT),
        ((47.4, 8.5), "--move-site", (47.4, 8.5)),
        ((-35, 149), "--allow-far", (-35, 149)),
    ],
)
def test_far_points_are_refused_until_a_remedy_is_chosen(run, row, flag, place):
    content = f"lat,lon\n{row[0]},{row[1]}\n".encode()
    status, scenario, said = run("far.csv", content, "--as", "users")
    assert (status, scenario) == (2, None)
    assert all(word in said for word in ("far.csv", "row 2", "--swap", "--move-site"))
    status, scenario, _ = run("far.csv", content, "--as", "users", flag)
    assert status == 0
    assert to_degrees(scenario.origin, scenario.users[0].position_m) == pytest.approx(place)


def test_far_zones_are_imported_with_a_warning(run):
    status, scenario, said = run("cairo.poly", b"30 31\n30 31.1\n30.1 31\n", "--as", "zones")
    assert (status, len(scenario.no_fly_zones)) == (0, 1)
    assert "km from the site" in said


def test_zones_replace_unless_they_are_added(run, tmp_path):
    pond = {"name": "Pond", "centre_m": [-90, 0], "radius_m": 5}
    solver.save_scenario(example("field").edited({"no_fly_zones": [pond]}), into := tmp_path / "pond.json")
    for flags, names in (((), ["Barn"]), (("--add",), ["Pond", "Barn"])):
        _, scenario, said = run("site.kml", FILES["site.kml"], "--as", "zones", "--into", into, *flags)
        assert [zone.name for zone in scenario.no_fly_zones] == names
        assert "Imported 1 zone " in said


def test_a_grid_is_named_with_crs(run):
    content = b'{"type": "Point", "coordinates": [696657.727, 6084604.058]}'
    assert "--crs" in run("a.geojson", content, "--as", "users")[2]
    _, scenario, _ = run("a.geojson", content, "--as", "users", "--crs", "EPSG:32755")
    assert to_degrees(scenario.origin, scenario.users[0].position_m) == pytest.approx(
        (-35.362512, 149.164533), abs=1e-7
    )


def test_buildings(run):
    flags = ("--as", "buildings", "--default-height", "17", "--credit", "Shire survey")
    _, scenario, said = run("site.kml", FILES["site.kml"], *flags)
    assert [(each.name, each.height_m) for each in scenario.buildings] == [("Barn", 17)]
    assert scenario.credits == ("Buildings: Shire survey",)
    assert scenario.edited({"buildings": (), "credits": (), "surveyed.buildings_m": ()}) == example("field")
    assert "1 guessed as 17 m" in said
    assert "--step is only for --as terrain" in run("site.kml", FILES["site.kml"], *flags, "--step", "0")[2]


def test_terrain_elsewhere_needs_the_site_moved(run, tmp_path):
    content = write_geotiff(tmp_path / "b.tif", np.full((1, 300, 300), 1_000, "int16")).read_bytes()
    status, scenario, said = run("a.tif", content, "--as", "terrain")
    assert (status, scenario, "--move-site" in said) == (2, None, True)
    _, scenario, _ = run("a.tif", content, "--as", "terrain", "--move-site", "--height-unit", "ft", "--step", "50")
    assert (scenario.origin.ground_amsl_m, scenario.terrain.step_m) == (304.8, 50)
    assert not np.any(scenario.terrain.heights_m)
    assert to_degrees(scenario.origin, scenario.tether.position_m) == pytest.approx((24.4106, -74.9970), abs=1e-3)


def test_a_file_without_what_is_wanted_says_what_it_holds(run):
    status, scenario, said = run("site.poly", FILES["site.poly"], "--as", "users")
    assert (status, scenario) == (2, None)
    assert "site.poly: holds no points to use as users, only 1 polygon" in said


def test_reading_stops_at_the_first_user_too_many(run):
    status, _, said = run("many.csv", b"x,y\n" + b"1,2\n" * 300 + b"never,read\n", "--as", "users")
    assert status == 2
    assert "many.csv: row 202: 201 users are more than the limit of 200" in said


def test_the_list_in_the_manual(run):
    manual = (Path(__file__).parents[2] / "docs" / "site.md").read_text(encoding="utf-8")
    _, scenario, _ = run("users.csv", re.search(r"```csv\n([^`]+)", manual)[1].encode(), "--as", "users")
    tasks = [(user.name, user.deadline_s, user.min_offload_bits) for user in scenario.users]
    assert tasks == [("Gate", 25, 150e3), ("Barn", 28.5, 200e3)]


def test_check_lists_warnings_and_passes(capsys):
    assert cli.run(cli.parse(["check", str(EXAMPLES / "paper-literal.json")])) == 0
    assert "Warning: The noise of -220 dBm/Hz is below thermal" in capsys.readouterr().out
