"""The tables, the KML and README.txt, read back."""

import csv
from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from pyproj import Transformer

from solver import InputError
from solver.files.documents import plan_data
from solver.files.export import export
from tests.support import referee
from tests.support.drawn import drawn_plan

RADIO = ["schedule", "ris", "kml"]
KML = {"": "http://www.opengis.net/kml/2.2", "gx": "http://www.google.com/kml/ext/2.2"}
ZONES = [
    {"name": "Mast", "centre_m": [-20, -50], "radius_m": 8},
    {"name": "Barn", "polygon_m": [[60, -60], [60, -40], [80, -40], [80, -60]]},
]


def rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def numbers(table, key):
    return np.array([float(row[key]) for row in table])


def metres(origin, lon_deg, lat_deg):
    local = f"+proj=aeqd +lat_0={origin.lat_deg} +lon_0={origin.lon_deg} +ellps=WGS84"
    return np.column_stack(Transformer.from_crs("EPSG:4326", local, always_xy=True).transform(lon_deg, lat_deg))


def test_the_tables_agree_with_the_referee(tmp_path):
    plan = drawn_plan("paper", {"users.3.deadline_s": 2})
    export(plan, tmp_path, targets=["schedule"])
    slots, users = rows(tmp_path / "schedule.csv"), rows(tmp_path / "allocation.csv")
    scenario = plan_data(plan)["scenario"]
    rates_bps = referee.rates(scenario, plan.path_m)
    assert list(slots[0]) == ["slot", "start_s", "end_s", "user", "rate_bps", "lat_deg", "lon_deg", "idle"]
    assert [(row["slot"], row["start_s"], row["end_s"]) for row in slots] == [
        (str(slot), str(slot), str(slot + 1)) for slot in range(70)
    ]
    assert numbers(slots, "rate_bps") == pytest.approx(rates_bps[plan.schedule, np.arange(70)])
    for key in ("offload_bits", "local_bits", "server_hz"):
        assert numbers(users, key) == pytest.approx(getattr(plan, key))
    served_bps = rates_bps * (np.arange(4)[:, None] == plan.schedule)
    finish_s = referee.upload_seconds(scenario | {"deadline_model": "timeline"}, served_bps, plan.offload_bits)
    finish_s += plan.offload_bits * referee.column(scenario["users"], "cycles_per_bit") / plan.server_hz
    assert numbers(users, "finish_s") == pytest.approx(finish_s)
    late = finish_s > numbers(users, "deadline_s") + 1e-3
    assert [row["on_time"] == "no" for row in users] == late.tolist()
    readme = " ".join((tmp_path / "README.txt").read_text(encoding="utf-8").split())
    assert late.any() and "finish late" in readme
    assert "“Timeline”" in readme  # the window's label, and not the file's key


@pytest.mark.parametrize(("lat_deg", "lon_deg"), [(-35.4, 149.2), (89.9998, 10), (-90, 0), (-17, 179.9998), (0, -180)])
def test_positions_are_right_anywhere_on_earth(tmp_path, lat_deg, lon_deg):
    plan = drawn_plan("field", {"origin.lat_deg": lat_deg, "origin.lon_deg": lon_deg, "no_fly_zones": ZONES})
    export(plan, tmp_path, targets=["schedule", "kml"])
    origin, slots = plan.scenario.origin, rows(tmp_path / "schedule.csv")
    assert np.abs(numbers(slots, "lon_deg")).max() <= 180
    positions_m = metres(origin, numbers(slots, "lon_deg"), numbers(slots, "lat_deg"))
    assert positions_m == pytest.approx(plan.path_m[:-1], abs=1e-3)

    kml = ElementTree.parse(tmp_path / "track.kml")
    instants = [datetime.fromisoformat(when.text) for when in kml.iterfind(".//gx:Track/when", KML)]
    track = np.array([point.text.split() for point in kml.iterfind(".//gx:Track/gx:coord", KML)], float)
    time_s = np.array([(instant - instants[0]).total_seconds() for instant in instants])
    assert metres(origin, *track[time_s % 1 == 0, :2].T) == pytest.approx(plan.path_m, abs=1e-3)
    assert set(track[:, 2]) == {584 + 60}

    def shape_m(name):
        text = kml.find(f".//Placemark[name='{name}']//coordinates", KML).text
        return metres(origin, *np.array([point.split(",")[:2] for point in text.split()], float).T)

    assert shape_m("User 2")[0] == pytest.approx([80, -140], abs=1e-3)
    assert shape_m("Server")[0] == pytest.approx([140, 210], abs=1e-3)
    assert np.hypot(*(shape_m("Tether range") - [25, -15]).T) == pytest.approx(85, abs=1e-3)
    assert np.hypot(*(shape_m("Mast") - [-20, -50]).T) == pytest.approx(8, abs=1e-3)
    assert shapely.Polygon(barn := shape_m("Barn")).area == pytest.approx(400, abs=0.1)
    assert (barn[0] == barn[-1]).all() and shapely.LinearRing(barn).is_ccw


def test_names_stay_text(tmp_path):
    names = ["=1+1", "<b>&]]>", '../a,"b"\r\nc', "Ωμέγα 用户 مستخدم 🛰", "@SUM(A1)"]
    changes = {f"users.{index}.name": name for index, name in enumerate(names)}
    plan = drawn_plan("field", changes | {"name": "</name>../x", "no_fly_zones": [ZONES[0] | {"name": "<i>"}]})
    paths = export(plan, tmp_path / "flight", targets=RADIO)
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == set(paths)
    cells = ["'=1+1", *names[1:4], "'@SUM(A1)"]
    for table in ("schedule.csv", "allocation.csv", "beam.csv"):
        assert list(dict.fromkeys(row["user"] for row in rows(tmp_path / "flight" / table))) == cells
    shown = {name.text for name in ElementTree.parse(tmp_path / "flight/track.kml").iterfind(".//name", KML)}
    assert shown >= {*names, "</name>../x", "<i>"}


def test_readme_explains_each_file_that_is_there(tmp_path):
    paths = export(drawn_plan("field", {"ris.heading_deg": -30}), tmp_path)
    text = (tmp_path / "README.txt").read_text(encoding="utf-8")
    assert {line for line in text.partition("\nFILES\n")[2].splitlines() if line[0] != " "} == {
        path.name for path in paths[:-1]
    }
    for phrase in ("584 m above sea level", "level panel", "held at 330 degrees", "Time 0", "beam loses 3."):
        assert phrase in " ".join(text.split())


def test_an_airborne_server_has_no_patterns(tmp_path):
    plan = drawn_plan(method="uav-server")
    with pytest.raises(InputError, match="carries the server, not a RIS"):
        export(plan, tmp_path, targets=["ris"])
    names = {path.name for path in export(plan, tmp_path)}
    assert {"ardupilot.waypoints", "schedule.csv"} <= names and not names & {"phases.npz", "beam.csv"}
    assert "there are no patterns" in (tmp_path / "README.txt").read_text(encoding="utf-8")
    assert "<name>Server" not in (tmp_path / "track.kml").read_text(encoding="utf-8")
