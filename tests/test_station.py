import pytest

from solver.scenario.station import edited_with_ends
from tests.support import example


@pytest.mark.parametrize(
    ("changes", "start_m"),
    [
        ({"tether.position_m": (30, -8)}, (30, -8)),
        ({"tether.position_m.0": 30}, (30, 0)),
        ({"tether.position_m": (30, -8), "flight.start_m": (5, 5)}, (5, 5)),
        ({"flight.altitude_m": 90}, (0.01, 0)),
    ],
)
def test_only_an_end_on_the_station_goes_along_with_it(changes, start_m):
    scenario = example("paper").edited({"flight.start_m": (0.01, 0)})
    after = edited_with_ends(scenario, changes)
    assert after.flight.start_m == start_m
    assert after.flight.end_m == scenario.flight.end_m
