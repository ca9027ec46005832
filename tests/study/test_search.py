import math

import pytest

from solver import InputError
from solver.study.design import Scheme
from solver.study.rows import Row
from solver.study.search import narrowed, search
from tests.support import example
from tests.support.drawn import SLOPE
from tests.support.towns import open_field

REFINED = (Scheme("refined"),)
PANEL = open_field(ris__model="aperture", ris__tilt_deg=20, ris__heading_deg=-45)


def searched(what, scenario, merit):
    """The values tried. `merit` gives None where there is no plan. Every point must be a valid scenario."""
    study, rows = search(what, scenario, REFINED), {}
    while points := [point for point in study.points() if point not in rows]:
        for point in points:
            assert study.scenario_at(point)
            found = merit(point.values[0])
            rows[point] = Row(point, "infeasible" if found is None else "ok", figures={"total_bits_per_j": found})
        study = narrowed(study, rows.values())
    assert len(rows) < 40
    return study.axes[0].values


@pytest.mark.parametrize(
    ("what", "scenario", "best", "within"),
    [
        *(("duration", example("paper"), best_s, 0.01 * best_s) for best_s in (24, 37, 70, 101, 400)),
        *(("altitude", PANEL, best_m, 1) for best_m in (5, 33, 77, 129)),
        ("altitude", example("field"), 300, 3),
        *(("tilt", PANEL, best_deg, 0) for best_deg in (-90, -71, 0, 7, 88)),
    ],
)
def test_the_search_finds_a_peak_inside_or_beyond_its_first_range(what, scenario, best, within):
    tried = searched(what, scenario, lambda value: 1e4 - abs(value - best))
    assert min(abs(value - best) for value in tried) <= within


@pytest.mark.parametrize("best_deg", [3, 101, 322, 347, 357])
def test_the_heading_is_searched_round_the_compass(best_deg):
    tried_deg = searched("heading", PANEL, lambda value: 2 + math.cos(math.radians(value - best_deg)))
    assert min(abs(value - best_deg) for value in tried_deg) <= 1 and 315 in tried_deg and max(tried_deg) < 360


def test_altitudes_run_from_over_the_antennas_to_where_the_cable_still_reaches_the_end():
    tried_m = searched("altitude", open_field(terrain=SLOPE, flight__end_m=(45, 0)), lambda _: None)
    assert (min(tried_m), max(tried_m)) == (8 + 5, math.sqrt(130**2 - (45 + 5) ** 2))


def test_a_narrow_band_of_feasible_altitudes_is_found():
    tried_m = searched("altitude", PANEL, lambda value: value if 104 <= value <= 109 else None)
    assert {108, 109} & set(tried_m)


def test_the_search_ends_when_no_duration_has_a_plan():
    assert max(searched("duration", example("paper"), lambda _: None)) == 16 * 70


@pytest.mark.parametrize(
    ("what", "scenario", "method", "reason"),
    [
        ("tilt", open_field(), "refined", "isotropic.*aperture"),
        ("heading", open_field(ris__model="aperture"), "refined", "straight down.*tilt_deg"),
        ("heading", PANEL, "uav-server", "no panel"),
    ],
)
def test_a_search_that_could_find_nothing_is_refused(what, scenario, method, reason):
    with pytest.raises(InputError, match=reason):
        search(what, scenario, (Scheme(method),))
