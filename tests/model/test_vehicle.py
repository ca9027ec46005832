"""Thrust under a cable that pulls, and the limits on tilt and mass."""

from dataclasses import replace

import numpy as np
import pytest

from solver import Plan
from solver.files.documents import scenario_data
from solver.model.audit import audit
from solver.model.link.link import Link
from solver.model.payload import Payload
from solver.model.state import flying, hovering
from solver.model.vehicle import Vehicle
from tests.support import referee
from tests.support.states import moving
from tests.support.towns import open_field

HANGS = {"tether.tension_n": 10, "tether.mass_kg_per_m": 0.01, "tether.diameter_m": 0.002}
REAL = HANGS | {"aircraft.rotor_drag_per_s": 0.15, "wind_m_s": (3, -2), "ris.mount": "body", "ris.model": "aperture"}


def test_a_weightless_cable_leans_the_aircraft_by_the_triangle_of_forces():
    vehicle, state = Vehicle.of(open_field(tether__tension_n=10)), hovering(np.array([[37.5, 0]]))
    weight_n = (3.68 + 0.5) * 9.8
    assert vehicle.thrust_m_s2(state) * 4.18 == pytest.approx(np.array([[6, 0, weight_n + 8]]))
    assert vehicle.tilt_deg(state) == pytest.approx([np.degrees(np.arctan(6 / (weight_n + 8)))])
    assert vehicle.load_kg(state) == pytest.approx([4.18 + 8 / 9.8])


@pytest.mark.parametrize("payload", Payload)
def test_power_and_rates_agree_with_the_referee(payload):
    scenario = open_field(flight__duration_s=30).edited(REAL)
    data, path_m = scenario_data(scenario), np.random.default_rng(1).normal(0, 0.4, (31, 2)).cumsum(0).cumsum(0)
    state, airborne = flying(scenario.flight, path_m), payload is Payload.SERVER
    power_w = referee.flight_power(data, *referee.motion(data, path_m), airborne, referee.cable_pull(data, path_m[:-1]))
    assert Vehicle.of(scenario, payload).power_w(state) == pytest.approx(power_w, rel=1e-9)
    assert Link.of(scenario, payload).rates_bps(state) == pytest.approx(referee.rates(data, path_m, airborne))


def test_the_slopes_of_power_lean_and_rate_are_their_derivatives():
    scenario, rng = open_field().edited(REAL), np.random.default_rng(0)
    vehicle, link, users = Vehicle.of(scenario), Link.of(scenario), np.zeros(40, int)
    parts, way = rng.normal(0, [[[15]], [[2]], [[0.5]]], (3, 40, 2)), rng.normal(0, 1e-5, (3, 40, 2))
    state, ahead, behind = moving(*parts), moving(*(parts + way)), moving(*(parts - way))
    north = np.tile([0.0, 1.0], (40, 1))
    for slopes, value in (
        (vehicle.slopes(state), vehicle.power_w),
        (vehicle.through_lean(state, north), lambda at: vehicle.lean_m_s2(at)[:, 1]),
        (link.slopes(state, users), lambda at: link.rates_bps(at, users)),
    ):
        change = (np.array([slopes.by_position, slopes.by_velocity, slopes.by_acceleration]) * way).sum(axis=(0, 2))
        assert change == pytest.approx((value(ahead) - value(behind)) / 2, rel=2e-3, abs=1e-9)


@pytest.mark.parametrize(
    ("key", "name", "value"),
    [
        ("max_tilt_deg", "Tilt", np.degrees(np.arctan(6 / (4.18 * 9.8 + 8)))),
        ("max_takeoff_kg", "Take-off mass", 4.18 + 8 / 9.8),
    ],
)
def test_the_audit_holds_tilt_and_mass_to_their_limits(key, name, value):
    scenario = open_field(tether__tension_n=10, flight__start_m=(37.5, 0), flight__end_m=(37.5, 0))
    slots = scenario.flight.slot_count
    plan = Plan(scenario, "refined", "total", 0, np.tile([37.5, 0], (slots + 1, 1)), np.zeros(slots), [0], [0], [0])
    for part, holds in ((1.0001, True), (0.9999, False)):
        limited = replace(plan, scenario=scenario.edited({f"aircraft.{key}": part * value}))
        [check] = (check for check in audit(limited) if check.name == name)
        assert (check.holds, check.value) == (holds, pytest.approx(value))
