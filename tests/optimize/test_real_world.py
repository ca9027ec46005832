"""The search under a hanging cable and its limits, and with a direct path. The referee judges every plan."""

from functools import cache

import numpy as np
import pytest

import solver
from solver.model.state import flying
from solver.model.vehicle import Vehicle
from tests.support import example, refereed
from tests.support.towns import town

HANGING = {"tether.tension_n": 10, "tether.diameter_m": 0.002, "aircraft.rotor_drag_per_s": 0.15}


@cache
def hanging_plan(among_buildings):
    scenario = town(3, 24, 3, duration_s=40).edited(HANGING | {"users.*.min_offload_bits": 1e5})
    if not among_buildings:
        scenario = scenario.edited({"buildings": (), "ris.model": "isotropic"})
    return solver.solve(scenario)


def greatest(plan, quantity):
    return quantity(Vehicle.of(plan.scenario), flying(plan.scenario.flight, plan.path_m)).max()


@pytest.mark.parametrize("among_buildings", [False, True])
def test_the_flight_rides_a_limit_on_its_tilt(among_buildings):
    free = hanging_plan(among_buildings)
    limit_deg = 0.7 * greatest(free, Vehicle.tilt_deg)
    plan = solver.solve(free.scenario.edited({"aircraft.max_tilt_deg": limit_deg}))
    assert 0.8 * refereed(free) < refereed(plan) < free.efficiency_bits_per_j
    assert 0.99 * limit_deg < greatest(plan, Vehicle.tilt_deg) <= limit_deg


def test_the_flight_keeps_out_of_where_the_cable_pulls_down_too_hard():
    """It pulls down hardest straight above the station, so the start and the end lie to one side."""
    aside = {"flight.start_m": (55, 0), "flight.end_m": (55, 0), "server.position_m": (-100, 0)}
    free = solver.solve(hanging_plan(False).scenario.edited(aside))
    loads_kg = Vehicle.of(free.scenario).load_kg(flying(free.scenario.flight, free.path_m))
    limit_kg = (loads_kg[0] + loads_kg.max()) / 2
    plan = solver.solve(free.scenario.edited({"aircraft.max_takeoff_kg": limit_kg}))
    assert loads_kg.max() > limit_kg + 0.02
    assert refereed(plan) > 0.7 * free.efficiency_bits_per_j
    assert limit_kg - 0.005 < greatest(plan, Vehicle.load_kg) <= limit_kg


@pytest.mark.parametrize(("adding", "buildings"), [("power", True), ("coherent", False)])
def test_the_flight_is_spent_on_the_user_whom_the_direct_path_fails(adding, buildings):
    scenario = town(3, 24, 2, duration_s=40).edited({"users.0.position_m": (0, 21), "users.1.position_m": (0, -21)})
    if not buildings:
        scenario = scenario.edited({"buildings": (), "ris.model": "isotropic"})
    scenario = scenario.edited({"radio.direct_link": adding, "radio.margin_db": 10, "users.*.min_offload_bits": 0})
    plans = []
    for losses_db in ((200, 95), (95, 200)):
        edits = {f"users.{user}.direct_loss_db": loss_db for user, loss_db in enumerate(losses_db)}
        plans.append(solver.solve(scenario.edited(edits), objective="min"))
    for needy, (plan, other) in enumerate((plans, plans[::-1])):
        on_the_others_path = solver.evaluate(plan.scenario, other.path_m, objective="min")
        assert np.mean(plan.schedule == needy) > 0.7
        assert refereed(plan) > 1.01 * on_the_others_path.efficiency_bits_per_j


def test_a_chance_of_sight_moves_the_flight():
    odds = {"a": 12.08, "b": 0.11, "extra_loss_db": 21}
    clear = example("field").edited({"flight.duration_s": 40, "users.*.min_offload_bits": 0})
    urban = clear.edited({"radio.line_of_sight": odds, "radio.noise_dbm_per_hz": -190})
    blind = solver.solve(urban.edited({"radio.line_of_sight": None}))
    assert refereed(solver.solve(urban)) > 1.003 * solver.evaluate(urban, blind.path_m).efficiency_bits_per_j
