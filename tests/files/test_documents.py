"""Scenario and plan files: format 1 for ever, other editors' encodings, and seeded round trips and damage."""

import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solver
from solver.files.documents import load_plan_for, read_document, scenario_data
from solver.model.audit import audit
from tests.support import example, refereed
from tests.support.drawn import drawn_plan
from tests.support.towns import box
from tests.support.trees import GONE, keys, with_value

FIXTURES = Path(__file__).parents[1] / "fixtures"
PLAN = json.loads((FIXTURES / "plan-format-1.json").read_text(encoding="utf-8"))
NAMES = st.text(st.characters(exclude_categories=["Cs", "Cc", "Cn"]) | st.sampled_from('\n\t"\\[],1'), max_size=20)
COORDINATES = st.floats(-1e6, 1e6)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(st.characters(), max_size=5), inner, max_size=2)
    ),
    max_leaves=4,
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("documents") / "site.json"


def test_format_1_opens():
    """These two files are never changed: every later version must read them, and mean the same by them."""
    scenario = solver.load_scenario(FIXTURES / "scenario-format-1.json")
    assert scenario_data(scenario) == json.loads((FIXTURES / "scenario-format-1.json").read_text(encoding="utf-8"))
    plan = solver.load_plan(FIXTURES / "plan-format-1.json")
    assert plan.scenario == scenario
    assert (plan.path_m.tolist(), plan.schedule.tolist()) == (PLAN["path_m"], PLAN["schedule"])
    assert refereed(plan) == pytest.approx(PLAN["efficiency_bits_per_j"], rel=1e-9)


def test_a_plan_needs_only_its_required_keys(path):
    notes = ("program_version", "energy_j", "history_bits_per_j")
    path.write_text(json.dumps({key: PLAN[key] for key in PLAN if key not in notes} | {"remark": "from a script"}))
    assert solver.load_plan(path).efficiency_bits_per_j == PLAN["efficiency_bits_per_j"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("encoding", "mark", "name"),
    [
        *(
            (encoding, mark, "Łąka 用户 🛰")
            for encoding in ("utf-8", "utf-16-le", "utf-16-be")
            for mark in ("", "\ufeff")
        ),
        ("cp1252", "", "Müller’s café – Straße"),
    ],
)
def test_a_scenario_saved_by_notepad_opens(path, encoding, mark, name, line_end):
    scenario, notes = example("field").edited({"name": name}), []
    solver.save_scenario(scenario, path)
    path.write_bytes((mark + path.read_text(encoding="utf-8").replace("\n", line_end)).encode(encoding))
    assert read_document(path, notes.append) == scenario
    assert [encoding in note for note in notes] == ([True] if encoding.startswith("cp") else [])


@given(
    st.fixed_dictionaries(
        {
            "name": NAMES,
            "users.0.name": NAMES,
            "users.1.position_m": st.tuples(COORDINATES, COORDINATES),
            "users.2.capacitance": st.floats(0, 1),
            "origin.lat_deg": st.floats(-90, 90),
            "origin.lon_deg": st.floats(-180, 180),
            "ris.phase_bits": st.none() | st.integers(1, 16),
            "ris.heading_deg": st.floats(-360, 360),
            "deadline_model": st.sampled_from(["average", "timeline"]),
            "no_fly_zones": st.lists(
                st.fixed_dictionaries({"name": NAMES, "centre_m": st.just([900, 0.1]), "radius_m": st.floats(1, 99)})
                | st.fixed_dictionaries({"name": NAMES, "polygon_m": st.just([[500, 0], [1e3 / 1.1, 0], [600, 70]])}),
                max_size=2,
            ),
        }
    )
)
def test_what_is_saved_opens_the_same(path, changes):
    solver.save_scenario(scenario := example("field").edited(changes), path)
    assert solver.load_scenario(path) == scenario
    # The far user offloads nothing in time, so the plan keeps its own place for that one.
    plan = drawn_plan("field", {key: value for key, value in changes.items() if key != "users.1.position_m"})
    solver.save_plan(plan, path)
    assert solver.load_plan(path) == plan


def opens_or_is_refused(path):
    try:
        document = read_document(path, lambda note: None)
    except solver.InputError as error:
        assert str(error).startswith(f"{path}: ") and str(error).endswith((".", "?")) and str(error).encode()
    else:
        # What opens is worth saving again: it comes back the same, or the audit names what it breaks.
        again = path.with_name("again.json")
        if isinstance(document, solver.Scenario):
            solver.save_scenario(document, again)
            assert solver.load_scenario(again) == document
        elif all(check.holds for check in audit(document)):
            assert solver.load_plan(path) == document
        else:
            with pytest.raises(solver.InputError, match="does not fit its scenario"):
                solver.load_plan(path)
    with suppress(solver.InputError):
        solver.load_scenario(path)


@settings(max_examples=150)
@given(st.sampled_from(keys(PLAN)), VALUES | st.just(GONE))
def test_any_value_anywhere_opens_or_is_refused(path, key, value):
    path.write_text(json.dumps(with_value(PLAN, key, value)))
    opens_or_is_refused(path)


@pytest.mark.parametrize("value", [0, 1e15, -1e308, "\ud800", {"\ud800": 1}])
def test_extremes_everywhere_open_or_are_refused(path, value):
    for key in keys(PLAN):
        path.write_text(json.dumps(with_value(PLAN, key, value)))
        opens_or_is_refused(path)


@settings(max_examples=80)
@given(st.sampled_from(["utf-8", "utf-16"]), st.floats(0, 1), st.integers(0, 20), st.binary(max_size=6))
def test_damaged_bytes_open_or_are_refused(path, encoding, share, lost, inserted):
    data = json.dumps(PLAN, ensure_ascii=False).encode(encoding)
    at = int(share * len(data))
    path.write_bytes(data[:at] + inserted + data[at + lost :])
    opens_or_is_refused(path)


@pytest.mark.parametrize("limit", ["documents.MAX_DOCUMENT_BYTES", "text._MOST_JSON_VALUES"])
def test_what_could_not_be_opened_again_is_not_saved(path, monkeypatch, limit):
    solver.save_plan(plan := drawn_plan(), path)
    most = path.stat().st_size if "BYTES" in limit else path.read_bytes().count(b",")
    monkeypatch.setattr(f"solver.files.{limit}", most)
    solver.save_plan(plan, path)
    assert solver.load_plan(path) == plan
    monkeypatch.setattr(f"solver.files.{limit}", most - 1)
    with pytest.raises(solver.InputError, match=r"so it was not written.*5,000 buildings"):
        solver.save_plan(plan, path)
    with pytest.raises(solver.InputError, match=r"the limit.*1,000 × 1,000 terrain"):
        solver.load_plan(path)


def test_a_key_of_a_later_release_is_written_only_when_it_is_used(path):
    old = scenario_data(scenario := solver.load_scenario(FIXTURES / "scenario-format-1.json"))
    unused = {"wind_m_s": [0, 0], "tether.height_m": 0, "tether.clearance_m": 2, "ris.mount": "level", "buildings": []}
    assert scenario_data(scenario.edited(unused | {"ris.lean_margin_deg_per_m_s": None})) == old
    assert scenario_data(scenario.edited({"ris.lean_margin_deg_per_m_s": 0}))["ris"]["lean_margin_deg_per_m_s"] == 0
    used = scenario_data(scenario.edited({"tether.clearance_m": 0, "users.1.antenna_gain_dbi": 3}))
    assert used["tether"] == old["tether"] | {"clearance_m": 0}
    assert used["users"][:2] == [old["users"][0], old["users"][1] | {"antenna_gain_dbi": 3}]


def test_the_largest_site_comes_back_from_a_line_a_building_and_a_row(path):
    heights_m = -np.random.default_rng(0).random((1000, 1000))
    blocks = [box(300 + 9 * at, 0, 305 + 9 * at, 5, 12, f'"Ö{at}", [') for at in range(5000)]
    blocks[7]["holes_m"] = [[[364, 1], [366, 1], [365, 3]]]
    site = {"buildings": blocks, "terrain": {"corner_m": [-500, -500], "step_m": 1, "heights_m": heights_m}}
    solver.save_plan(plan := drawn_plan("field", site | {"credits": ["© Us"]}), path)
    assert solver.load_plan(path) == plan
    assert load_plan_for(plan.scenario, path).scenario is plan.scenario
    assert 6000 < path.read_bytes().count(b"\n") < 6400 and path.read_bytes().count(b"holes_m") == 1
