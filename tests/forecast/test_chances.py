"""The forecast against a second statement of it, world by world, and against closed forms."""

from dataclasses import replace
from functools import cache
from statistics import NormalDist

import numpy as np
import pytest
from scipy.stats import ncx2

from solver import Plan
from solver.files.documents import plan_data
from solver.forecast.causes import finding_causes
from solver.forecast.chances import forecast
from solver.forecast.draws import Error
from solver.geometry.buildings import town as prisms
from solver.model.score import trace_of
from solver.progress import finished
from tests.support import forecast_judge as judge
from tests.support.towns import box, open_field, town

EXACT = dict.fromkeys(("position_m", "heading_deg", "wind_m_s", "lean_deg", "gain_db"), 0)
HANGING = {"tether.tension_n": 12, "tether.diameter_m": 0.005, "wind_m_s": (3, -2)}


def flight(scenario, radius_m=0.0, centre_m=(0, 0), method="refined"):
    """Round a circle, serving the users in turn with equal shares of the server. The forecast asks for no audit."""
    slots = scenario.flight.slot_count
    count = len(scenario.users)
    angles = np.linspace(0, 2 * np.pi, slots + 1)
    path_m = centre_m + radius_m * np.column_stack([np.cos(angles), np.sin(angles)])
    bits = np.full(count, 1e5)
    return Plan(scenario, method, "total", 1, path_m, np.arange(slots) % count, bits, bits, np.full(count, 3e9 / count))


@cache
def doubted_town():
    changes = {"buildings.*.height_sd_m": 5, "ris.mount": "body", "ris.tilt_deg": 15, "ris.heading_deg": 70}
    return town(3, buildings=24, users=3, hills=True, duration_s=24).edited(changes | {"flight.at_rest": False})


class Dictated:
    """Gives the judge the normal values that it asks for, in its order."""

    def __init__(self, *values):
        self._values = iter(values)

    def normal(self, size=None):
        return np.broadcast_to(next(self._values), size or ())


@pytest.mark.parametrize(
    ("changes", "radius_m"),
    [
        ({}, 60),
        (HANGING, 50),
        ({"radio.direct_link": "coherent", "users.0.direct_loss_db": 110, "deadline_model": "timeline"}, 60),
        ({"radio.direct_link": "power", "radio.line_of_sight": "urban", "ris.mount": "level"}, 60),
    ],
    ids=["straight", "hanging", "coherent", "power"],
)
def test_each_drawn_world_gives_what_the_judge_finds_in_it(changes, radius_m):
    plan = flight(doubted_town().edited(changes | {"uncertainty.lean_deg": 0}), radius_m)
    found = forecast(plan, draws=8, seed=2)
    data = plan_data(plan)
    scenario = data["scenario"]
    draws = found.draws
    spread = judge.DEFAULTS | {"heading_deg": 1, "gain_db": 1}
    for draw in range(len(draws)):
        heights_m = draws.roof_m[draw] - prisms(plan.scenario).base_m
        houses = [each | {"height_m": top_m} for each, top_m in zip(scenario["buildings"], heights_m, strict=True)]
        real = scenario | {"buildings": houses, "wind_m_s": plan.scenario.wind_m_s + draws.wind_m_s[draw]}
        random = Dictated(np.degrees(draws.heading_rad[draw]), 0.0, draws.gain_db[draw])
        served_bps = judge.served_bps(scenario, real, data, spread, draws.offset_m[draw], random)
        assert found.bits[draw] == pytest.approx(judge.most_bits(scenario, served_bps, plan.server_hz), rel=1e-4, abs=1)
        assert found.clear[draw] != judge.touches(real, plan.path_m + draws.offset_m[draw])
    assert 0 < found.chance_clear < 1


def test_rocking_costs_what_the_judge_finds():
    changes = {"ris.model": "aperture", "ris.mount": "body", "server.position_m": (400, 0), "flight.duration_s": 20}
    plan = flight(open_field(uncertainty=EXACT | {"lean_deg": 8}).edited(changes))
    judged = judge.forecast(plan_data(plan), draws=200)
    found = forecast(plan)
    assert found.bits_at(50) == pytest.approx(judged["bits_p50"], rel=0.04)
    assert found.bits_at(10) == pytest.approx(judged["bits_p10"], rel=0.06)
    assert found.bits_at(10) < 0.85 * found.bits_at(50)


def asking(plan, bits):
    return replace(plan, scenario=plan.scenario.edited({"users.0.min_offload_bits": float(bits)}))


def bits_with_gain(plan, gain_db):
    scenario = plan.scenario.edited({"radio.margin_db": plan.scenario.radio.margin_db - gain_db})
    return trace_of(replace(plan, scenario=scenario)).delivery.in_time_bits(plan.server_hz)[0]


@pytest.mark.parametrize("method", ["refined", "uav-server"])
def test_a_margin_of_one_deviation_holds_as_often_as_the_normal_law_says(method):
    plan = flight(open_field(uncertainty=EXACT | {"gain_db": 2}), method=method)
    found = forecast(asking(plan, bits_with_gain(plan, -2)))
    assert found.chance[0] == found.chance_of_all == pytest.approx(NormalDist().cdf(1), abs=0.003)
    assert found.bits_at(50)[0] == pytest.approx(bits_with_gain(plan, 0), rel=0.002)
    assert found.chance_clear == 1


def test_fading_lowers_the_rate_by_the_rician_law():
    plan = flight(open_field(uncertainty=EXACT | {"rician_k_db": 3}, radio__margin_db=-15))
    factor = 10**0.3
    powers = ncx2.ppf((np.arange(4000) + 0.5) / 4000, 2, 2 * factor) / (2 * factor + 2)
    flown = trace_of(plan)
    mean_bps = flown.world.link.capacity_bps(flown.snr[0] * powers).mean()
    expected = replace(flown.delivery, rate_bps=np.full(len(plan.schedule), mean_bps)).in_time_bits(plan.server_hz)
    assert mean_bps < 0.95 * flown.rate_bps[0]
    assert forecast(plan).bits.mean() == pytest.approx(expected[0], rel=0.003)


def test_a_seed_fixes_the_forecast():
    plan = flight(doubted_town().edited({"uncertainty.rician_k_db": 6}), radius_m=30)
    first, again, other = (forecast(plan, 20, seed).bits for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


def test_the_roof_under_the_cable_decides_whether_the_flight_is_clear():
    """The cable passes the near wall at 25 m, which is one deviation above the roof."""
    houses = [box(-30, 30, -20, 40, 10, "Aside"), box(20, -5, 30, 5, 22, "Under the cable")]
    scenario = open_field(uncertainty=EXACT, buildings=[house | {"height_sd_m": 3} for house in houses])
    found = forecast(flight(scenario, centre_m=(40, 0)))
    assert found.chance_clear == pytest.approx(NormalDist().cdf(1), abs=0.003)
    assert finished(finding_causes(found)).buildings == (1,)


def test_the_roof_in_a_users_way_is_the_costliest_doubt_and_worth_measuring():
    houses = [box(-45, 6, -35, 16, 10, "Aside"), box(-42, -5, -38, 5, 13, "In the way"), box(30, -5, 35, 5, 6, "Low")]
    plan = flight(open_field(uncertainty__gain_db=0.5, buildings=[house | {"height_sd_m": 4} for house in houses]))
    causes = finished(finding_causes(forecast(asking(plan, bits_with_gain(plan, -2)))))
    assert causes.costliest is Error.ROOFS
    assert causes.worst_share < 0.8 < 0.99 < causes.worst_share_without[Error.ROOFS]
    assert causes.buildings == (1,)


def test_a_large_panel_suffers_most_from_the_compass():
    changes = {"ris.elements": (160, 160), "uncertainty.position_m": 0.1, "radio.margin_db": 40}
    plan = flight(open_field().edited(changes), centre_m=(0, 40))
    causes = finished(finding_causes(forecast(asking(plan, bits_with_gain(plan, -3)))))
    assert causes.costliest is Error.HEADING
