import pickle
import re

import clarabel
import pytest

import solver
from tests.support import example, refereed


def failure(changes, name="paper", method="refined"):
    with pytest.raises(solver.Infeasible) as caught:
        solver.solve(example(name).edited(changes), method)
    return caught.value


def wall(south_m, north_m):
    return [{"name": "Wall", "polygon_m": [[-9, south_m], [9, south_m], [9, north_m], [-9, north_m]]}]


@pytest.mark.parametrize(
    ("changes", "culprit", "words"),
    [
        ({"flight.start_m": [-800, 0]}, "flight.start_m", "range_m to 800 m"),
        ({"flight.start_m": [0, 0], "flight.clearance_m": 100}, "flight.end_m", "clearance"),
        ({"no_fly_zones": [{"name": "Pad", "centre_m": [600, 40], "radius_m": 20}]}, "no_fly_zones.0", "'Pad'"),
        ({"no_fly_zones": wall(-800, 800)}, "no_fly_zones.0", "cut the start off"),
        ({"no_fly_zones": wall(-500, 600), "flight.duration_s": 28}, "no_fly_zones.0", "is 33 s"),
        ({"users.1.min_offload_bits": 1e9}, "users.1", "Even with every slot"),
        ({"server.cpu_hz": 1e8}, "users.", "MHz"),
        ({"flight.slot_s": 35, "users.*.min_offload_bits": 10}, "users.", "4 slots"),
        ({"deadline_model": "timeline", "users.*.min_offload_bits": 1, "users.3.release_s": 70}, "users.3", "no slot"),
    ],
)
def test_the_impossible_is_proved_and_the_culprit_named(changes, culprit, words):
    error = failure(changes)
    assert error.proved
    assert any(each.startswith(culprit) for each in error.culprits)
    assert str(error).startswith("Proved impossible")
    assert words in str(error)


def crowd(count, minimum_bits):
    user = dict(example("field").users[0]) | {"min_offload_bits": minimum_bits}
    return {"users": [user | {"name": f"User {index}", "position_m": [index, -40]} for index in range(count)]}


@pytest.mark.parametrize("method", ["refined", "paper", "heuristic", "uav-server"])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (crowd(200, 1000), "at least 200 slots between them, and the flight has 90.*at least 110 of them"),
        (crowd(91, 1e12), "at least 91 slots"),
        (crowd(20, 1e5) | {"server.cpu_hz": 5e7, "server.airborne_cpu_hz": 5e7}, "6[78] MHz of a server that has 50"),
    ],
)
def test_what_the_slots_or_the_server_cannot_hold_is_proved_before_the_first_step(changes, words, method):
    with pytest.raises(solver.Infeasible, match=f"^Proved impossible.*{words}"):
        next(solver.iterate(example("field").edited(changes), method))


def test_as_many_minimums_as_slots_are_not_refused():
    plan = solver.solve(example("field").edited(crowd(6, 1000) | {"flight.slot_s": 15}))
    assert sorted(plan.schedule) == list(range(6))


@pytest.mark.parametrize("at_rest", [False, True])
def test_the_shortest_duration_is_just_enough(at_rest):
    changes = {"flight.at_rest": at_rest, "flight.max_accel_m_s2": 7, "users.*.min_offload_bits": 0}
    shortest_s = int(re.search(r"reaches it is (\d+) s", str(failure(changes | {"flight.duration_s": 10})))[1])
    assert failure(changes | {"flight.duration_s": shortest_s - 1}).proved
    for method in ("refined", "paper", "heuristic"):
        assert refereed(solver.solve(example("paper").edited(changes | {"flight.duration_s": shortest_s}), method)) > 0


@pytest.mark.parametrize(("bits", "proved"), [(1e12, True), (12e6, False)])
def test_the_amount_that_is_offered_can_be_had_and_not_much_more(bits, proved):
    error = failure({"users.1.min_offload_bits": bits})
    assert (error.proved, error.culprits) == (proved, ("users.1",))
    offered_bits = 1e6 * float(re.search(r"User 2 can offload about ([\d.]+) Mbit", str(error))[1])
    assert refereed(solver.solve(example("paper").edited({"users.1.min_offload_bits": offered_bits}))) > 0
    assert failure({"users.1.min_offload_bits": 1.15 * offered_bits}).culprits
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


def test_one_greedy_user_does_not_put_the_blame_on_the_others():
    changes = {"flight.duration_s": 12, "users.*.min_offload_bits": 1e4, "users.1.min_offload_bits": 1e9}
    assert failure(changes, "field").culprits == ("users.1",)


def test_the_heuristic_blames_its_own_tour():
    assert "fixed tour" in str(failure({"users.1.min_offload_bits": 6e6}, method="heuristic"))


@pytest.mark.parametrize("method", ["refined", "paper", "heuristic"])
def test_a_solver_that_fails_is_retried_and_then_reported(monkeypatch, method):
    real = clarabel.DefaultSolver

    def hobble(when):
        def hobbled(*arguments):
            if when(arguments[-1]):
                arguments[-1].max_iter = 1
            return real(*arguments)

        monkeypatch.setattr(clarabel, "DefaultSolver", hobbled)

    if method == "refined":
        hobble(lambda settings: not settings.iterative_refinement_enable)
        assert refereed(solver.solve(example("paper-50s"))) > 78_000
    hobble(lambda settings: True)
    error = failure({}, method=method)
    assert not error.proved
    assert "numerical solver failed" in str(error)
