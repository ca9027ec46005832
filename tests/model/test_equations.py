"""The model against closed forms, and against the referee's independent statement of it."""

from dataclasses import replace

import numpy as np
import pytest

from solver.files.documents import scenario_data
from solver.model.computing import Tasks
from solver.model.link.link import Link
from solver.model.payload import Payload
from solver.model.state import State, flying, hovering
from solver.model.vehicle import Vehicle
from tests.support import example, referee
from tests.support.random_scenarios import random_scenario


def test_rate_follows_from_the_link_budget_in_decibels():
    scenario = example("paper").edited({"users.0.position_m": [0, 0], "server.position_m": [0, 0]})
    # 20 dBm, two hops of 100 m at -80 dB each, 1,000 elements in phase, noise of -100 dBm in 1 MHz.
    snr_db = 20 - 80 - 80 + 60 + 100
    assert Link.of(scenario).rates_bps(hovering(np.zeros((1, 2))))[0, 0] == pytest.approx(
        1e6 * np.log2(1 + 10 ** (snr_db / 10))
    )


def test_one_bit_phases_cost_3_9_db():
    scenario = example("paper")
    state, user = hovering(np.zeros((1, 2))), np.array([0])
    ratio = Link.of(scenario.edited({"ris.phase_bits": 1})).snr(state, user) / Link.of(scenario).snr(state, user)
    assert ratio == pytest.approx((2 / np.pi) ** 2)


def test_hover_power_is_that_of_momentum_theory():
    weight_n = 4 * 9.8
    expected_w = 79.86 + 1.1 * weight_n**1.5 / np.sqrt(2 * 1.225 * 0.503)
    assert Vehicle.of(example("paper")).power_w(hovering(np.zeros(2))) == pytest.approx(expected_w)


def test_power_solves_the_force_balance_and_the_inflow_equation():
    velocity, acceleration, mass_kg, density, disc_m2 = np.array([12.0, -5.0]), np.array([3.0, 4.0]), 4, 1.225, 0.503
    drag_n = 0.5 * density * 0.0151 * 13 * velocity
    thrust_n = np.linalg.norm([*(mass_kg * acceleration + drag_n), mass_kg * 9.8])
    inflow_m_s = np.sqrt(np.roots([1, 13**2, -((thrust_n / (2 * density * disc_m2)) ** 2)]).max())
    expected_w = (
        79.86 * (1 + 3 * 13**2 / 120**2) + 0.5 * 0.6 * density * 0.05 * disc_m2 * 13**3 + 1.1 * thrust_n * inflow_m_s
    )
    state = State(position_m=np.zeros(2), velocity_m_s=velocity, acceleration_m_s2=acceleration)
    assert Vehicle.of(example("paper")).power_w(state) == pytest.approx(expected_w)


@pytest.mark.parametrize("payload", Payload)
@pytest.mark.parametrize("seed", range(8))
def test_rates_power_and_deadlines_agree_with_the_referee(seed, payload):
    airborne = payload is Payload.SERVER
    scenario, rng = random_scenario(seed), np.random.default_rng(seed)
    data, slots, users = scenario_data(scenario), scenario.flight.slot_count, len(scenario.users)
    path_m = rng.normal(0, 20, (slots + 1, 2)).cumsum(axis=0)
    rates_bps = Link.of(scenario, payload).rates_bps(flying(scenario.flight, path_m))
    assert rates_bps == pytest.approx(referee.rates(data, path_m, airborne))
    power_w = Vehicle.of(scenario, payload).power_w(flying(scenario.flight, path_m))
    assert power_w == pytest.approx(referee.flight_power(data, *referee.motion(data, path_m), airborne))

    served_bps = rates_bps * (np.arange(users)[:, None] == rng.integers(users, size=slots))
    share_hz = rng.uniform(1e7, 1e9, users)
    for model in ("average", "timeline"):
        tasks = replace(Tasks.of(scenario), timeline=model == "timeline")
        most_bits = tasks.max_offload_bits(served_bps, share_hz)

        def latency_s(bits, model=model, tasks=tasks):
            upload_s = referee.upload_seconds(data | {"deadline_model": model}, served_bps, bits)
            return upload_s + bits * tasks.cycles_per_bit / share_hz

        assert (latency_s(most_bits) <= tasks.deadline_s * (1 + 1e-9)).all()
        assert (latency_s(most_bits * 1.001 + 1) > tasks.deadline_s).all()
