"""What the report tells a pilot, against figures worked out by hand."""

import html
import math
import re
from dataclasses import replace

import numpy as np
import pytest

import solver
from solver import cli
from solver.figures.report import write_report
from tests.support import example
from tests.support.drawn import SLOPE
from tests.support.towns import box, open_field


@pytest.fixture(autouse=True)
def without_pictures(monkeypatch):
    monkeypatch.setattr("solver.figures.pages._svg_address", lambda _: "")


def hovering_plan(scenario, at_m):
    scenario = scenario.edited({"flight.start_m": at_m, "flight.end_m": at_m, "flight.duration_s": 10})
    return solver.evaluate(scenario, np.tile(at_m, (11, 1))).plan


def report_of(plan, tmp_path):
    write_report(plan, tmp_path / "report.html")
    return html.unescape((tmp_path / "report.html").read_text("utf-8"))


def row(text, title):
    cells = re.search(rf"<tr><t[hd]>{title}</t[hd]>(.*?)</tr>", text, re.S)[1]
    return re.findall("<td>(.*?)</td>", cells, re.S)


def test_on_a_hill_it_gives_the_height_above_take_off_the_cable_and_the_places(tmp_path):
    # The station stands 20 m below the origin, and the aircraft hovers 24 m to its north, 50 m above the origin.
    site = open_field(terrain=SLOPE, tether__position_m=(-200, 0), tether__mass_kg_per_m=0.01)
    text = report_of(hovering_plan(site, (-200, 24)), tmp_path)
    assert row(text, "Height above take-off") == ["70.0 m, which is 634.0 m above sea level"]
    assert row(text, "Cable needed")[0].startswith("74.0 m of the 130 m, if it were straight")
    assert row(text, "Take-off mass")[0].startswith("5.5 kg: aircraft 3.68, panel 0.5, cable 1.3")
    assert row(text, "Ground to keep clear")[0].startswith("135 m round the station, which is 5.7 ha")
    lat_deg, lon_deg, _, sea_m = map(float, row(text, "Server"))
    east_deg = math.degrees(80 / (6_385_300 * math.cos(math.radians(lat_deg))))
    assert (lat_deg, lon_deg, sea_m) == pytest.approx((-35.363262, 149.165237 + east_deg, 592), abs=1e-6)
    assert "The winch’s pull is measured" in text and "The position is lost" in text


def test_it_gives_the_least_clearances_and_the_guessed_heights_near_the_cable(tmp_path):
    guess = {"height_guessed": True, "height_sd_m": 6}
    buildings = [box(20, -10, 40, 10, 10, "Hall") | guess, box(20, 300, 40, 320, 10, "Barn") | guess]
    text = report_of(hovering_plan(open_field(buildings=buildings), (50, 0)), tmp_path)
    # The cable rises at 45°, and passes 10 m over the hall's near edge.
    cable_m = float(re.match(r"(\S+) m from “Hall”", row(text, "Least clearance of the cable")[0])[1])
    assert cable_m == pytest.approx(10 / math.sqrt(2), abs=0.15)
    assert row(text, "Least clearance of the aircraft")[0].startswith(f"{math.hypot(10, 40):.1f} m from “Hall”")
    assert "2 of the 2 buildings are guesses, and 1 of those" in text
    assert row(text, "Hall")[:2] == ["10 ± 6", "0"] and "Barn" not in text
    assert text.index("Whether to fly") < text.index("Total efficiency")


def test_it_has_no_raw_key_and_no_check_holds_beside_a_late_task(tmp_path):
    scenario = example("field")
    path_m = np.tile(scenario.flight.start_m, (91, 1))
    plan = solver.evaluate(scenario, path_m, np.arange(90) // 18).plan
    text = report_of(plan, tmp_path)
    assert "late 7" in text and row(text, "Offload deadlines")[0] == "on average only"
    assert not re.findall(r"\b[a-z]+_[a-z_]+\b", text)
    assert "Whether to fly" not in text


def test_a_scenario_that_was_never_named_takes_its_file_s_name_and_a_pdf_is_refused(tmp_path):
    plan = hovering_plan(open_field(), (0, 0))
    plan = replace(plan, scenario=plan.scenario.edited({"name": "Untitled"}))
    solver.save_plan(plan, tmp_path / "harbour.json")
    assert cli.run(cli.parse(["report", str(tmp_path / "harbour.json"), "-o", str(tmp_path / "report.html")])) == 0
    assert "<h1>harbour</h1>" in (tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(solver.InputError, match="web page"):
        write_report(plan, tmp_path / "report.pdf")
    assert not (tmp_path / "report.pdf").exists()
