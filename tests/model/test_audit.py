"""Every limit of the audit, just inside and just outside, on a plan whose figures are known in closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest

from solver import InputError, Plan
from solver.model.audit import audit, broken, require_sound
from solver.model.score import score
from tests.support import example, solved
from tests.support.towns import box

# A limit may be passed by 5e-7 of itself, and a place missed by 0.1 mm.
INSIDE, OUTSIDE = 1 + 4e-7, 1 + 6e-7
NEAR_M, FAR_M = 0.9e-4, 1.1e-4

# Along the x axis in slots of 2 s: 0, 1, 3, 4, 3, 2, 1 and 1 m/s. So 1 m/s² at most, and 30 m in all.
PATH_M = np.column_stack([[0, 0, 2, 8, 16, 22, 26, 28, 30], np.zeros(9)])
SCENARIO = example("field").edited(
    {
        "users": [dict(user) for user in example("field").users[:3]],
        "users.*.min_offload_bits": 0,
        "users.1.cycles_per_bit": 500,
        "tether": {"position_m": [0, 40], "range_m": 85},
        "flight.start_m": [0, 0],
        "flight.end_m": [30, 0],
        "flight.slot_s": 2,
        "flight.duration_s": 16,
    }
)
SCHEDULE = [0, 1, 2, 1, 0, 2, 0, 0]
AMOUNTS = {"offload_bits": [100, 4e4, 200], "local_bits": [1e3, 1e3, 1e3], "server_hz": [1e6, 2e7, 3e6]}


def plan_with(changes=None, method="refined", path_m=PATH_M, **amounts):
    plan = Plan(SCENARIO.edited(changes or {}), method, "total", 0, path_m, SCHEDULE, **AMOUNTS | amounts)
    with np.errstate(all="ignore"):
        return replace(plan, efficiency_bits_per_j=score(plan).efficiency_bits_per_j)


def names_broken(plan):
    return {check.name for check in broken(plan)}


def detail(plan, name):
    return next(check.detail for check in audit(plan) if check.name == name)


def rate_bps(east_m):
    """Of the second user, from the link's formula."""
    user_m, server_m = math.dist((east_m, 0, 60), (80, -140, 1.5)), math.dist((east_m, 0, 60), (140, 210, 12))
    gain = 10 ** (-2 * 4.73) * (256 * 2 / math.pi) ** 2 / (user_m * server_m) ** 2
    return 1e6 * math.log2(1 + 0.1 * gain / (10 ** (-19.8) * 1e6))


# The second user is served in slots 1 and 3, from x = 0 and x = 8, and the server needs 1 s for its bits.
AVERAGE_S = 4e4 / ((rate_bps(0) + rate_bps(8)) / 8) + 1
TIMELINE = {"deadline_model": "timeline", "users.1.release_s": 3}
TIMELINE_S = 6 + 4e4 / rate_bps(8) + 1 - 3

LIMITS = {
    "Speed": ("Speed", lambda over: plan_with({"flight.max_speed_m_s": 4 / over})),
    "Acceleration": ("Acceleration", lambda over: plan_with({"flight.max_accel_m_s2": 1 / over})),
    "Airspeed": ("Airspeed", lambda over: plan_with({"wind_m_s": [-4, 6], "flight.max_airspeed_m_s": 10 / over})),
    "cable": (
        "Tether range",
        lambda over: plan_with({"tether.height_m": 12, "tether.cable_m": math.hypot(50 / over + 5, 48)}),
    ),
    "range": ("Tether range", lambda over: plan_with({"tether.range_m": 50 / over + 5})),
    "range, at the start": (
        "Tether range",
        lambda over: plan_with({"tether.position_m": [30, 40], "tether.range_m": 50 / over, "flight.clearance_m": 0}),
    ),
    "average": ("Offload deadlines", lambda over: plan_with({"users.1.deadline_s": AVERAGE_S / over})),
    "timeline": ("Offload deadlines", lambda over: plan_with({**TIMELINE, "users.1.deadline_s": TIMELINE_S / over})),
    "local": ("Local deadlines", lambda over: plan_with({"users.2.deadline_s": 5}, local_bits=[2e6, 0, 5e5 * over])),
    "minimum": (
        "Minimum offloads",
        lambda over: plan_with({"users.2.min_offload_bits": 200 * over, "users.1.min_offload_bits": 4e4 * INSIDE}),
    ),
    "minimum of a bit": (
        "Minimum offloads",
        lambda over: plan_with({"users.2.min_offload_bits": 1}, offload_bits=[100, 4e4, 1 / over]),
    ),
    "server": ("Server CPU", lambda over: plan_with({"server.cpu_hz": 2.4e7 / over})),
    "airborne": ("Server CPU", lambda over: plan_with({"server.airborne_cpu_hz": 2.4e7 / over}, "uav-server")),
    "boast": ("Efficiency", lambda over: claiming(over)),
    "modesty": ("Efficiency", lambda over: claiming(1 / over)),
}


def claiming(factor):
    return replace(plan_with(), efficiency_bits_per_j=plan_with().efficiency_bits_per_j * factor)


@pytest.mark.parametrize(("check", "make"), LIMITS.values(), ids=LIMITS)
def test_a_limit_holds_just_inside_and_breaks_just_outside(check, make):
    assert names_broken(make(0.999999 if check != "Efficiency" else 1)) == names_broken(make(INSIDE)) == set()
    assert names_broken(make(OUTSIDE)) == {check}


def zones(*shapes, clearance_m=5):
    named = [{"name": f"Z{index}", **shape} for index, shape in enumerate(shapes)]
    return plan_with({"no_fly_zones": named, "flight.clearance_m": clearance_m})


def wedge(tip_m):
    """Its tip points at the middle of a leg, from the north."""
    return {"polygon_m": [[12, tip_m], [13, 20], [11, 20]]}


def built(*buildings, **changes):
    """The station is at (0, 40), 60 m below the aircraft."""
    return plan_with({"buildings": buildings} | {key.replace("__", "."): value for key, value in changes.items()})


def hill(column, row, top_m):
    """Level ground in steps of 10 m from (−20, −20), but for one node."""
    heights_m = np.zeros((9, 9))
    heights_m[row, column] = top_m
    return {"terrain": {"corner_m": [-20, -20], "step_m": 10, "heights_m": heights_m}}


SITE = "Buildings and ground"
PLACES = {
    "tower": (SITE, lambda by_m: built(box(11, -20, 13, by_m - 5, 55.001))),
    "roof under the cable": (SITE, lambda by_m: built(box(5, 10, 9, 18 + by_m, 28))),
    "roof beside the cable": (SITE, lambda by_m: built(box(-9, 10, by_m - 3, 20, 50), tether__clearance_m=3)),
    "ground under the aircraft": (SITE, lambda by_m: plan_with(hill(5, 2, 55 + by_m))),
    # From (0, 0), the cable is judged at 5, 15, 25 and 35 m from the station. At 15 m it is 22.5 m up.
    "ground under the cable": (
        SITE,
        lambda by_m: plan_with(hill(2, 4, 2 * (22.5 + by_m)) | {"flight.end_m": [0, 0]}, path_m=0 * PATH_M),
    ),
    "start": ("Start and end", lambda by_m: plan_with({"flight.start_m": [0.6 * by_m, -0.8 * by_m]})),
    "end": ("Start and end", lambda by_m: plan_with({"flight.end_m": [30 - by_m, 0]})),
    "rest": ("Start from rest", lambda by_m: plan_with(path_m=PATH_M + np.eye(9)[1][:, None] * [0, 2 * by_m])),
    "circle": ("No-fly zones", lambda by_m: zones({"centre_m": [12, 7 - by_m], "radius_m": 2})),
    "circle, no clearance": (
        "No-fly zones",
        lambda by_m: zones({"centre_m": [12, 2 - by_m], "radius_m": 2}, clearance_m=0),
    ),
    "polygon": ("No-fly zones", lambda by_m: zones(wedge(15), wedge(5 - by_m))),
    "polygon, no clearance": (
        "No-fly zones",
        lambda by_m: zones({"polygon_m": [[10, -by_m], [14, -by_m], [14, 9], [10, 9]]}, clearance_m=0),
    ),
}


@pytest.mark.parametrize(("check", "make"), PLACES.values(), ids=PLACES)
def test_a_place_may_be_missed_by_a_tenth_of_a_millimetre(check, make):
    assert names_broken(make(NEAR_M)) == set()
    assert names_broken(make(FAR_M)) == {check}


def test_a_roof_further_below_than_the_clearance_may_be_flown_over():
    assert not names_broken(built(box(11, -20, 13, -0.5, 55)))
    assert detail(built(box(11, -20, 13, -0.5, 55.001, "Mill")), SITE) == "the aircraft comes too near 'Mill'"


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"path_m": PATH_M[:-1]}, "path_m has 8 × 2 values, and the scenario needs 9 × 2"),
        ({"path_m": np.c_[PATH_M, PATH_M]}, "path_m has 9 × 4"),
        ({"path_m": np.r_[PATH_M[:-1], [[30, np.nan]]]}, "not a finite number"),
        ({"schedule": [*SCHEDULE, 0]}, "schedule has 9 values, and the scenario needs 8"),
        ({"schedule": [*SCHEDULE[1:], 3]}, "indices, 0 to 2"),
        ({"schedule": [*SCHEDULE[1:], -1]}, "indices, 0 to 2"),
        *(({amount: [1, 1]}, f"{amount} has 2 values, and the scenario needs 3") for amount in AMOUNTS),
        ({"scenario": SCENARIO.edited({"flight.duration_s": 18})}, "needs 10 × 2"),
    ],
)
def test_arrays_that_do_not_fit_are_the_only_fault_told(changes, fault):
    (check,) = audit(replace(plan_with(), **changes))
    assert (check.name, check.holds) == ("Sizes", False) and fault in check.detail


def test_a_flying_start_needs_no_rest():
    assert not names_broken(plan_with({"flight.at_rest": False}, path_m=np.linspace((0, 0), (30, 0), 9)))


def test_the_last_stop_counts_as_an_acceleration_only_at_rest():
    speeding = {"path_m": np.column_stack([np.r_[0, np.cumsum(np.arange(8))] * 30 / 28, np.zeros(9)])}
    assert names_broken(plan_with({"flight.max_accel_m_s2": 1}, **speeding)) == {"Acceleration"}
    assert not names_broken(plan_with({"flight.max_accel_m_s2": 1, "flight.at_rest": False}, **speeding))


@pytest.mark.parametrize("amount", AMOUNTS)
def test_an_amount_may_be_nothing_but_not_less(amount):
    idle = {name: [0, *values[1:]] for name, values in AMOUNTS.items()}
    assert not names_broken(plan_with(**idle))
    assert names_broken(plan_with(**idle | {amount: [-1e-9, *AMOUNTS[amount][1:]]})) == {"Amounts"}


@pytest.mark.parametrize(
    ("field", "check"),
    [("offload_bits", "Minimum offloads"), ("local_bits", "Local deadlines"), ("server_hz", "Server CPU")],
)
def test_what_is_not_a_number_is_caught(field, check):
    assert check in names_broken(plan_with(**{field: [AMOUNTS[field][0], np.nan, AMOUNTS[field][2]]}))


def test_a_path_may_use_the_bay_of_a_concave_zone_down_to_the_clearance():
    bay = {"polygon_m": [(20, 6), (37, 6), (37, -6), (20, -6), (20, -9), (40, -9), (40, 9), (20, 9)]}
    assert not names_broken(zones(bay, clearance_m=6))
    assert names_broken(zones(bay, clearance_m=6.001)) == {"No-fly zones"}
    around = {"polygon_m": [(-9, -9), (40, -9), (40, 9), (-9, 9)]}
    assert names_broken(zones(around, clearance_m=0)) == {"No-fly zones"}


def test_a_check_names_its_worst_case():
    assert detail(plan_with(), "Speed").startswith("reaches 4 m/s; the limit is 8")
    assert detail(plan_with({"flight.max_speed_m_s": 3}), "Speed").startswith("reaches 4 m/s in slot 3; the limit is 3")
    assert detail(plan_with({"flight.end_m": [27, 4]}), "Start and end") == "the path is 5.000 m from them"
    assert detail(zones(wedge(15), wedge(1)), "No-fly zones").endswith("too near Z1")
    assert detail(plan_with(), "Offload deadlines") == f"User 2 takes {AVERAGE_S:.4g} s; its deadline is 30 s"
    assert detail(plan_with(server_hz=[1e6, 2e7, 0]), "Offload deadlines").startswith("User 3 never finishes")
    short = plan_with({"users.2.min_offload_bits": 250})
    assert detail(short, "Minimum offloads") == "User 3 offloads 200 bits; its minimum is 250"
    assert detail(plan_with(), "Server CPU") == "24.0 MHz in use; the limit is 3,000.0"


def test_an_unsound_plan_is_refused_with_every_fault():
    require_sound(plan_with())
    with pytest.raises(InputError, match=r"(?s)Speed: reaches 4 m/s.*Server CPU: 24.0 MHz"):
        require_sound(plan_with({"flight.max_speed_m_s": 3, "server.cpu_hz": 2e7}))


def test_the_average_rule_hides_late_tasks_and_the_timeline_has_none():
    assert score(solved("paper")).late_users
    assert not score(solved("timeline")).late_users
