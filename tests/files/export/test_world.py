"""The flight files of a real site: patterns for a tilted, leaning panel over hills, the KML, and idle slots."""

import csv
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from solver import export
from solver.files.documents import scenario_data
from solver.geometry.geodesy import to_metres
from solver.model.score import score
from tests.support import cable
from tests.support.beam import exported_frames, mean_loss_db
from tests.support.drawn import SLOPE, drawn_plan
from tests.support.towns import box

KML = {"": "http://www.opengis.net/kml/2.2"}
SHORT = {"flight.duration_s": 30, "ris.phase_bits": None}
TILTED = {"ris.tilt_deg": 25, "ris.heading_deg": 70}
LEANING = {"ris.mount": "body", "wind_m_s": [4, -6]}


@pytest.mark.parametrize("world", [TILTED, LEANING, {"terrain": SLOPE}, {**TILTED, **LEANING, "terrain": SLOPE}])
def test_patterns_are_aimed_for_the_tilt_the_lean_and_the_ground(tmp_path, world):
    plan = drawn_plan("field", SHORT | world)
    frames = exported_frames(plan, tmp_path / "real")
    assert mean_loss_db(plan, frames, 60) < 0.1
    assert mean_loss_db(plan, exported_frames(drawn_plan("field", SHORT), tmp_path / "flat"), 60) > 0.3

    with (tmp_path / "real" / "beam.csv").open(encoding="utf-8") as stream:
        steps_rad = np.array([[row["step_x_rad"], row["step_y_rad"]] for row in csv.DictReader(stream)], dtype=float)
    assert np.exp(1j * steps_rad) == pytest.approx(np.exp(1j * frames["phase_rad"][:, [1, 0], [0, 1]]), abs=1e-4)
    readme = " ".join((tmp_path / "real" / "README.txt").read_text(encoding="utf-8").split())
    assert ("patterns on a clock are fragile" in readme) == ("ris.mount" in world)
    assert ("turned 25 degrees from straight down towards the nose" in readme) == ("ris.tilt_deg" in world)


def test_the_archive_says_which_way_the_panel_faces(tmp_path):
    frames = exported_frames(drawn_plan("field", SHORT | {"ris.tilt_deg": 30, "ris.heading_deg": 90}), tmp_path)
    assert frames["axes"][5] == pytest.approx(np.array([[0, -1, 0], [0.75**0.5, 0, 0.5], [0.5, 0, -(0.75**0.5)]]))


def test_the_stated_cost_of_a_wrong_lean_is_the_real_one(tmp_path):
    plan = drawn_plan("field", SHORT | {"ris.mount": "body"})
    frames = exported_frames(plan, tmp_path)
    off = replace(plan, scenario=plan.scenario.edited({"ris.tilt_deg": 3}))
    stated = " ".join((tmp_path / "README.txt").read_text(encoding="utf-8").split()).split("3° off costs ")[1]
    assert float(stated.split()[0]) == pytest.approx(mean_loss_db(off, frames) - mean_loss_db(plan, frames), abs=0.1)


def test_the_kml_has_roofs_antennas_and_cable_above_sea_level(tmp_path):
    court = box(100, 100, 130, 140, 12, "<Court>") | {"holes_m": [[[110, 110], [120, 110], [120, 120]]]}
    tether = {"position_m": [25, -15], "cable_m": 100, "height_m": 2}
    plan = drawn_plan("field", {"terrain": SLOPE, "buildings": [court], "tether": tether, "credits": ["© <Us>"]})
    export(plan, tmp_path, targets=["kml"])
    kml = ElementTree.parse(tmp_path / "track.kml")

    def places_m(name):
        mark = kml.find(f".//Placemark[name='{name}']", KML)
        assert mark.findtext(".//altitudeMode", None, KML) == "absolute"
        for text in mark.iterfind(".//coordinates", KML):
            places = np.array([place.split(",") for place in text.text.split()], dtype=float)
            yield np.column_stack([to_metres(plan.scenario.origin, places[:, 1::-1]), places[:, 2]])

    outer_m, hole_m = places_m("<Court>")
    assert {*outer_m[:, 2], *hole_m[:, 2]} == {584 + 10 + 12}
    assert shapely.Polygon(outer_m, [hole_m]).area == pytest.approx(1200 - 50, abs=0.1)
    assert next(places_m("Server"))[0] == pytest.approx([140, 210, 584 + 14 + 12], abs=1e-3)
    ends_m = np.array([[25, -15, 584 + 2.5 + 2], [*plan.path_m[40], 584 + 60]])
    assert next(places_m("Cable at 40 s")) == pytest.approx(ends_m, abs=0.3)
    assert kml.findtext(".//Placemark[name='Cable at 40 s']/TimeSpan/end", None, KML) == "2000-01-01T00:00:41.000Z"
    assert kml.findtext("Document/description", None, KML) == "© &lt;Us&gt;"


def test_the_kml_shows_the_cable_as_it_hangs_and_where_that_allows_flight(tmp_path):
    tether = {"position_m": [25, -15], "cable_m": 100, "mass_kg_per_m": 0.01, "tension_n": 8, "diameter_m": 0.002}
    plan = drawn_plan("field", {"tether": tether, "wind_m_s": (0, 4), "flight.end_m": (65, -15)})
    export(plan, tmp_path, targets=["kml"])
    kml = ElementTree.parse(tmp_path / "track.kml")

    def places_m(name):
        text = kml.findtext(f".//Placemark[name='{name}']//coordinates", None, KML)
        places = np.array([place.split(",") for place in text.split()], dtype=float)
        return np.column_stack([to_metres(plan.scenario.origin, places[:, 1::-1]), places[:, 2] - 584])

    drawn_m, data = places_m("Cable at 89 s"), scenario_data(plan.scenario)
    ((true_m,), _, _) = cable.hang(data, drawn_m[-1:])
    assert drawn_m[-1] == pytest.approx([*plan.path_m[89], 60], abs=0.1)
    assert np.linalg.norm(drawn_m[:, None] - true_m, axis=2).min(axis=1).max() < 0.3
    assert np.linalg.norm(drawn_m[12] - (drawn_m[0] + drawn_m[-1]) / 2) > 3
    outward_m = places_m("Allowed area")[:, :2] - (25, -15)
    assert not cable.fouls(data, (25, -15) + 0.99 * outward_m).any()
    assert cable.fouls(data, (25, -15) + 1.05 * outward_m).all()


@pytest.mark.parametrize(("phase_bits", "bits"), [(1, 1), (3, 3), (None, 8)])
def test_packed_patterns_are_the_same_patterns(tmp_path, phase_bits, bits):
    plan = drawn_plan("field", {"flight.duration_s": 30, "ris.phase_bits": phase_bits, "ris.elements": (5, 7)})
    frames = exported_frames(plan, tmp_path / "full")
    export(plan, tmp_path / "packed", targets=["ris"], packed=True)
    with np.load(tmp_path / "packed" / "phases.npz") as packed:
        assert "phase_rad" not in packed and (packed["time_s"] == frames["time_s"]).all()
        digits = np.unpackbits(packed["bits"], axis=1, count=35 * bits).reshape(-1, 5, 7, bits)
    turns = digits @ 0.5 ** np.arange(1, bits + 1)
    assert np.exp(2j * np.pi * turns) == pytest.approx(np.exp(1j * frames["phase_rad"]), abs=0.013)


@pytest.mark.parametrize("model", ["timeline", "average"])
def test_slots_with_nothing_to_send_are_marked_on_a_timeline(tmp_path, model):
    plan = drawn_plan("field", {"deadline_model": model, "users.1.release_s": 4})
    # The users take turns, and each is done in one slot. But the first needs two, and the second misses its first.
    plan = replace(plan, offload_bits=[score(plan).rate_bps[0] + 10, *plan.offload_bits[1:]], server_hz=[1e8] * 5)
    export(replace(plan, efficiency_bits_per_j=score(plan).efficiency_bits_per_j), tmp_path, targets=["schedule"])
    with (tmp_path / "schedule.csv").open(encoding="utf-8") as stream:
        heading, *rows = csv.reader(stream)
    busy = [int(row[0]) for row in rows if row[-1] == "no"]
    assert heading[-1] == "idle" and {row[-1] for row in rows} <= {"yes", "no"}
    assert busy == ([0, 2, 3, 4, 5, 6] if model == "timeline" else list(range(90)))
