"""The direct path and the chance of line of sight."""

import numpy as np
import pytest

import solver
from solver.files.documents import scenario_data
from solver.model.link.direct import direct_losses_db, outdated_losses
from solver.model.link.factors import Disc
from solver.model.link.link import Link
from solver.model.link_view import link_view
from solver.model.payload import Payload
from solver.model.state import flying, hovering
from tests.support import referee
from tests.support.towns import open_field, town

ABOVE, USER = hovering(np.zeros((1, 2))), np.array([0])


def test_in_the_open_the_estimate_is_free_space():
    assert direct_losses_db(open_field()) == pytest.approx([47.3 + 20 * np.log10(140)])


@pytest.mark.parametrize(("how", "times"), [("none", 1), ("power", 2), ("coherent", 4)])
def test_two_equal_paths_double_the_power_or_the_amplitude(how, times):
    scenario = open_field()
    alone = Link.of(scenario).snr(ABOVE, USER)
    radio = scenario.radio
    power_dbm = 10 * np.log10(1e3 * scenario.users[0].tx_power_w)
    loss_db = power_dbm - radio.noise_dbm_per_hz - 10 * np.log10(radio.bandwidth_hz * alone.item())
    scenario = scenario.edited({"users.0.direct_loss_db": loss_db, "radio.direct_link": how})
    assert Link.of(scenario).snr(ABOVE, USER) == pytest.approx(times * alone)
    view = link_view(scenario, ABOVE, 0)
    assert view.direct.snr_db == pytest.approx(view.snr_db)
    assert view.total_snr_db - view.snr_db == pytest.approx(10 * np.log10(times))


def test_the_chance_of_sight_is_al_houranis_on_each_hop():
    def mean_gain(elevation_deg):
        chance = 1 / (1 + 9.61 * np.exp(-0.16 * (elevation_deg - 9.61)))
        return chance + (1 - chance) * 10**-1.9

    urban, clear = (Link.of(open_field(radio__line_of_sight=odds)).snr(ABOVE, USER) for odds in ("urban", None))
    assert urban / clear == pytest.approx(mean_gain(np.degrees(np.arctan([50 / 60, 50 / 80]))).prod())
    with pytest.raises(solver.InputError, match="Did you mean 'urban'"):
        open_field(radio__line_of_sight="urbn")


@pytest.mark.parametrize("payload", Payload)
@pytest.mark.parametrize("how", ["power", "coherent"])
def test_rates_slopes_and_bounds_hold_with_both(how, payload):
    edits = {"radio.direct_link": how, "radio.line_of_sight": "dense-urban", "users.1.direct_loss_db": 135}
    scenario, rng = town(3, 30, 3, hills=True, duration_s=40).edited(edits), np.random.default_rng(0)
    path_m = rng.normal(0, 0.4, (41, 2)).cumsum(0).cumsum(0)
    link, state = Link.of(scenario, payload), flying(scenario.flight, path_m)
    judged_bps = referee.rates(scenario_data(scenario), path_m, payload is Payload.SERVER)
    assert link.rates_bps(state) == pytest.approx(judged_bps, rel=1e-8, abs=1e-6)
    assert (link.upper_bound_bps([Disc(np.zeros(2), np.hypot(*path_m[:-1].T))]) >= judged_bps * (1 - 1e-9)).all()

    link = link.with_further(factor for factor in link.further if not factor.jumps)
    users, way_m = rng.integers(3, size=40), rng.normal(0, 1e-4, (40, 2))
    ahead, behind = (link.rates_bps(hovering(path_m[:-1] + sign * way_m), users) for sign in (1, -1))
    slopes = link.slopes(hovering(path_m[:-1]), users)
    assert (slopes.by_position * way_m).sum(axis=1) == pytest.approx((ahead - behind) / 2, rel=1e-3, abs=1e-7)


@pytest.mark.parametrize(
    "move", [{"users.0.position_m": (-50, 0)}, {"server.height_m": 9}, {"radio.carrier_hz": 28e9}], ids=str
)
def test_a_given_loss_goes_out_of_date_until_it_is_given_again(move, tmp_path):
    measured = open_field().edited({"users.0.direct_loss_db": 120})
    assert outdated_losses(measured.edited({"flight.altitude_m": 55, "users.0.deadline_s": 9})) == []
    solver.save_scenario(measured.edited(move), tmp_path / "moved.json")
    moved = solver.load_scenario(tmp_path / "moved.json")
    assert outdated_losses(moved) == outdated_losses(moved.edited({"name": "Later"})) == [0]
    assert direct_losses_db(moved) == [120]
    assert outdated_losses(moved.edited({"users.0.direct_loss_db": 118})) == []
    back = {"users.0.position_m": (-60, 0), "server.height_m": 0, "radio.carrier_hz": 5.53e9}
    assert outdated_losses(moved.edited(back)) == []


def test_only_a_tilted_panel_may_fly_below_the_server():
    with pytest.raises(solver.InputError, match="tilt the panel"):
        open_field(server__height_m=50)
    scenario = open_field(server__height_m=50, ris__tilt_deg=60, ris__heading_deg=90, ris__model="aperture")
    rates_bps = Link.of(scenario).rates_bps(hovering(np.array([[-55.0, 0], [80, 0]])))
    assert rates_bps[0, 0] > 0 == rates_bps[0, 1]
