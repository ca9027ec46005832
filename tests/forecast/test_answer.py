"""Whether to fly, what limits a plan, and `uris assess`."""

import json
import math
from dataclasses import replace

import pytest

import solver
from solver import cli
from solver.forecast import answer
from solver.forecast.chances import forecast
from solver.forecast.direct import aircraft_rates_bps, direct_service
from solver.forecast.limits import Limit, aircraft_bits, idle_part, limit_of
from tests.support import example, referee, solved
from tests.support.towns import box, open_field

WALL = box(-45, -20, -40, 20, 30)


def pair(**changes):
    """One user behind a wall, and one in the server's sight."""
    user = dict(open_field().users[0]) | {"min_offload_bits": 4e6}
    users = [user | {"name": "Hidden"}, user | {"name": "Seen", "position_m": (40, 30)}]
    return open_field(users=users, buildings=[WALL], **changes)


def run(*arguments):
    return cli.run(cli.parse([*map(str, arguments)]))


def test_the_direct_service_is_an_equal_share_of_air_and_server():
    scenario = pair(users__1__direct_loss_db=100)
    service = direct_service(scenario)
    data = scenario.model_dump()
    for user, snr in enumerate(referee.direct_snr(data)):
        task = scenario.users[user]
        rate_bps = scenario.radio.bandwidth_hz * math.log2(1 + snr)
        assert service.rate_bps[user] == pytest.approx(rate_bps)
        bits = task.deadline_s / (2 / rate_bps + 2 * task.cycles_per_bit / scenario.server.cpu_hz)
        assert service.offload_bits[user] == pytest.approx(bits)
    assert service.needs_aircraft.tolist() == [True, False]
    assert service.estimated.tolist() == [True, False]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, "By our estimate, 1 of 2 users needs the aircraft: “Hidden”."),
        ({"users.0.direct_loss_db": 150}, "1 of 2 users needs the aircraft: “Hidden”."),
        ({"users.*.direct_loss_db": 150}, "All 2 users need the aircraft."),
        ({"users.0.direct_loss_db": 90}, "Nobody needs the aircraft"),
    ],
)
def test_a_need_found_by_the_estimate_says_so(changes, said):
    assert answer.who_needs_aircraft(pair().edited(changes)).startswith(said)


def test_what_would_change_the_verdict_does_change_it():
    plan = solved("field")
    plan = replace(plan, scenario=plan.scenario.edited({"users.*.direct_loss_db": 95}))
    service = direct_service(plan.scenario)
    assert not service.needs_aircraft.any()
    change = answer.need_notes(plan)[0]
    assert answer.amount(service.offload_bits[0], "bit") in change
    side = int(change.split("with about ")[1].split()[0])
    for elements, matches in ((side, True), (round(0.9 * side), False)):
        larger = replace(plan, scenario=plan.scenario.edited({"ris.elements": (elements, elements)}))
        assert (aircraft_rates_bps(larger) >= 0.995 * service.rate_bps).any() == matches


def test_a_loss_for_another_place_is_out_of_date():
    scenario = example("field").edited({"users.0.direct_loss_db": 150})
    moved = scenario.edited({"server.height_m": scenario.server.height_m + 3})
    for each, outdated in ((scenario, False), (moved, True)):
        assert ("out of date" in " ".join(answer.need_notes(replace(solved("field"), scenario=each)))) == outdated


def test_the_panel_is_credited_only_with_what_it_adds_to_a_direct_link():
    plan = solved("field")
    assert aircraft_bits(plan) == plan.offload_bits.sum()
    for loss_db, low, high in ((60, 0, 0.001), (200, 0.999, 1.0001)):
        scenario = plan.scenario.edited({"radio.direct_link": "power", "users.*.direct_loss_db": loss_db})
        assert low < aircraft_bits(replace(plan, scenario=scenario)) / plan.offload_bits.sum() < high


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({}, Limit.LINK),
        ({"server.cpu_hz": 2e7}, Limit.SERVER),
        ({"tether.cable_m": 56, "users.0.position_m": (-150, 0), "server.position_m": (-150, 20)}, Limit.CABLE),
        ({"deadline_model": "timeline", "users.0.deadline_s": 8}, Limit.DEADLINE),
    ],
)
def test_the_limit_is_named(changes, limit):
    plan = solver.solve(open_field(flight__duration_s=40).edited(changes))
    assert limit_of(plan) is limit
    assert (idle_part(plan) >= 0.8) == (limit is Limit.DEADLINE)
    assert ("serves nobody" in " ".join(answer.what_limits(plan))) == (limit is Limit.DEADLINE)


def test_only_the_papers_world_is_empty():
    assert answer.is_empty_world(example("paper"))
    assert not answer.is_empty_world(pair())
    assert not answer.is_empty_world(example("paper").edited({"uncertainty.confidence": 0.9}))


@pytest.mark.parametrize(("chance", "said"), [(0, "under 1%"), (0.29, "29%"), (0.898, "89%"), (1, "over 99%")])
def test_a_chance_is_never_rounded_up(chance, said):
    assert answer.percent(chance) == said


def test_assess_prints_both_answers_and_writes_the_figures(tmp_path, capsys):
    plan = solved("field")
    solver.save_plan(plan, tmp_path / "plan.json")
    assert run("assess", tmp_path / "plan.json", "-o", tmp_path / "out.json", "--draws", 60, "--seed", 4) == 0
    figures = json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))
    found = forecast(plan, 60, 4)
    assert (figures["chance_of_all"], figures["chance_clear"]) == (found.chance_of_all, found.chance_clear)
    for key, values in {
        "name": [user.name for user in plan.scenario.users],
        "direct_bps": direct_service(plan.scenario).rate_bps,
        "needs_aircraft": direct_service(plan.scenario).needs_aircraft,
        "chance": found.chance,
        "bits_p10": found.bits_at(10),
        "bits_p50": found.bits_at(50),
    }.items():
        assert [user[key] for user in figures["users"]] == list(values)
    printed = capsys.readouterr().out
    assert printed.startswith("Nobody needs the aircraft")
    assert f"All users get their minimum in {answer.percent(found.chance_of_all)} of flights" in printed


@pytest.mark.parametrize("flags", [("--draws", 0), ("--draws", 10**7), ("--seed", -1)])
def test_assess_refuses_what_it_cannot_draw(flags, capsys):
    assert run("assess", "plan.json", *flags) == 2
    assert flags[0] in capsys.readouterr().err
