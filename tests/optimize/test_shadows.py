"""Planning among buildings. The referee judges every plan."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import solver
from solver.geometry.vectors import lengths
from solver.model.link.link import Link
from solver.model.state import flying
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.problem import Problem
from solver.optimize.shadows import maps
from solver.optimize.shadows.lattice import Lattice
from tests.support import example, refereed
from tests.support.states import moving
from tests.support.towns import RADIO, box, open_field, town

# A street that runs north from the user: it is seen only from far to the south-west of the station.
STREET = [box(-56, -10, -48, 40, 28, "East row"), box(-72, -10, -64, 40, 28, "West row")]
PEER_BITS_PER_J = 65_916  # benchmarks.lattice_peer on the town of `small_plan`


def street(**changes):
    edits = {"users.0.position_m": (-60, 20), "users.0.min_offload_bits": 2e6, "flight.duration_s": 50}
    return open_field(buildings=STREET, server__height_m=25).edited(RADIO | edits).edited(changes)


@cache
def small_plan():
    return solver.solve(town(3, 40, 3, duration_s=50))


def test_the_flight_goes_to_where_a_hidden_user_is_seen():
    plan = solver.solve(street())
    refereed(plan)
    rates_bps = Link.of(plan.scenario).rates_bps(flying(plan.scenario.flight, plan.path_m))[0]
    assert rates_bps[0] < 1e4
    assert (rates_bps > 1e6).sum() > 15
    assert plan.offload_bits[0] > 1e7


def test_a_town_is_planned_better_than_by_the_lattice_peer():
    assert refereed(small_plan()) > 1.005 * PEER_BITS_PER_J


def test_the_bits_hold_along_the_legs_and_not_only_at_their_starts():
    plan = small_plan()
    state, link = flying(plan.scenario.flight, plan.path_m), Link.of(plan.scenario)
    later = [replace(state, position_m=state.position_m + part * state.velocity_m_s) for part in np.linspace(0, 1, 9)]
    bits = np.array([np.bincount(plan.schedule, link.rates_bps(each, plan.schedule)) for each in later])
    assert (bits.mean(axis=0) > 0.93 * bits[0]).all()


@pytest.mark.parametrize(
    ("seed", "method", "objective", "changes"),
    [
        (4, "refined", "min", {"ris.mount": "body", "wind_m_s": (3, -1), "flight.max_airspeed_m_s": 7}),
        (5, "refined", "total", {"deadline_model": "timeline", "users.1.release_s": 15, "ris.tilt_deg": 15}),
        (6, "refined", "total", {"no_fly_zones": [{"name": "Stage", "centre_m": (20, 5), "radius_m": 9}]}),
        (7, "uav-server", "total", {"flight.at_rest": False, "flight.end_m": (9, 4)}),
        (8, "heuristic", "total", {"wind_m_s": (0, 3), "flight.max_airspeed_m_s": 8}),
    ],
)
def test_the_referee_accepts_plans_of_random_towns(seed, method, objective, changes):
    scenario = town(seed, 30, 3, hills=seed % 2, duration_s=40).edited(changes | {"users.*.min_offload_bits": 2e5})
    plan = solver.solve(scenario, method, objective)
    assert refereed(plan) == pytest.approx(plan.efficiency_bits_per_j)
    assert plan.offload_bits.sum() > 3e6


def test_wind_and_its_limit_hold_in_the_open():
    scenario = example("field").edited({"wind_m_s": (4, 0), "flight.max_airspeed_m_s": 6, "flight.duration_s": 40})
    plan = solver.solve(scenario)
    refereed(plan)
    assert lengths(flying(scenario.flight, plan.path_m).velocity_m_s - (4, 0)).max() == pytest.approx(6, rel=1e-3)


def test_a_drag_redraws_one_map_and_takes_few_steps(monkeypatch):
    before = small_plan()
    maps.Maps(Relaxation.of(Problem.of(before.scenario, "refined", "total")))
    drawn, draw = [], maps._drawn
    monkeypatch.setattr(
        maps, "_drawn", lambda factor, user, grid: drawn.append((factor.name, user)) or draw(factor, user, grid)
    )
    moved_m = tuple(np.add(before.scenario.users[0].position_m, (1.5, 0)))
    steps = list(solver.iterate(before.scenario.edited({"users.0.position_m": moved_m}), start=before))
    assert drawn == [("Blockage, user's hop", 0)]
    assert "Searching" not in {step.stage for step in steps}
    assert refereed(steps[-1].plan) == pytest.approx(before.efficiency_bits_per_j, rel=0.03)


@pytest.mark.parametrize(
    "changes",
    [
        {"flight.altitude_m": 75},
        {"radio.carrier_hz": 0.9e9},
        {"users.0.height_m": 12},
        {"buildings.0.height_m": 10},
    ],
)
def test_a_kept_map_is_not_used_for_another_world(changes):
    def user_map(scenario):
        [users_hop, _] = [factor for factor in Link.of(scenario).further if factor.jumps]
        return maps.gain_map(users_hop, 0, maps.Grid(centre_m=(-50.0, 0.0), cell_m=3.0, half=30))

    first = user_map(street())
    assert user_map(street()) is first
    second = user_map(street(**changes))
    maps._kept.clear()
    assert np.abs(second - first).max() > 0.05
    assert np.array_equal(second, user_map(street(**changes)))


def test_a_smoothed_map_has_the_slopes_of_its_values():
    link, rng = (
        maps.Maps(Relaxation.of(Problem.of(town(3, 40, 3), "refined", "total"))).fine.problem.link,
        np.random.default_rng(0),
    )
    parts, way = rng.normal(0, [[[20]], [[3]], [[1]]], (3, 200, 2)), rng.normal(0, 1e-2, (3, 200, 2))
    users = rng.integers(3, size=200)
    change_bps = (link.rates_bps(moving(*(parts + way)), users) - link.rates_bps(moving(*(parts - way)), users)) / 2
    modelled_bps = (np.broadcast_arrays(*link.slopes(moving(*parts), users)[:3]) * way).sum(axis=(0, 2))
    assert modelled_bps == pytest.approx(change_bps, rel=0.02, abs=2)


def test_the_lattice_keeps_the_limits_and_goes_where_the_worth_is():
    lattice = Lattice(maps.Maps(Relaxation.of(Problem.of(street(), "refined", "total"))).wide)
    problem = lattice.relaxation.problem
    path_m = lattice.best_path_m(np.full((1, problem.steps), 1e-8), 1e-6)
    state = problem.state(path_m)
    assert path_m[[0, -1]].tolist() == [[0, 0], [0, 0]]
    assert lengths(state.velocity_m_s).max() < 8 * 1.07
    assert lengths(state.acceleration_m_s2).max() < 2 * 1.15
    assert lattice.relaxation.obstacles.contacts(path_m).gap_m.min() > -0.5
    assert problem.rates_bps(path_m)[0, problem.steps // 2] > 0.7 * lattice.rates_bps.max()


def test_no_plan_names_the_building_and_a_change_that_works():
    scenario = street(**{"tether.cable_m": 70})
    with pytest.raises(solver.Infeasible) as caught:
        solver.solve(scenario)
    assert re.match(r"'East row' hides User 1 by 5[01] dB", caught.value.reason)  # 25 m over, 4 m off: ν = 75
    assert caught.value.culprits == ("users.0", "buildings.0")
    cable_m = float(re.search(r"with a cable of (\d+) m", caught.value.remedy)[1])
    refereed(solver.solve(scenario.edited({"tether.cable_m": cable_m})))


def test_no_plan_tells_of_the_hidden_user_and_not_of_the_wall_that_its_need_pulls_the_path_into():
    with pytest.raises(solver.Infeasible) as caught:
        solver.solve(example("small-town").edited({"flight.altitude_m": 30}))
    assert caught.value.culprits[0].startswith("users.")
    assert "at an altitude of" in caught.value.remedy


def test_no_plan_blames_a_panel_that_faces_away_and_not_the_buildings():
    with pytest.raises(solver.Infeasible) as caught:
        solver.solve(street(**{"ris.tilt_deg": 85, "ris.heading_deg": 270, "flight.duration_s": 30}))
    assert caught.value.reason == "The panel, tilted by 85° towards 270°, faces away from the server or from User 1."
    assert caught.value.remedy.startswith("Every user would be well seen with a level panel")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"flight.end_m": (-90, 10)}, "At the end, the cable comes too near 'East row'"),
        ({"tether.position_m": (-47, 0)}, "The tether station is within tether.clearance_m of 'East row'"),
        ({"wind_m_s": (6, 8), "flight.max_airspeed_m_s": 9}, "wind of 10 m/s"),
        ({"flight.end_m": (0, 120)}, "raise tether.cable_m to 135"),
        ({"wind_m_s": (0, -7), "flight.max_airspeed_m_s": 8, "flight.end_m": (0, 60)}, "against the wind"),
    ],
)
def test_what_rules_out_every_flight_is_proved_at_once(changes, words):
    with pytest.raises(solver.Infeasible) as caught:
        next(solver.iterate(street(**changes)))
    assert caught.value.proved
    assert words in str(caught.value)


def test_the_papers_algorithm_plans_blind_and_is_judged_by_the_real_site():
    real = street(**{"users.0.min_offload_bits": 0, "flight.duration_s": 12})
    blind = solver.solve(real.edited({"buildings": (), "ris.model": "isotropic"}), "paper")
    judged = solver.solve(real, "paper")
    assert judged.path_m == pytest.approx(blind.path_m)
    assert refereed(judged) < 0.2 * blind.efficiency_bits_per_j
    with pytest.raises(solver.Infeasible, match=r"carry 0% of the bits that it expects, and the minimum is missed"):
        solver.solve(real.edited({"users.0.min_offload_bits": 2e6}), "paper")
