import json
import re

import numpy as np
import pytest
import shapely
from pymavlink import mavwp
from pymavlink.dialects.v20 import common

from solver.autopilot import FILES, build_mission
from tests.support.missions import metres, plan_along, planned_m, text_of, written, zoned_mission

PLANS = ["ardupilot.plan", "px4.plan"]
FENCE_COMMANDS = [5002] * 5 + [5003, 5004]


def loaded(mission, name, folder):
    loader = mavwp.MAVWPLoader()
    loader.load(written(mission, name, folder))
    return loader.wpoints


@pytest.fixture(scope="module")
def importer():
    mavsdk = pytest.importorskip("mavsdk", reason="mavsdk cannot be installed on every system")
    from mavsdk.plugins.mission_raw import MissionRaw

    configuration = mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)
    with mavsdk.Mavsdk(configuration) as sdk:
        sdk.add_any_connection("raw://")
        link = common.MAVLink(None, 1, 1)
        sdk.pass_received_raw_bytes(link.heartbeat_encode(2, 12, 0, 0, 3).pack(link))
        yield MissionRaw(sdk.first_autopilot(5.0))


def test_pymavlink_reads_the_whole_mission(tmp_path):
    mission = zoned_mission()
    items = loaded(mission, "ardupilot.waypoints", tmp_path)
    corners, legs = len(mission.course.outbound_m) - 2, len(mission.ardupilot.waypoints_m) - 1
    assert [item.command for item in items] == [16, 22, 178, 115, *[16] * corners, 16, 93, 178, *[16] * legs, 93, 20]
    assert (items[0].frame, items[0].current, items[0].z) == (0, 1, 584)
    assert {(item.frame, item.z) for item in items[1:] if item.command in (16, 22)} == {(3, 60)}
    assert (items[3].param1, items[3].param4) == (250, 0)
    start = items[4 + corners]
    assert start.param1 == 10 and f"whose seq is {start.seq} or more" in " ".join(mission.notes_for(["ardupilot"]))
    assert all(item.param1 > 0 and item.z == 60 for item in items if item.command == 93)


def test_pymavlink_reads_the_fence(tmp_path):
    mission = zoned_mission()
    home, *items = loaded(mission, "ardupilot-fence.waypoints", tmp_path)
    assert home.command == 16
    assert [(item.command, round(item.param1, 2)) for item in items] == [(5003, 84.9), (5004, 8.03), *[(5002, 5)] * 5]
    points_m = metres(mission, *zip(*((item.x, item.y) for item in items), strict=True))
    assert points_m[:2] == pytest.approx(np.array([[25, -15], [25, 5]]), abs=0.002)
    assert shapely.Polygon(points_m[2:]).area == pytest.approx(300, abs=0.1)


@pytest.mark.parametrize("name", ["ardupilot.waypoints", "ardupilot-fence.waypoints"])
def test_waypoint_lists_keep_the_strict_form(name):
    header, *rows, last = text_of(zoned_mission(), name).split("\n")
    assert (header, last) == ("QGC WPL 110", "")
    for index, row in enumerate(rows):
        assert re.fullmatch(rf"{index}\t[01]\t\d\t\d+(\t-?\d+\.\d+){{4}}(\t-?\d+\.\d{{7,}}){{2}}\t-?\d+\.\d+\t1", row)


@pytest.mark.parametrize("name", PLANS)
def test_mavsdk_imports_the_plan_with_its_fence(name, importer, tmp_path):
    mission = zoned_mission()
    imported = importer.import_qgroundcontrol_mission(written(mission, name, tmp_path))
    assert sorted(item.command for item in imported.geofence_items) == FENCE_COMMANDS
    route = mission.px4 if name == "px4.plan" else mission.ardupilot
    places = [(item.x / 1e7, item.y / 1e7) for item in imported.mission_items if item.command == 16]
    assert metres(mission, *zip(*places, strict=True))[-len(route.waypoints_m) :] == pytest.approx(
        route.waypoints_m, abs=0.02
    )
    assert imported.mission_items[-1].command == 20


@pytest.mark.parametrize(("name", "firmware"), [("ardupilot.plan", 3), ("px4.plan", 12)])
def test_qgroundcontrols_stricter_rules(name, firmware):
    document = json.loads(text_of(zoned_mission(), name), parse_constant=pytest.fail)
    mission, fence = document["mission"], document["geoFence"]
    assert (document["fileType"], document["version"]) == ("Plan", 1) and document["groundStation"]
    assert document["rallyPoints"] == {"version": 2, "points": []}
    assert (mission["version"], mission["firmwareType"], mission["plannedHomePosition"][2]) == (2, firmware, 584)
    assert type(mission["cruiseSpeed"]) is type(mission["hoverSpeed"]) is int
    assert [item["doJumpId"] for item in mission["items"]] == list(range(1, len(mission["items"]) + 1))
    for item in mission["items"]:
        assert item["type"] == "SimpleItem" and item["autoContinue"] is True and len(item["params"]) == 7
        altitude = [item[key] for key in ("Altitude", "AltitudeMode", "AMSLAltAboveTerrain") if key in item]
        assert (item["frame"], altitude) == ((3, [60, 1, None]) if item["command"] in (16, 22) else (2, []))
    assert fence["version"] == 2
    shapes = fence["circles"] + fence["polygons"]
    assert [(shape["version"], shape["inclusion"]) for shape in shapes] == [(1, True), (1, False), (1, False)]
    ring = fence["polygons"][0]["polygon"]
    assert ring[0] != ring[-1] and not shapely.LinearRing(np.fliplr(ring)).is_ccw


@pytest.mark.parametrize("which", ["zoned", "stops"])
def test_px4s_rules(which):
    stops = plan_along(planned_m("stops"), {"ris.heading_deg": 250})
    items = json.loads(text_of(zoned_mission() if which == "zoned" else build_mission(stops), "px4.plan"))
    items = items["mission"]["items"]
    used = {16: (0, 1, 3), 22: (3,), 178: (0, 1), 20: ()}
    assert items[0]["command"] == 22
    for item in items:
        assert not any(item["params"][index] for index in range(4) if index not in used[item["command"]])
        if item["command"] in (16, 22):
            assert item["params"][3] == 250
        if item["command"] == 178:
            assert 0 < item["params"][1] <= 12


def test_the_two_ardupilot_missions_are_the_same(tmp_path):
    listed = loaded(zoned_mission(), "ardupilot.waypoints", tmp_path)[1:]
    planned = json.loads(text_of(zoned_mission(), "ardupilot.plan"))["mission"]["items"]
    for row, item in zip(listed, planned, strict=True):
        values = [row.command, row.frame, row.param1, row.param2, row.param3, row.param4, row.x, row.y, row.z]
        assert values == pytest.approx([item["command"], item["frame"], *item["params"]], abs=1e-8)


@pytest.mark.parametrize(("lat_deg", "lon_deg"), [(10, 180), (-17, -179.9999), (89.9997, 30), (-90, 0)])
def test_positions_hold_across_the_date_line_and_at_the_poles(lat_deg, lon_deg, tmp_path):
    mission = zoned_mission(lat_deg, lon_deg)
    places = [(item.x, item.y) for item in loaded(mission, "ardupilot.waypoints", tmp_path) if item.command == 16]
    assert np.all(np.abs(places) <= (90, 180))
    assert metres(mission, *np.transpose(places))[-len(mission.ardupilot.waypoints_m) :] == pytest.approx(
        mission.ardupilot.waypoints_m, abs=0.005
    )
    ring = json.loads(text_of(mission, "px4.plan"))["geoFence"]["polygons"][0]["polygon"]
    assert not shapely.LinearRing(metres(mission, *np.transpose(ring))).is_ccw
    assert any("True north" in warning for warning in mission.warnings) == (abs(lat_deg) > 89)


def test_every_file_is_ascii_with_line_feeds():
    assert all((text := text_of(zoned_mission(), name)).isascii() and "\r" not in text for name in FILES)
