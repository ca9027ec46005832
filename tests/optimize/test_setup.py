"""The set-up search. The referee judges every plan."""

import math
from functools import cache

import numpy as np
import pytest
import shapely

import solver
from solver.forecast.chances import forecast
from solver.geometry.strikes import strikes
from solver.model.world import World
from solver.optimize.problem import Problem
from solver.optimize.run import setup_news
from solver.optimize.setup.reach import Reach
from solver.optimize.setup.sharing import shared_bits
from solver.optimize.setup.station_map import StationMap
from solver.optimize.setup.stations import Stations
from solver.scenario.setup import FREEDOMS, Setup
from tests.support import refereed
from tests.support.towns import HANGING, RADIO, box, open_field, walled_in

SHORT = {"flight.duration_s": 16, "flight.slot_s": 2, "users.0.deadline_s": 16}


@cache
def rescued():
    return list(setup_news(walled_in(), "refined", "total", ("station",)))


def test_a_station_without_a_plan_moves_to_one_that_has_and_takes_its_ends_along():
    plan = rescued()[-1].step.plan
    refereed(plan)
    scenario = plan.scenario
    station_m = scenario.tether.position_m
    assert station_m == scenario.flight.start_m == scenario.flight.end_m
    assert station_m[0] < -15 and math.hypot(*station_m) <= 100
    assert shapely.Polygon(scenario.buildings[0].polygon_m).distance(shapely.Point(station_m)) > 5
    assert (scenario.flight.altitude_m, scenario.ris) == (50, walled_in().ris)
    assert not plan.stopped_early


def test_the_map_comes_first_and_the_choices_differ():
    first, *_, last = rescued()
    assert first.station_map.best > 0 and not first.choices
    progress = [news.step.progress for news in rescued()]
    assert progress == sorted(progress) and progress[-1] == 1
    efficiencies = [refereed(choice.plan) for choice in last.solved]
    assert len(efficiencies) >= 2 and efficiencies == sorted(efficiencies, reverse=True)
    assert math.dist(last.solved[0].setup.station_m, last.solved[1].setup.station_m) >= 20
    assert last.station_map.best == pytest.approx(efficiencies[0], rel=0.25)


def test_a_refusal_names_the_building_and_a_station_that_has_a_plan():
    with pytest.raises(solver.Infeasible) as caught:
        solver.solve(walled_in())
    assert "'Wall'" in caught.value.reason and "buildings.0" in caught.value.culprits
    assert "panel" not in caught.value.remedy  # which the score alone takes to be enough
    place = caught.value.remedy.split("the station at [")[1].split("]")[0]
    station_m = tuple(map(float, place.split(",")))
    moved = dict.fromkeys(("tether.position_m", "flight.start_m", "flight.end_m"), station_m)
    refereed(solver.solve(walled_in().edited(moved)))


def test_a_path_that_is_lured_into_a_wall_is_blamed_on_the_user_behind_it():
    with pytest.raises(solver.Infeasible) as caught:
        solver.solve(walled_in().edited({"ris.tilt_deg": 45, "ris.heading_deg": 270}))
    assert caught.value.culprits == ("users.0", "buildings.0") and "with the station at" in caught.value.remedy


def test_the_best_altitude_is_the_closed_forms_and_nothing_else_changes():
    """Midway between two antennas d apart, an aperture's gain goes as h²/(h² + d²/4)³, which peaks at d/√8."""
    ends = {
        "users.0.position_m": (-100, 0),
        "server.position_m": (100, 0),
        "tether": {"position_m": (0, 0), "range_m": 6},
    }
    scenario = open_field().edited(RADIO | SHORT | ends | {"flight.altitude_m": 30})
    plan = solver.solve(scenario, free=["altitude"])
    assert plan.scenario.flight.altitude_m == pytest.approx(200 / 8**0.5, abs=5)
    assert plan.scenario.edited({"flight.altitude_m": 30}) == scenario
    assert refereed(plan) > solver.solve(scenario).efficiency_bits_per_j

    best = plan.scenario.edited({"flight.altitude_m": 70.7})
    assert solver.solve(best, free="altitude").efficiency_bits_per_j >= solver.solve(best).efficiency_bits_per_j


def test_a_tilted_panel_flies_below_the_server():
    high = {
        "server.height_m": 80,
        "server.position_m": (300, 0),
        "users.0.position_m": (15, 0),
        "flight.altitude_m": 90,
    }
    scenario = open_field().edited(RADIO | SHORT | high)
    chosen = solver.solve(scenario, free=["altitude", "panel"])
    refereed(chosen)
    setup = Setup.of(chosen.scenario)
    assert setup.altitude_m < 80 and setup.tilt_deg >= 45 and abs(setup.heading_deg - 90) <= 30


def test_it_honours_the_allowed_ground_a_zone_the_hanging_cable_the_direct_link_and_the_confidence():
    allowed_m = [[(20, -30), (60, -30), (60, 30), (20, 30)]]
    changes = {
        "tether.allowed_m": allowed_m,
        "no_fly_zones": [{"name": "Road", "polygon_m": [(18, -40), (30, -40), (30, 40), (18, 40)]}],
        "radio.direct_link": "power",
        "users.0.direct_loss_db": 130,
        "users.0.min_offload_bits": 1e5,
        "uncertainty.confidence": 0.9,
    }
    plan = solver.solve(open_field().edited(RADIO | SHORT | HANGING | changes), free=["station"])
    refereed(plan)
    east_m, north_m = plan.scenario.tether.position_m
    assert 35 <= east_m <= 60 and abs(north_m) <= 30
    assert forecast(plan).least_chance >= 0.9


def test_allowed_ground_inside_a_building_and_an_unknown_freedom_are_refused():
    indoors = walled_in().edited({"tether.allowed_m": [[(-14, -5), (-8, -5), (-8, 5), (-14, 5)]]})
    with pytest.raises(solver.Infeasible, match=r"no place for the station within tether\.allowed_m"):
        solver.solve(indoors, free=FREEDOMS)
    with pytest.raises(solver.InputError, match="altitude"):
        solver.solve(indoors, free=["height"])


def test_a_county_of_allowed_ground_is_searched_near_the_users():
    county_m = [[(-5e3, -5e3), (5e3, -5e3), (5e3, 5e3), (-5e3, 5e3)]]
    stations = Stations.permitted(walled_in().edited({"tether.allowed_m": county_m}))
    assert stations.step_m < 20 and np.abs(stations.points_m).max() < 220


def test_a_stopped_search_keeps_what_it_has():
    plans = []
    for step in solver.iterate(open_field().edited(SHORT), free=FREEDOMS, stop=lambda: any(plans)):
        plans.append(step.plan)
    assert plans[-1].stopped_early and refereed(plans[-1]) > 0


def test_the_station_map_tells_the_two_sides_of_a_wall_apart():
    scenario = walled_in()
    problem = Problem.of(scenario, "refined", "total")
    found = StationMap.of(problem, Stations.around(scenario))
    east_m, north_m = found.stations.points_m.T
    level = np.abs(north_m) < 30
    assert (found.scores[level & (east_m == 0)] < 0.2 * found.best).all()
    assert (found.scores[level & (east_m < -25)] > 0.7 * found.best).all()
    against_the_wall = StationMap.of(problem, Stations.moved(scenario, (-17, 0)))
    assert against_the_wall.scores[0] < 0


@pytest.mark.parametrize("cable", [{}, HANGING])
def test_the_estimated_reach_is_where_the_exact_cable_first_strikes(cable):
    scenario = open_field(buildings=[box(25, -40, 45, 40, 15)]).edited(cable)
    reach_m = Reach(scenario, Stations.given(scenario), 50).at_m(50)[0]
    for bearing, way in ((0, (1, 0)), (36, (-1, 0))):
        outs_m = np.arange(1, scenario.tether.cable_m)
        fouls = [
            bool(strikes(scenario, out_m * np.array([way]))) or math.hypot(out_m + 5, 50) > 130 for out_m in outs_m
        ]
        assert reach_m[bearing] == pytest.approx(outs_m[fouls.index(True)], abs=7)


def test_one_users_share_is_the_closed_form():
    scenario = open_field()
    user = scenario.users[0]
    offload_bits = user.deadline_s / (1 / 2e6 + user.cycles_per_bit / scenario.server.cpu_hz)
    local_bits = user.deadline_s * user.cpu_hz / user.cycles_per_bit
    bits = shared_bits(World.of(scenario).tasks, np.array([2e6]), "total")
    assert bits == pytest.approx(offload_bits + local_bits, rel=0.02)
