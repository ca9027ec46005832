"""What a flight could hit or fail to lift, though every check holds."""

import pickle

import numpy as np
import pytest

from solver import Infeasible, Plan
from solver.geometry.clearances import aircraft_clearance, cable_clearance, cable_lengths_m
from solver.geometry.surveyed import known_ground
from solver.model.advice import plan_warnings, warnings
from solver.model.safety_advice import safety_warnings
from solver.scenario.messages import Message
from tests.support import example
from tests.support.towns import box, open_field, town

SAFE = {"tether.tension_n": 30, "aircraft.max_takeoff_kg": 20}
SQUARE = [[[-100, -100], [100, -100], [100, 100], [-100, 100]]]


def there_and_back(scenario, place_m):
    slots = scenario.flight.slot_count
    part = 1 - np.abs(np.linspace(-1, 1, slots + 1))
    users = np.zeros(len(scenario.users))
    return Plan(scenario, "refined", "total", 0, np.outer(part, place_m), np.zeros(slots), users, users, users)


def test_a_message_reads_with_keys_or_labels_and_leaves_a_users_text_alone():
    message = "First. " + Message("Set {ris.model} to {ris.model=aperture} for {}, at {:.1f}.", "{ris.model}", 2)
    assert message == 'First. Set ris.model to "aperture" for {ris.model}, at 2.0.'
    error = pickle.loads(pickle.dumps(Infeasible(message, Message("Use {method=refined}."), proved=True)))
    assert error.labelled == (
        "Proved impossible: First. Set “Panel model” to “Aperture” for {ris.model}, at 2.0. Use “Refined”."
    )


def test_a_straight_cable_on_a_real_site_is_told_what_it_would_hit_and_how_to_hang():
    scenario = open_field(buildings=[box(38, -10, 42, 10, 18, "Shed")], aircraft__max_takeoff_kg=20)
    [advice] = safety_warnings(scenario)
    assert "We assume 10 N" in advice and "Shed" not in advice
    assert "at 10 N, the cable comes too near 'Shed'" in " ".join(plan_warnings(there_and_back(scenario, [70, 0])))
    hung = scenario.edited(advice.changes)
    assert (hung.tether.tension_n, hung.tether.mass_kg_per_m, [*safety_warnings(hung)]) == (10, 0.01, [])


def test_an_unchecked_or_too_heavy_load_is_given_in_kilograms():
    assert [*safety_warnings(example("field"))] == [*safety_warnings(example("paper"))] == []
    [unchecked] = safety_warnings(open_field(ris__mass_kg=15))
    assert "3.68 kg aircraft can take off at 18.7 kg" in unchecked
    [heavy] = safety_warnings(open_field(tether__tension_n=9.8, tether__mass_kg_per_m=0.02, aircraft__max_takeoff_kg=6))
    assert "must lift 6.18 kg, and its limit is 6 kg" in heavy


@pytest.mark.parametrize(
    ("place_m", "server_m", "words"),
    [([90, 0], (80, 0), None), ([110, 0], (80, 0), "the flight, its cable."), ([9, 0], (120, 0), "server’s link.")],
)
def test_whatever_leaves_the_imported_ground_is_named(place_m, server_m, words):
    site = {"buildings": [box(0, 90, 5, 95, 3)], "surveyed.buildings_m": SQUARE, "server.position_m": server_m}
    scenario = open_field().edited(SAFE | site)
    assert "the places that the flight can reach" in warnings(scenario)[0]
    found = [*safety_warnings(scenario, there_and_back(scenario, place_m))]
    assert [words in text for text in found] == [True] * (words is not None)


def test_an_older_file_knows_only_the_ground_that_it_fills():
    assert known_ground(open_field(buildings=[box(0, 90, 5, 95, 3)])) is None
    row = [box(x, y, x + 10, y + 10, 5) for x in (-105, 0, 95) for y in (-55, 0, 45)]
    assert known_ground(open_field(buildings=[*row, box(90, 20, 400, 30, 5)])).bounds == (-95, -45, 95, 45)
    assert known_ground(town(0, 400, hills=True)).bounds == (-250, -250, 250, 250)


def test_a_building_buried_in_its_slope_is_named():
    slope = {"corner_m": (-200, -200), "step_m": 400, "heights_m": [[-40, 40], [-40, 40]]}
    for height_m, count in ((7.9, 1), (8.1, 0)):
        scenario = open_field(terrain=slope, buildings=[box(20, 30, 60, 40, height_m, "Villa")]).edited(SAFE)
        assert sum("above the roof of “Villa”" in text for text in safety_warnings(scenario)) == count


def test_the_least_clearances_are_distances_in_space():
    scenario = open_field(buildings=[box(40, -10, 45, 10, 20), box(70, 12, 80, 20, 45)])
    path_m = there_and_back(scenario, [75, 0]).path_m
    aircraft, cable = aircraft_clearance(scenario, path_m), cable_clearance(scenario, path_m)
    assert (aircraft.gap_m, aircraft.building) == (pytest.approx(13), 1)
    # From the roof's near edge at (40, 20), square to a cable that rises 50 m in 75 m.
    assert (cable.gap_m, cable.building) == (pytest.approx((40 * 50 - 20 * 75) / np.hypot(75, 50), abs=0.1), 0)
    assert cable.time_s == pytest.approx(45, abs=0.5)
    assert cable_lengths_m(scenario, path_m).max() == pytest.approx(np.hypot(75, 50))
