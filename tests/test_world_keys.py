import pickle

import numpy as np
import pytest

import solver
from tests.support.towns import box, open_field, town


def grid(rows):
    return {"terrain": {"corner_m": (0, 0), "step_m": 5, "heights_m": rows}}


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"tether.cable_m": None}, "tether.range_m", "neither range_m nor cable_m"),
        ({"tether": {"position_m": (0, 0), "range_m": 80, "mass_kg_per_m": 0.1}}, "tether.mass_kg_per_m", "cable_m"),
        ({"tether.cable_m": 50.1}, "tether.cable_m", "a cable of 51 m or more"),
        ({"tether.height_m": 50}, "tether.height_m", "not below"),
        (grid([[0, 60], [0, 60]]), "server.height_m", "on ground at 60.0 m"),
        (grid([[0, 1], [0]]), "terrain.heights_m", "rows of 1 and of 2"),
        (grid([[0, 1]]), "terrain.heights_m", "two rows of two"),
        (grid([0, 1]), "terrain.heights_m", "list of rows"),
        (grid(np.zeros((2, 1001))), "terrain.heights_m", "limit is 1,000"),
        *(
            (grid([[0, 1], [0, bad]]), "terrain.heights_m", "row 1")
            for bad in ("1", None, True, np.nan, -32768, 10**400)
        ),
        ({"buildings": [box(0, 0, 1, 1, 5)] * 5001}, "buildings", "limit is 5,000"),
        ({"buildings": [box(0, 0, 1, 1, -5)]}, "buildings.0.height_m", "at least 0"),
        ({"buildings": [box(0, 0, 1, 1, 5) | {"hieght_m": 1}]}, "buildings.0.hieght_m", "Did you mean 'height_m'"),
        ({"terrain": grid([[0, 0]] * 2)["terrain"] | {"stp_m": 1}}, "terrain.stp_m", "Did you mean 'step_m'"),
        ({"ris.lean_margin_deg_per_m_s": 20}, "ris.lean_margin_deg_per_m_s", "at most 10"),
        ({"ris.mount": "gimbal"}, "ris.mount", "'level' or 'body'"),
    ],
)
def test_a_bad_value_is_refused_by_name(changes, key, words):
    with pytest.raises(solver.InputError) as caught:
        open_field().edited(changes)
    assert caught.value.key == key
    assert words in str(caught.value)


def test_a_site_survives_a_file_and_a_pickle_and_is_shared_by_edits(tmp_path):
    scenario = town(0, 12, hills=True)
    solver.save_scenario(scenario, tmp_path / "town.json")
    for copy in (solver.load_scenario(tmp_path / "town.json"), pickle.loads(pickle.dumps(scenario))):
        assert copy == scenario
        assert hash(copy) == hash(scenario)
    moved = scenario.edited({"users.0.position_m": (1, 2)})
    assert moved.buildings is scenario.buildings
    assert moved.terrain.heights_m is scenario.terrain.heights_m
    assert scenario.edited({"buildings.3.height_m": 1}).buildings[3].height_m == 1
    assert scenario.edited({"terrain.heights_m": np.zeros((2, 2))}) != scenario
