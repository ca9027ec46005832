import json

import numpy as np
import pytest

from solver import InputError
from solver.files.presets import preset_of, read_presets, save_preset, shipped_presets
from solver.model.state import hovering
from solver.model.vehicle import Vehicle
from tests.support import example


@pytest.mark.parametrize(
    ("start", "names", "goal"),
    [
        ("paper", ("DJI Matrice 100", "OpenSourceRIS"), "field"),
        ("field", ("The paper’s aircraft", "The paper’s panel"), "paper"),
    ],
)
def test_the_shipped_presets_are_the_examples_equipment(start, names, goal):
    presets, scenario = {preset.name: preset for preset in shipped_presets()}, example(start)
    for name in names:
        scenario = scenario.edited(presets[name].values)
        assert len(presets[name].source) > 50
    added = (scenario.flight.max_airspeed_m_s, scenario.ris.model, scenario.ris.reflection_loss_db)
    assert added == {"field": (12, "aperture", 5.2), "paper": (50, "isotropic", 0)}[goal]
    scenario = scenario.edited({"ris.model": "isotropic", "ris.reflection_loss_db": 0})
    assert (scenario.aircraft, scenario.ris) == (example(goal).aircraft, example(goal).ris)
    assert scenario.radio.carrier_hz == example(goal).radio.carrier_hz
    assert scenario.users == example(start).users


def test_the_heavy_lifter_hovers_at_its_two_quoted_powers():
    presets = {preset.name: preset for preset in shipped_presets()}
    scenario = example("field").edited(presets["DJI Matrice 600 Pro"].values)
    for payload_kg, power_w in ((0, 1000), (6, 2000)):
        vehicle = Vehicle.of(scenario.edited({"ris.mass_kg": payload_kg}))
        assert vehicle.power_w(hovering(np.zeros(2))) == pytest.approx(power_w, rel=0.005)


def test_the_heavy_lifter_lifts_the_shipped_tether_and_the_28_ghz_panel():
    presets, scenario = {preset.name: preset for preset in shipped_presets()}, example("field")
    for name in ("DJI Matrice 600 Pro", "Elistair Safe-T 2", "Greenerwave, 28 GHz"):
        scenario = scenario.edited(presets[name].values)
        assert "Assumed" in presets[name].source
    overhead = hovering(np.array([scenario.tether.position_m]))
    expected_kg = 9.5 + 1 + 10 / 9.8 + 0.02 * scenario.flight.altitude_m
    assert Vehicle.of(scenario).load_kg(overhead) == pytest.approx([expected_kg])
    assert expected_kg < scenario.aircraft.max_takeoff_kg
    assert scenario.radio.gain_at_1m_db == pytest.approx(20 * np.log10(299_792_458 / 28e9 / (4 * np.pi)), abs=0.05)


def test_own_presets_come_back_and_their_names_are_not_paths(tmp_path):
    folder, name = tmp_path / "presets", "../<b>& 面板"
    for stem in ("paper", "field"):
        save_preset(preset_of(example(stem), "panel", name, "bench"), folder)
    (folder / "cut.json").write_text('{"kind": ')
    found, (fault,) = read_presets(folder)
    ((path, preset),) = found.items()
    assert (path.parent, preset.name, preset.source) == (folder, name, "bench")
    assert example("paper").edited(preset.values).ris == example("field").ris
    assert "cut.json: line 1, column 10: not valid JSON" in fault


def test_a_preset_cannot_reach_other_keys(tmp_path):
    text = preset_of(example("field"), "aircraft", "Mine", "").model_dump_json()
    (tmp_path / "a.json").write_text(text.replace("aircraft.mass_kg", "flight.altitude_m"))
    found, (fault,) = read_presets(tmp_path)
    assert not found
    assert "must have exactly the keys" in fault


def test_a_preset_without_the_newer_keys_leaves_them_alone(tmp_path):
    data = preset_of(example("field"), "aircraft", "Old", "").model_dump()
    del data["values"]["flight.max_airspeed_m_s"]
    (tmp_path / "old.json").write_text(json.dumps(data))
    (preset,) = read_presets(tmp_path)[0].values()
    scenario = example("paper").edited({"flight.max_airspeed_m_s": 9}).edited(preset.values)
    assert (scenario.aircraft, scenario.flight.max_airspeed_m_s) == (example("field").aircraft, 9)


def test_a_preset_needs_a_name():
    with pytest.raises(InputError, match="Give the preset a name"):
        preset_of(example("field"), "panel", " ", "")
