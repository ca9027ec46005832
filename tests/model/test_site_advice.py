import numpy as np
import pytest

import solver
from solver.model.advice import plan_warnings
from solver.model.audit import broken
from solver.model.site_advice import site_warnings
from tests.support import example, solved
from tests.support.towns import box, open_field

HALL = box(-40, -20, -30, 20, 10, "Hall")


def told(**changes):
    return " ".join(site_warnings(open_field(ris__model="aperture", buildings=[HALL]).edited(changes)))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"users.0.position_m": (-60, 40), "users.0.height_m": 2}, "direct sight of the server: “User 1”"),
        ({"users.0.position_m": (-35, 0)}, "below its roof: “User 1” (in “Hall”)"),
        ({"ris.model": "isotropic"}, "the panel is isotropic"),
        ({"wind_m_s": (0, 1)}, "no airspeed limit"),
    ],
)
def test_each_doubt_about_a_site_is_told(changes, words):
    assert told() == ""
    assert words in told(**changes)


def test_a_user_on_a_roof_is_not_inside_and_a_limit_settles_the_wind():
    assert "Inside" not in told(**{"users.0.position_m": (-35, 0), "users.0.height_m": 11})
    assert told(**{"wind_m_s": (0, 1), "flight.max_airspeed_m_s": 8}) == ""


def hover(scenario, path_m):
    """A plan that offloads nothing, so that only its flight can be at fault."""
    slots, none = scenario.flight.slot_count, np.zeros(len(scenario.users))
    return solver.Plan(
        scenario, "refined", "total", 0, np.broadcast_to(path_m, (slots + 1, 2)), [0] * slots, none, none, none
    )


@pytest.mark.parametrize(("north_m", "over"), [(2.9, True), (3.1, False)])
def test_a_cable_over_a_zone_is_told(north_m, over):
    scenario = open_field(no_fly_zones=[{"name": "Yard", "centre_m": (20, north_m), "radius_m": 3}])
    assert (
        any("cable passes over a no-fly zone (“Yard”)" in text for text in plan_warnings(hover(scenario, (50, 0))))
        == over
    )


@pytest.mark.parametrize(("part", "faults"), [(0.9999, []), (1.0001, ["Airspeed"])])
def test_the_audit_holds_the_airspeed(part, faults):
    scenario = open_field(wind_m_s=(3 * part, -4 * part), flight__max_airspeed_m_s=5)
    assert [check.name for check in broken(hover(scenario, (0, 0)))] == faults


@pytest.mark.parametrize(("east_m", "faults"), [(49.99, []), (50.01, ["the cable comes too near 'Block'"])])
def test_the_audit_holds_the_cables_clearance(east_m, faults):
    scenario = open_field(buildings=[box(22, -30, 40, 30, 18)], flight__start_m=(east_m, 0), flight__end_m=(east_m, 0))
    assert [check.detail for check in broken(hover(scenario, (east_m, 0)))] == faults


def test_a_plan_given_a_longer_scenario_is_refused(tmp_path):
    from dataclasses import replace

    plan = replace(solved("field"), scenario=example("field").edited({"flight.duration_s": 200}))
    with pytest.raises(solver.InputError, match="path_m has 91 × 2 values, and the scenario needs 201 × 2"):
        solver.export(plan, tmp_path / "flight")
    assert not (tmp_path / "flight").exists()
