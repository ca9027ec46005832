import base64
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import solver
from solver import cli
from solver.figures.jobs import Figures
from solver.figures.link import link_figure
from solver.figures.site import plan_map
from solver.figures.sweeps import quantity_figure
from solver.model.link_view import link_view
from solver.model.score import score
from solver.model.state import hovering
from solver.study import paper
from solver.study.axes import parse_axis
from solver.study.design import Scheme, Study
from solver.study.rows import Row, without_plan
from solver.study.tables import result_line
from tests.support import EXAMPLES
from tests.support.drawn import SLOPE, WALLED_IN, drawn_plan
from tests.support.studies import first_plan, quick, table
from tests.support.towns import box, open_field

NAMES = ["=1+1", "<b>&", r"$\oops$ ../x", "_基地 Ωж"]


def uris(*arguments):
    return cli.run(cli.parse(list(map(str, arguments))))


def svg_texts(content):
    return {element.text for element in ElementTree.fromstring(content).iter("{http://www.w3.org/2000/svg}text")}


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Worker processes have tests of their own."""
    monkeypatch.setattr("solver.study.rows.solve", first_plan)
    monkeypatch.setattr("solver.study.executors.LocalProcesses", lambda _: ThreadPoolExecutor(1))


@pytest.fixture(scope="module")
def named():
    return quick().edited({"name": "</title><i>", **{f"users.{at}.name": name for at, name in enumerate(NAMES)}})


def test_sweep_writes_table_plans_and_figures_and_names_stay_text(tmp_path, named, capsys):
    solver.save_scenario(named, site := tmp_path / "site.json")
    varied = ["--vary", "flight.duration_s=70,20", "--vary", "users[0].deadline_s=40"]
    out = tmp_path / "new" / "out"
    assert uris("sweep", site, *varied, "--workers", 1, "-o", out) == 0
    rows = table(out)
    assert [list(row.values())[:5] for row in rows] == [
        ["20", "40", "refined", "total", "infeasible"],
        ["70", "40", "refined", "total", "ok"],
    ]
    assert list(rows[0])[:2] == ["flight.duration_s", "users[0].deadline_s"]
    assert [file.name for file in (out / "plans").iterdir()] == [
        "flight.duration_s=70_users.0.deadline_s=40_refined_total.json"
    ]
    for name in ("efficiency", "paths"):
        assert (out / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert b"/FontFile2" in (out / f"{name}.pdf").read_bytes()
    assert svg_texts((out / "paths.svg").read_bytes()) >= set(NAMES)
    assert "kbit/J at 70 s, 40 s" in capsys.readouterr().out


def test_a_reason_that_begins_with_a_name_is_no_formula():
    study = Study(quick(), (Scheme("refined"),))
    row = without_plan(study.points()[0], solver.InputError("=1+1 is too far"))
    assert result_line(study, row).split(",")[14] == "'=1+1 is too far"


@pytest.mark.parametrize(("values", "status"), [("10", 3), ("-5", 2), ("ten", 2)])
def test_exit_status_when_no_point_has_a_plan(tmp_path, values, status, capsys):
    assert uris("sweep", EXAMPLES / "paper.json", "--vary", f"flight.duration_s={values}", "-o", tmp_path) == status
    assert "duration" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_an_oversized_sweep_is_refused_under_a_memory_cap(tmp_path):
    program = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)); import main;"
        "status = main.main(); assert not {'matplotlib', 'cvxpy', 'PySide6'} & set(sys.modules); sys.exit(status)"
    )
    arguments = ["sweep", EXAMPLES / "paper.json", "--layouts", str(10**12), "-o", tmp_path / "out"]
    result = subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True, text=True)
    assert (result.returncode, "limit is 10,000" in result.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("objectives", "plotted"), [(("total", "min"), 8), (("min",), 2)])
def test_max_min_is_plotted_by_its_total_when_beside_max_total(objectives, plotted):
    schemes = tuple(Scheme("paper", objective) for objective in objectives)
    study = Study(quick(), schemes, (parse_axis(quick(), "flight.duration_s=50,70"),))
    rows = [Row(point, "ok", figures={"total_bits_per_j": 8e3, "min_bits_per_j": 2e3}) for point in study.points()]
    lines = quantity_figure(study, rows).axes[0].lines
    assert [line.get_xydata().tolist() for line in lines] == [[[50, plotted], [70, plotted]]] * len(schemes)


def test_the_papers_largest_study_holds_the_others():
    schemes, durations, whole, converging = paper.paper_studies()
    assert set(converging.schemes) <= set(schemes.schemes)
    points = set(whole.points())
    assert {point._replace(values=(70,)) for point in schemes.points()} | set(durations.points()) <= points
    assert (whole.axes[0].values[-1], durations.axes[0].values) == (130, (50, 60, 70, 80))


def test_figures_draws_all_four(tmp_path, monkeypatch):
    small = {"scenario": quick(), "schemes": (Scheme("refined"), Scheme("uav-server"))}
    axes = (parse_axis(quick(), "flight.duration_s=70,80"),)
    studies = [replace(study, axes=axes[: len(study.axes)], **small) for study in paper.paper_studies()]
    monkeypatch.setattr(paper, "paper_studies", lambda: studies)
    assert uris("figures", "-o", tmp_path, "--workers", 1) == 0
    assert len(list(tmp_path.glob("figure-[1234]-*"))) == 12
    assert {"Iteration", "Refined"} <= svg_texts((tmp_path / "figure-4-convergence.svg").read_bytes())
    assert "Server on board" in svg_texts((tmp_path / "figure-1-schemes.svg").read_bytes())
    assert {"70 s", "80 s"} <= svg_texts((tmp_path / "figure-2-durations.svg").read_bytes())
    assert "(kbit per weighted J)" in svg_texts((tmp_path / "figure-3-efficiency.svg").read_bytes())
    assert "Iteration" in svg_texts((tmp_path / "figure-4-convergence.svg").read_bytes())


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.sources = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_the_report_is_one_file_in_which_names_stay_text(tmp_path, named):
    solver.save_plan(plan := first_plan(named), tmp_path / "plan.json")
    assert uris("report", tmp_path / "plan.json", "-o", tmp_path / "plan.json") == 2
    assert uris("report", tmp_path / "plan.json", "-o", tmp_path / "report.html") == 0
    page = Page((tmp_path / "report.html").read_text("utf-8"))
    assert not page.tags & {"b", "i", "script"}
    assert {*NAMES, named.name, "Map", "Plots", "Schedule", "Checks", "Warnings", "Tether range"} <= set(page.texts)
    assert f"{plan.efficiency_bits_per_j:,.1f} bit/J of weighted energy" in page.texts
    assert any("autopilot" in text for text in page.texts)
    assert all(source.startswith("data:image/svg+xml;base64,") for source in page.sources)
    for source in page.sources[:2]:
        assert svg_texts(base64.b64decode(source.partition(",")[2])) >= set(NAMES)


def test_the_best_duration_is_named_and_a_second_search_runs_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("solver.figures.jobs.render_all", lambda _: Figures({}, ""))
    solver.save_scenario(quick().edited({"users.*.min_offload_bits": 0}), site := tmp_path / "site.json")
    for _ in range(2):
        assert uris("sweep", site, "--best-duration", "-o", tmp_path) == 0
    rows, said = table(tmp_path), capsys.readouterr().out
    best = max(rows, key=lambda row: float(row["efficiency_bits_per_j"]))
    assert f"kbit/J at {best['flight.duration_s']} s" in said
    assert f"{len(rows)} from an earlier run" in said


def test_a_sweep_of_words_names_them_in_the_table_the_plans_and_the_figure(tmp_path):
    solver.save_scenario(quick(), site := tmp_path / "site.json")
    assert uris("sweep", site, "--vary", "ris.model=aperture,isotropic", "-o", tmp_path) == 0
    rows = table(tmp_path)
    assert [(row["ris.model"], row["plan"]) for row in rows] == [
        (model, f"plans/ris.model={model}_refined_total.json") for model in ("isotropic", "aperture")
    ]
    assert solver.load_plan(tmp_path / rows[1]["plan"]).scenario.ris.model == "aperture"
    assert {"isotropic", "aperture"} <= svg_texts((tmp_path / "efficiency.svg").read_bytes())


def test_the_best_tilt_of_a_hovering_panel_is_half_way_between_its_two_nodes(tmp_path, monkeypatch, capsys):
    def hover(scenario, *scheme):
        plan = solver.Plan(scenario, *scheme, 0, np.zeros((91, 2)), [0] * 90, [0], [0], [1e9])
        plan = replace(plan, offload_bits=[score(plan).rate_bps[0]])
        return replace(plan, efficiency_bits_per_j=score(plan).efficiency_bits_per_j)

    monkeypatch.setattr("solver.study.rows.solve", hover)
    monkeypatch.setattr("solver.figures.jobs.render_all", lambda _: Figures({}, ""))
    # From 50 m up and heading east, the user is 11.3° behind the vertical and the server 58.0° ahead of it.
    site = open_field(ris__model="aperture", ris__heading_deg=90, users__0__position_m=(-10, 0))
    solver.save_scenario(site, tmp_path / "site.json")
    assert uris("sweep", tmp_path / "site.json", "--best-tilt", "-o", tmp_path) == 0
    assert "bit/J at 23°" in capsys.readouterr().out


SITE = {"terrain": SLOPE, "buildings": [box(60, -125, 100, -115, 25, "<Wall>")], "credits": ["© OpenStreetMap <x>"]}


def test_the_report_of_a_real_site_has_its_map_credit_and_link_budget(tmp_path):
    plan = drawn_plan("field", SITE | {"users.1.deadline_s": 1e4, "wind_m_s": [3, -4]})
    solver.save_plan(plan, tmp_path / "plan.json")
    assert uris("report", tmp_path / "plan.json", "-o", tmp_path / "report.html") == 0
    page = Page((tmp_path / "report.html").read_text("utf-8"))
    drawn = [svg_texts(base64.b64decode(source.partition(",")[2])) for source in page.sources]
    assert {"© OpenStreetMap <x>", "Building height (m)", "10 m"} <= drawn[0] and "x" not in page.tags
    assert len(drawn) == 2 + 5 and any("dB lost at <Wall>" in text for text in drawn[3])
    texts = [text.replace("−", "-") for text in page.texts if text]
    budget = np.array(texts[texts.index("Transmit power") : texts.index("Checks")]).reshape(-1, 6)[:, 1:].astype(float)
    assert budget[:-2].sum(axis=0) == pytest.approx(budget[-2], abs=0.3)
    medians_bps = np.sort(score(plan).rate_bps.reshape(-1, 5), axis=0)[9]
    assert budget[-1] == pytest.approx(medians_bps / 1e6, abs=6e-4)
    assert {"1, 25 m high", "5.0 m/s from 323°"} <= set(texts)


def test_a_plan_with_no_way_out_gets_a_report_that_says_so_and_no_mission(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("solver.figures.pages._svg_address", lambda _: "")
    solver.save_plan(drawn_plan("field", WALLED_IN | {"ris.mount": "body"}), plan := tmp_path / "plan.json")
    assert uris("report", plan, "-o", tmp_path / "report.html") == 0
    warned = (tmp_path / "report.html").read_text("utf-8").split("<h2>Warnings")[1].split("<h2>")[0]
    assert "no way from the tether station" in warned and "patterns on a clock are fragile" in warned
    assert uris("export", plan, "-o", tmp_path / "flight") == 2 and not (tmp_path / "flight").exists()
    assert "--only schedule ris kml" in capsys.readouterr().err


def test_the_figures_put_a_building_where_it_stands():
    plan = drawn_plan("field", SITE | {"users.1.deadline_s": 1e4})
    (roofs,) = [patch for patch in plan_map(plan).axes[0].patches if patch.get_zorder() == 0.7]
    assert roofs.get_path().get_extents().extents.tolist() == [60, -125, 100, -115]
    # From over (80, 0), the wall lies 115 to 125 m along the way to the user, and its roof is 6 + 25 m up.
    hops = link_figure(link_view(plan.scenario, hovering(np.array([[80.0, 0]])), 1), 1).axes[0]
    wall = hops.collections[0].get_paths()[0].get_extents()
    assert (wall.x0, wall.x1, wall.y1) == pytest.approx((-125, -115, 31))
    assert hops.lines[0].get_xydata()[[0, -1]] == pytest.approx(np.array([[-140, 9.5], [0, 60]]))
