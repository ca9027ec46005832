import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from solver import InputError
from solver.scenario import user_values
from solver.study.axes import make_axis, parse_axis
from solver.study.design import Scheme, Study
from solver.study.layouts import random_layout
from tests.support import example
from tests.support.towns import town

PAPER, REFINED = example("paper"), (Scheme("refined"),)


def study(*varied, **options):
    return Study(PAPER, REFINED, tuple(parse_axis(PAPER, text) for text in varied), **options)


@pytest.mark.parametrize(
    ("spelling", "deadlines_s"),
    [
        *((f"users{part}.deadline_s", [9, 9, 9, 9]) for part in ("", "[]", ".*", "[*]", ".all")),
        ("users[0].deadline_s", [9, 30, 30, 30]),
        ("users.2.deadline_s", [30, 30, 9, 30]),
    ],
)
def test_spellings_of_a_users_key(spelling, deadlines_s):
    sweep = study(f"{spelling}=9")
    assert user_values(sweep.scenario_at(sweep.points()[0]), "deadline_s").tolist() == deadlines_s


def test_whole_numbers_parts_of_pairs_and_an_unset_key():
    sweep = study("ris.elements[1]=10", "ris.phase_bits=2")
    ris = sweep.scenario_at(sweep.points()[0]).ris
    assert (ris.elements, ris.phase_bits) == ((40, 10), 2)


def test_one_users_key_wins_over_that_of_all():
    sweep = study("users[1].deadline_s=5", "users.deadline_s=9")
    assert user_values(sweep.scenario_at(sweep.points()[0]), "deadline_s").tolist() == [9, 5, 9, 9]


def test_ranges_are_decimal_and_values_are_sorted_without_repeats():
    assert parse_axis(PAPER, "flight_energy_weight = 1, 0.1:0.3:0.1, 0.2").values == (0.1, 0.2, 0.3, 1.0)


def test_an_axis_is_labelled_in_a_handy_unit():
    axis = parse_axis(PAPER, "server.cpu_hz=1e9,2.5e9")
    assert (axis.title, axis.shown(2.5e9)) == ("Server CPU (GHz)", "2.5 GHz")


@pytest.mark.parametrize(
    ("varied", "words"),
    [
        (["flight.duration=50"], "Did you mean 'duration_s'"),
        (["deadline_s=50"], "Did you mean 'users.deadline_s'"),
        (["flight.duration_s"], "KEY=VALUES"),
        (["flight.duration_s="], "no values"),
        (["flight.duration_s=nan"], "not a finite number"),
        (["flight.duration_s=30:10:130"], "first value, the last value and the step"),
        (["flight.at_rest=1"], "not a number"),
        (["users.name=1"], "not a number"),
        (["users[4].deadline_s=1"], "0 to 3"),
        (["ris.elements=10"], "pair"),
        (["ris.mount=boddy"], "Did you mean 'body'"),
        (["wind.speed=3"], "wind.speed_m_s"),
        (["terrain.step_m=3"], "has no terrain"),
        (["no_fly_zones.radius_m=10"], "has no no_fly_zones"),
        (["users.deadline_s=1", "users[].deadline_s=2"], "twice"),
        (["flight.duration_s=1:1e300:1e-300"], "limit is 10,000"),
        (["flight.duration_s=1:5000:1", "users.deadline_s=1:5000:1"], "25,000,000 points"),
    ],
)
def test_refusals(varied, words):
    with pytest.raises(InputError, match=words):
        study(*varied)


_PARTS = ["users", "no_fly_zones", "ris", "elements", "polygon_m", "centre_m", "radius_m", "*", "0", "1", "7", "", "/"]


@given(st.lists(st.sampled_from(_PARTS), max_size=5), st.text("0123456789:,.e-", max_size=12))
def test_any_key_and_values_give_an_axis_or_a_refusal(parts, values):
    for read in (
        lambda: parse_axis(PAPER, f"flight.duration_s={values}"),
        lambda: make_axis(example("no-fly"), ".".join(parts), [1]),
    ):
        try:
            assert read().title
        except InputError as error:
            assert str(error).endswith((".", "?"))


def test_layouts_are_seeded_and_shared_by_every_value():
    def places(seed):
        sweep = study("tether.range_m=700,900", layouts=2, seed=seed)
        return [user_values(sweep.scenario_at(point), "position_m").tolist() for point in sweep.points()]

    first, second, *at_next_value = places(1)
    assert [first, second] == at_next_value
    assert first != second
    assert places(1) != places(2)


def test_layouts_cover_the_tethers_circle_evenly():
    places_m = np.concatenate([random_layout(PAPER, 0, layout) for layout in range(1, 501)])
    radii_m = np.hypot(*places_m.T)
    assert radii_m.max() <= 700.01
    assert (radii_m < 350).mean() == pytest.approx(0.25, abs=0.03)
    assert np.abs(places_m.mean(axis=0)).max() < 30


@pytest.mark.parametrize(
    ("varied", "changes", "title", "shown"),
    [
        ("tether.cable_m=900", {"tether.cable_m": 900}, "Tether cable (m)", "900 m"),
        ("flight.max_airspeed_m_s=9", {"flight.max_airspeed_m_s": 9}, "Flight max airspeed (m/s)", "9 m/s"),
        ("server.antenna_gain_dbi=6", {"server.antenna_gain_dbi": 6}, "Server antenna gain (dBi)", "6 dBi"),
        ("wind_m_s[1]=-2", {"wind_m_s": [0, -2]}, "Wind north (m/s)", "-2 m/s"),
        ("wind.speed_m_s=4", {"wind_m_s": [0, -4]}, "Wind speed (m/s)", "4 m/s"),
        ("ris.mount=body", {"ris.mount": "body"}, "RIS mount", "body"),
    ],
)
def test_the_keys_of_a_real_site(varied, changes, title, shown):
    (point,), (axis,) = (sweep := study(varied)).points(), sweep.axes
    assert (sweep.scenario_at(point), axis.title, sweep.shown(point.values)) == (PAPER.edited(changes), title, shown)


def test_the_wind_keeps_the_part_that_is_not_varied():
    windy = PAPER.edited({"wind_m_s": [3, 4]})
    for varied, wind_m_s in {
        "wind.speed_m_s=10": (6, 8),
        "wind.from_deg=270": (5, 0),
        "wind.from_deg=90 wind.speed_m_s=2": (-2, 0),
    }.items():
        sweep = Study(windy, REFINED, tuple(parse_axis(windy, text) for text in varied.split()))
        assert sweep.scenario_at(sweep.points()[0]).wind_m_s == wind_m_s


def test_random_users_stand_outdoors_and_share_the_site():
    sweep = Study(site := town(1, hills=True), REFINED, layouts=20)
    built = shapely.union_all([shapely.Polygon(each.polygon_m, each.holes_m) for each in site.buildings])
    for scenario in map(sweep.scenario_at, sweep.points()):
        assert not shapely.intersects_xy(built, user_values(scenario, "position_m")).any()
        assert scenario.buildings is site.buildings and scenario.terrain is site.terrain


def test_a_layout_on_open_ground_is_that_of_the_first_release():
    assert random_layout(PAPER, 7, 2)[0].tolist() == [124.68, -347.36]


def test_a_larger_count_of_users_keeps_the_smallers_places():
    counts = study("users.count=2,6", layouts=1)
    few, many = map(counts.scenario_at, counts.points())
    assert many.users[:2] == few.users and len({user.position_m for user in many.users}) == 6
    with pytest.raises(InputError, match="places for only 4 users"):
        study("users.count=2,6")


@pytest.mark.parametrize(
    ("varied", "value_of", "expected"),
    [
        ("ris.total_elements=64,1000", lambda site: site.ris.elements, [(8, 8), (40, 25)]),
        ("ris.phase_bits=continuous,1", lambda site: site.ris.phase_bits, [1, None]),
        (
            "radio.line_of_sight=",
            lambda site: site.radio.line_of_sight and tuple(dict(site.radio.line_of_sight).values()),
            [None, (4.88, 0.43, 21), (9.61, 0.16, 19), (12.08, 0.11, 21), (27.23, 0.08, 32)],
        ),
    ],
)
def test_the_usual_sweeps(varied, value_of, expected):
    swept = study(varied)
    assert [value_of(swept.scenario_at(point)) for point in swept.points()] == expected


def test_a_swept_station_takes_along_the_ends_that_stand_on_it():
    site = PAPER.edited({"flight.start_m": (0, 0)})
    swept = Study(site, REFINED, (parse_axis(site, "tether.position_m[0]=25"),))
    flight = swept.scenario_at(swept.points()[0]).flight
    assert (flight.start_m, flight.end_m) == ((25, 0), (600, 50))
