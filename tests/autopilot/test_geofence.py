"""The fence as an autopilot would test it: circles on its sphere, and polygons in plain latitude and longitude."""

import json
import re

import numpy as np
import pytest
import shapely

from solver.autopilot import build_mission, flight_height_m
from solver.autopilot.fence.enclosure import enclosure
from solver.autopilot.fence.limits import cylinder_m
from solver.autopilot.fence.room import Fence
from solver.files.documents import scenario_data
from solver.geometry.geodesy import to_degrees
from solver.geometry.strikes import strike_area
from tests.support import example, world
from tests.support.missions import STATION, arc, parameters_of, plan_along, text_of, zoned_mission
from tests.support.towns import town

EARTH_M = {"ardupilot": 6_378_100, "px4": 6_371_000}
HOVER = np.full(3, STATION)


def fence_of(mission, name):
    return json.loads(text_of(mission, f"{name}.plan"))["geoFence"]


def allowed(mission, name, points_m):
    fence, degrees = fence_of(mission, name), to_degrees(mission.plan.scenario.origin, points_m)
    inside, (lat, lon) = np.ones(len(degrees), dtype=bool), np.radians(degrees).T
    for shape in fence["circles"]:
        lat0, lon0 = np.radians(shape["circle"]["center"])
        haversine = np.sin((lat - lat0) / 2) ** 2 + np.cos(lat) * np.cos(lat0) * np.sin((lon - lon0) / 2) ** 2
        inside &= (2 * EARTH_M[name] * np.arcsin(haversine**0.5) < shape["circle"]["radius"]) == shape["inclusion"]
    for shape in fence["polygons"]:
        assert np.abs(shape["polygon"]).max() <= 180 and shapely.Polygon(shape["polygon"]).is_valid
        inside &= shapely.contains_xy(shapely.Polygon(shape["polygon"]), *degrees.T) == shape["inclusion"]
    return inside


def ring_m(centre_m, radius_m):
    return centre_m + radius_m * np.column_stack([np.cos(angles := np.radians(np.arange(360))), np.sin(angles)])


def stored(mission, name):
    """In bytes for ArduPilot, and in points for PX4."""
    fence = fence_of(mission, name)
    circles, corners = len(fence["circles"]), sum(len(shape["polygon"]) for shape in fence["polygons"])
    return circles + corners if name == "px4" else 4 + 13 * circles + 2 * len(fence["polygons"]) + 8 * corners


def flown_m(mission, name):
    route, course = getattr(mission, name), mission.course
    ways_m = [np.linspace(way[:-1], way[1:], 50).reshape(-1, 2) for way in (course.outbound_m, course.inbound_m)]
    return np.vstack([route.waypoints_m, route.predicted_m, route.planned_m, *ways_m])


@pytest.mark.parametrize("name", EARTH_M)
@pytest.mark.parametrize("lat_deg", [0, -35, 70])
def test_circles_hold_on_the_autopilots_sphere(name, lat_deg):
    zone = {"name": "Wood", "centre_m": [25, 385], "radius_m": 250}
    mission = build_mission(
        plan_along(HOVER, {"origin.lat_deg": lat_deg, "tether.range_m": 700, "no_fly_zones": [zone]})
    )
    assert not allowed(mission, name, np.vstack([ring_m((25, -15), 700.01), ring_m((25, 385), 249.99)])).any()
    # The room that the fit and the warnings go by is the autopilot's.
    points_m = np.vstack([ring_m((25, -15), 698.5), ring_m((25, 385), 250.6)])
    room_m = np.min([room_m for _, room_m in mission.course.fence.rooms_m(points_m, 5)], axis=0)
    assert np.array_equal(allowed(mission, name, points_m)[abs(room_m) > 0.05], room_m[abs(room_m) > 0.05] > 0)


@pytest.mark.parametrize("name", EARTH_M)
def test_a_zone_across_180_degrees_is_split(name):
    shed = {"name": "Shed", "polygon_m": [[-10, 20], [12, 20], [12, 40], [-10, 40]]}
    mission = build_mission(plan_along(HOVER, {"origin.lon_deg": 180, "no_fly_zones": [shed]}))
    points_m = [[-9, 30], [11, 30], [0.1, 21], [-11, 30], [13, 30], [0.1, 19]]
    assert allowed(mission, name, points_m).tolist() == 3 * [False] + 3 * [True]


def test_px4_is_given_polygons_before_circles():
    """It drops a polygon that comes after a circle."""
    fence = zoned_mission().loadout("px4").fence
    assert [item.command for item in fence] == 5 * [5002] + [5003, 5004]
    assert [item.params[0] for item in fence] == pytest.approx(5 * [5] + [85, 8], rel=0.01)


def posts(count):
    return [{"name": "Post", "centre_m": [-10 + index, -60], "radius_m": 0.4} for index in range(count)]


@pytest.mark.parametrize(("count", "small"), [(22, False), (23, True), (41, True)])
def test_ardupilots_fence_is_counted_in_bytes(count, small):
    mission = build_mission(plan_along(HOVER, {"no_fly_zones": posts(count)}))
    assert stored(mission, "ardupilot") == 17 + 13 * count and not mission.warnings_for(["px4"])
    told = f"The ArduPilot fence takes {17 + 13 * count} bytes. Most boards hold 560, but a small one holds 304"
    assert [text.startswith(told) for text in mission.warnings] == [True] * small


def test_far_zones_are_left_out_only_for_want_of_room():
    far = [{"name": "Far", "centre_m": [500, 10 * index], "radius_m": 2} for index in range(30)]
    mission = build_mission(plan_along(HOVER, {"no_fly_zones": posts(20) + far}))
    assert (stored(mission, "ardupilot"), stored(mission, "px4")) == (4 + 21 * 13, 51)
    assert re.findall(r"The (\w+) fence leaves out 30 of", " ".join(mission.warnings)) == ["ArduPilot"]


@pytest.mark.parametrize(("count", "merged"), [(42, ["ardupilot"]), (63, ["ardupilot"]), (64, ["ardupilot", "px4"])])
def test_zones_beyond_the_memory_are_fenced_by_one_polygon(count, merged):
    mission = build_mission(plan_along(HOVER, {"no_fly_zones": posts(count)}))
    for name, room in (("ardupilot", 560), ("px4", 64)):
        assert stored(mission, name) <= room and allowed(mission, name, ring_m((25, -15), 3)).all()
        assert not allowed(mission, name, [zone["centre_m"] for zone in posts(count)]).any()
        assert ("also shuts out places" in " ".join(mission.notes_for([name]))) == (name in merged)


def test_a_long_mission_is_too_much_for_a_small_board():
    mission = build_mission(plan_along(arc(STATION, 70, 14, 900), {"flight.max_speed_m_s": 14}))
    count = len(mission.loadout("ardupilot").items)
    assert 303 < count <= 650
    assert f"has {count} items. Most boards hold about 650, but a small one holds 303" in " ".join(mission.warnings)


@pytest.mark.parametrize(("seed", "lon_deg"), [(0, 10), (1, 180), (2, -70)])
def test_among_buildings_the_fence_holds_the_flight_and_shuts_out_every_strike(seed, lon_deg):
    site = town(seed, hills=seed == 2).edited({"origin.lon_deg": lon_deg})
    # Round the edge of where a plan may go, which is the hardest path to fence.
    free = shapely.Point(0, 0).buffer(45).difference(strike_area(site)).buffer(-7).buffer(7)
    edge = max(shapely.get_parts(free), key=lambda part: part.area).exterior
    path_m = shapely.get_coordinates(shapely.line_interpolate_point(edge, np.r_[0, 0, 1.5, 4.5:100:3, 102]))
    mission = build_mission(plan_along(path_m, scenario=site))
    fenced = scenario_data(site.edited({"flight.clearance_m": 1.2, "tether.clearance_m": 0.45}))
    grid_m = np.random.default_rng(seed).uniform(-90, 90, (6_000, 2))
    for name, room in (("ardupilot", 304), ("px4", 64)):
        assert stored(mission, name) <= room and allowed(mission, name, flown_m(mission, name)).all()
        inside_m = grid_m[allowed(mission, name, grid_m)]
        assert len(inside_m) > 500 and not world.strikes(fenced, inside_m).any()
        assert not world.strikes(scenario_data(site), getattr(mission, name).predicted_m, spare=-0.8).any()
    assert not mission.breaches and mission.flyable and not fence_of(mission, "px4")["circles"]


def test_a_path_that_takes_the_cable_through_a_building_is_not_followed():
    tower = {"name": "Tower", "polygon_m": [[35, -20], [40, -20], [40, -10], [35, -10]], "height_m": 40}
    mission = build_mission(plan_along(arc(STATION, 30, 6, 16, -1.2), {"buildings": [tower]}))
    assert mission.course.fence.crossing_m(mission.plan.path_m) > 5
    assert mission.refusals or not mission.course.fence.crossing_m(mission.ardupilot.predicted_m)


@pytest.mark.parametrize("seed", range(4))
def test_an_enclosure_lies_inside_its_area_and_round_its_flight(seed):
    random = np.random.default_rng(seed)
    flight = shapely.LineString(ring_m((0, 0), 30)[:300:5])
    blobs = shapely.buffer(shapely.points(random.uniform(-70, 70, (40, 2))), 6, quad_segs=3)
    area = shapely.box(-60, -60, 60, 60).difference(shapely.union_all(blobs[shapely.distance(blobs, flight) > 2]))
    area = max(shapely.get_parts(area), key=lambda part: part.area)
    outer, *holes = rings = enclosure(area, flight, 50)
    found = shapely.Polygon(outer).difference(shapely.union_all([shapely.Polygon(hole) for hole in holes]))
    assert sum(map(len, rings)) <= 50 and found.contains(flight) and found.difference(area).area < 1e-6


SLOPE = {"corner_m": [-75, -115], "step_m": 200, "heights_m": [[0, 24], [0, 24]]}  # 12 m at the station
SHED = {"name": "Shed", "polygon_m": [[20, -20], [30, -20], [30, -10], [20, -10]], "height_m": 9}


@pytest.mark.parametrize(
    ("changes", "level_m"),
    [
        ({"terrain": SLOPE, "tether.height_m": 0.5}, 12),
        ({"buildings": [SHED], "tether.height_m": 10}, 9),
        ({"tether.height_m": 20}, 20),
    ],
    ids=["hill", "roof", "tower"],
)
def test_altitudes_are_above_the_take_off_point(changes, level_m):
    mission, height_m = build_mission(plan_along(HOVER, changes)), 60 - level_m
    for name in EARTH_M:
        document = json.loads(text_of(mission, f"{name}.plan"))["mission"]
        assert {item["params"][6] for item in document["items"] if item["frame"] == 3} == {height_m}
        assert document["plannedHomePosition"][2] == 584 + level_m
    fencing = parameters_of(mission, "ardupilot-fence.param")
    assert (fencing["RTL_ALT"], fencing["FENCE_ALT_MAX"]) == (100 * height_m, height_m + 5)
    assert mission.loadout("px4").fence_parameters["RTL_RETURN_ALT"] == height_m
    row = text_of(mission, "setpoints.csv").splitlines()[1].split(",")
    assert (float(row[3]), float(row[6])) == (height_m, -60)


@pytest.mark.parametrize(
    ("cable_m", "range_m", "headroom_m"), [(105, None, 2), (200, 85, 5), (64, None, 1), (60.5, None, 0.25)]
)
def test_the_cable_reaches_every_point_inside_the_fence(cable_m, range_m, headroom_m):
    scenario = example("field").edited({"tether": {"position_m": [25, -15], "cable_m": cable_m, "range_m": range_m}})
    radius_m, ceiling_m = cylinder_m(scenario)
    assert ceiling_m == pytest.approx(flight_height_m(scenario) + headroom_m)
    assert radius_m == Fence(scenario).range.radius_m == pytest.approx(range_m or (cable_m**2 - ceiling_m**2) ** 0.5)
