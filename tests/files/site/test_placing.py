import numpy as np
import pytest
import shapely

from solver import InputError
from solver.files.site.placing import Choices, far_from_site, likely_roles, place
from solver.files.site.readers.read import read_site
from solver.geometry.geodesy import to_degrees
from solver.geometry.outlines import simple_outlines
from tests.support import example
from tests.support.sites import FILES, HOLE, LAT, LON, POINT, SQUARE, kml, kml_polygon


@pytest.mark.parametrize(
    ("corners", "area_m2"),
    [
        ([(0, 0), (10, 10), (10, 0), (0, 10)], 50),  # a bow tie
        ([(0, 0), (10, 0), (10, 10), (20, 10), (10, 10), (0, 10)], 100),  # a spike
        ([(0, 0), (10, 0), (10, 10), (5, 0), (0, 10)], 50),  # a corner on an edge
        ([(0, 0), (10, 0), (10, 10), (0, 10)] * 2, 100),  # twice round
    ],
)
def test_a_faulty_outline_stays_one_zone_that_covers_it(corners, area_m2):
    (ring,), mended = simple_outlines(np.array(corners, dtype=float))
    assert mended
    assert shapely.Polygon(ring).is_valid
    assert shapely.Polygon(ring).area == pytest.approx(area_m2, abs=1)


def test_a_scribble_becomes_its_hull():
    corners = np.random.default_rng(0).uniform(0, 100, (5_000, 2))
    (ring,), _ = simple_outlines(corners)
    assert shapely.Polygon(ring).equals(shapely.MultiPoint(corners).convex_hull)


def test_what_was_done_to_outlines_is_said(imported):
    opposite = [(-LAT + north, LON - 180 + east) for north, east in ((1, 1), (1, -1), (-1, -1), (-1, 1))]
    text = kml(
        kml_polygon(SQUARE, "Yard", [HOLE]),
        kml_polygon([SQUARE[index] for index in (0, 2, 1, 3)], "Knot"),
        kml_polygon(SQUARE[:2], "Stroke"),
        kml_polygon(opposite, "Ocean"),
        kml_polygon([(30, 31), (30, 31.1), (30.1, 31)], "Cairo"),
    )
    scenario, said = imported(text, "a.kml", "zones")
    assert [zone.name for zone in scenario.no_fly_zones] == ["Yard", "Knot", "Cairo"]
    for start, name in (("Filled", "Yard"), ("Mended", "Knot"), ("Skipped", "Stroke"), ("Skipped", "Ocean")):
        assert any(line.startswith(start) and name in line for line in said.splitlines())


def test_every_role(read):
    rows = "Server,5,6,20\nTether station,7,8,\nstart,9,10,\nEND,11,12,\nUser 3,1,2,\nServer,3,4,\n"
    site, before = read(f"name,x,y,height\n{rows}"), example("field").edited({"users.2.deadline_s": 7})
    roles = likely_roles(site)
    assert roles == ("server", "tether", "start", "end", "users", "users")
    after, _ = place(site, before, Choices(roles))
    assert (after.server.position_m, after.server.height_m, after.tether.position_m) == ((5, 6), 20, (7, 8))
    assert (after.flight.start_m, after.flight.end_m) == ((9, 10), (11, 12))
    assert [(user.name, user.deadline_s) for user in after.users] == [("User 3", 7), ("Server", 30)]
    assert place(site, before, Choices(roles, keep_users=True))[0].users == before.users + after.users
    with pytest.raises(InputError, match="2 points have the role “server”"):
        place(site, before, Choices((*roles[:-1], "server")))


def test_a_swap_is_suggested_and_mends_the_file(read):
    site, field = read(f"lat,lon\n{POINT[1]},{POINT[0]}\n"), example("field")
    far = far_from_site(site, field, Choices(("users",)))
    assert far.swap_helps
    assert not far.harmless
    assert far_from_site(site, field, swapped := Choices(("users",), swap=True)) is None
    assert to_degrees(field.origin, place(site, field, swapped)[0].users[0].position_m) == pytest.approx(POINT)


@pytest.mark.parametrize("places", [[(70.001, 20), (69.999, 20.001)], [(-17, 179.999), (-17, -179.999)]])
def test_moving_the_site_keeps_the_points_where_they_are_on_earth(read, places):
    site, field = read("lat,lon\n" + "".join(f"{lat},{lon}\n" for lat, lon in places)), example("field")
    assert not far_from_site(site, field, Choices(("users", "users"))).swap_helps
    choices = Choices(("users", "users"), move_site=True)
    assert far_from_site(site, field, choices) is None
    moved, _ = place(site, field, choices)
    users_m = [user.position_m for user in moved.users]
    assert np.allclose(to_degrees(moved.origin, users_m), places, atol=1e-8, rtol=0)
    assert np.mean(users_m, axis=0) == pytest.approx(field.tether.position_m, abs=0.1)
    assert (moved.tether, moved.server) == (field.tether, field.server)


def test_one_stray_row_is_named(read):
    site = read(f"name,lat,lon\nA,{LAT},{LON}\nB,{-LAT},{LON}\n")
    assert far_from_site(site, example("field"), Choices(("users", "users"))).text.startswith(
        "row 3 (“B”) lies 7,830 km"
    )


def test_far_zones_are_harmless_unless_they_look_swapped(read):
    zurich = example("field").edited({"origin.lat_deg": 47.4, "origin.lon_deg": 8.5})
    assert far_from_site(read(FILES["site.poly"], "a.poly"), zurich, Choices(("zones",))).harmless
    assert not far_from_site(read("8.5 47.4\n8.51 47.4\n8.5 47.41\n", "a.poly"), zurich, Choices(("zones",))).harmless


def test_a_walk_tests_losses_go_to_their_own_users_only(saved):
    table = "name,east_m,north_m,Path loss (dB)\nGate,10,20,104.5\nBarn,30,40,\n"
    site = read_site(saved(table, "walk.csv"))
    measured = example("field").edited({"users.0.direct_loss_db": 80})
    gate, barn = place(site, measured, Choices(("users", "users")))[0].users
    assert (gate.direct_loss_db, barn.direct_loss_db) == (104.5, None)
