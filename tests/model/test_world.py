"""Buildings, ground, wind, cable and the real panel: against closed forms, and against the referee on random towns."""

import numpy as np
import pytest
from scipy.special import fresnel

from solver.files.documents import scenario_data
from solver.geometry.buildings import town as town_of
from solver.model import attitude
from solver.model.link import phases
from solver.model.link.blockage import knife_edge_db, loss_db
from solver.model.link.link import Link
from solver.model.link_view import link_view
from solver.model.payload import Payload
from solver.model.state import flying, hovering
from solver.model.vehicle import Vehicle
from solver.scenario import place_m, tether_range_m
from tests.support import referee, world
from tests.support.states import moving
from tests.support.towns import box, open_field, town

SLOPE = {"corner_m": (-100, -100), "step_m": 200, "heights_m": [[-10, 10], [-10, 10]]}
LEANING = {"ris.mount": "body", "ris.tilt_deg": 20, "ris.heading_deg": 130, "wind_m_s": (3, -2), "radio.margin_db": 2}


def snr_db(scenario, state):
    return 10 * np.log10(Link.of(scenario).snr(state, np.array([0])))


def test_the_knife_edge_is_that_of_itu_r_p526():
    """The recommendation's exact form is in Fresnel integrals, and it quotes 6 dB at grazing."""
    depth = np.linspace(-0.7, 8, 88)
    sine, cosine = fresnel(depth)
    exact_db = -20 * np.log10(np.hypot(1 - cosine - sine, cosine - sine) / 2)
    assert knife_edge_db(depth) == pytest.approx(exact_db, abs=0.13)
    assert knife_edge_db(np.array([-5, -0.78, 0, 1, 2.4])) == pytest.approx([0, 0, 6.03, 13.93, 20.54], abs=0.01)


def test_a_roof_costs_what_its_nearer_edge_does():
    scenario = open_field(buildings=[box(-50, -20, -40, 20, 12)])
    length_m, wavelength_m = np.hypot(60, 50), 299_792_458 / 5.53e9
    depth = (12 - 50 / 6) * np.sqrt(2 / (wavelength_m * length_m * (1 / 6) * (5 / 6)))
    expected_db = 6.9 + 20 * np.log10(np.hypot(depth - 0.1, 1) + depth - 0.1)
    above = hovering(np.zeros((1, 2)))
    assert snr_db(open_field(), above) - snr_db(scenario, above) == pytest.approx(expected_db)
    view = link_view(scenario, above, 0)
    assert (view.user_hop.blocker, view.server_hop.blocker) == ("Block", "")
    assert view.user_hop.edge_m == pytest.approx((10, 12))
    assert view.user_hop.blocks == [pytest.approx((10, 20, 0, 12, 0))]
    assert view.user_hop.fresnel_m.max() == pytest.approx(np.sqrt(wavelength_m * length_m) / 2, rel=1e-4)
    assert dict(view.budget)["Blockage, user's hop"] == pytest.approx(-expected_db)
    assert view.snr_db == pytest.approx(snr_db(scenario, above)[0])


def test_heights_stand_on_the_ground():
    scenario = open_field(
        terrain=SLOPE, buildings=[box(20, 30, 40, 50, 10)], tether__position_m=(10, 0), tether__height_m=1
    )
    assert place_m(scenario, scenario.users[0]) == pytest.approx([-60, 0, -6])
    assert town_of(scenario).roof_m == pytest.approx([12])
    assert tether_range_m(scenario) == pytest.approx(np.sqrt(130**2 - 48**2))
    assert tether_range_m(scenario.edited({"tether.range_m": 70})) == 70
    assert scenario.terrain.ground_m([[500, 0], [-50, -900]]) == pytest.approx([10, -5])


def test_the_aperture_is_tangs_far_field_and_nothing_behind():
    above, scenario = hovering(np.zeros((1, 2))), open_field(ris__model="aperture")
    cell = 4 * np.pi * 0.02 * 0.013 * (5.53e9 / 299_792_458) ** 2
    expected = cell**2 * 50 / np.hypot(60, 50) * 50 / np.hypot(80, 50)
    assert snr_db(scenario, above) - snr_db(open_field(), above) == pytest.approx(10 * np.log10(expected))
    assert Link.of(scenario.edited({"ris.tilt_deg": 45, "ris.heading_deg": 90})).rates_bps(above) == 0


def test_hovering_in_wind_is_flying_through_still_air_and_the_cable_is_payload():
    windy = Vehicle.of(open_field(wind_m_s=(3, -4), tether__mass_kg_per_m=0.01))
    laden = Vehicle.of(open_field(ris__mass_kg=0.5 + 1.3))
    assert windy.power_w(moving([0, 0], [0, 0], [0, 0])) == pytest.approx(laden.power_w(moving([0, 0], [0, 5], [0, 0])))


def test_a_fixed_panel_leans_into_its_acceleration_as_the_attitude_says():
    scenario = open_field(ris__mount="body", ris__heading_deg=90, ris__tilt_deg=10)
    axes = Vehicle.of(scenario).axes(moving([[0, 0]], [[0, 0]], [[9.8 * np.tan(0.2), 0]]))
    turned_rad = np.radians(10) - 0.2  # the nose dips, which turns the face backwards
    assert axes[0, 2] == pytest.approx([np.sin(turned_rad), 0, -np.cos(turned_rad)])
    assert axes == pytest.approx(
        attitude.measured_axes(scenario.ris, np.zeros(1), np.array([-0.2]), np.array([np.pi / 2]))
    )
    rolled = attitude.measured_axes(scenario.edited({"ris.tilt_deg": 0}).ris, np.array([0.3]), np.zeros(1), np.zeros(1))
    assert rolled[0, 2] == pytest.approx([-np.sin(0.3), 0, -np.cos(0.3)])


def test_patterns_follow_a_real_pose():
    scenario, rng = open_field(terrain=SLOPE, ris__mount="body", ris__tilt_deg=15), np.random.default_rng(0)
    places_m, axes = (
        rng.normal([0, 0, 50], 9, (5, 3)),
        attitude.measured_axes(scenario.ris, *rng.normal(0, 0.3, (3, 5))),
    )
    across, along = (np.indices((16, 16)) - 7.5)[..., None, None] * np.reshape([0.02, 0.013], (2, 1, 1, 1, 1))
    cells_m = places_m + across * axes[:, 0] + along * axes[:, 1]
    length_m = sum(np.linalg.norm(cells_m - node_m, axis=3) for node_m in ([-60, 0, -6], [80, 0, 8]))
    needed_rad = 2 * np.pi * length_m.transpose(2, 0, 1) / phases.wavelength_m(scenario)
    aimed_rad = phases.focused_phases_rad(scenario, places_m, np.zeros(5, int), axes)
    assert phases.beam_loss_db(aimed_rad, needed_rad) == pytest.approx(0, abs=1e-9)


def test_a_measured_state_gives_the_rates_of_a_plan_at_that_altitude():
    scenario, points_m = town(1, 30).edited(LEANING), np.random.default_rng(0).normal(0, 30, (20, 2))
    higher = scenario.edited({"flight.altitude_m": 66})
    axes = Vehicle.of(higher).axes(hovering(points_m))
    measured = attitude.measured_state(np.c_[points_m, np.full(20, 66)], axes)
    assert Link.of(scenario).rates_bps(measured) == pytest.approx(Link.of(higher).rates_bps(hovering(points_m)))


@pytest.mark.parametrize("payload", Payload)
@pytest.mark.parametrize("seed", range(4))
def test_rates_and_power_in_a_town_agree_with_the_referee(seed, payload):
    airborne = payload is Payload.SERVER
    scenario = town(seed, 60, 3, hills=seed % 2, duration_s=40).edited(LEANING if seed > 1 else {})
    data, path_m = scenario_data(scenario), np.random.default_rng(seed).normal(0, 1, (41, 2)).cumsum(0).cumsum(0)
    state = flying(scenario.flight, path_m)
    assert Link.of(scenario, payload).rates_bps(state) == pytest.approx(
        referee.rates(data, path_m, airborne), rel=1e-8, abs=1e-6
    )
    power_w = referee.flight_power(data, *referee.motion(data, path_m), airborne)
    assert Vehicle.of(scenario, payload).power_w(state) == pytest.approx(power_w)


def test_rays_due_west_through_corners_and_along_walls_agree_with_the_referee():
    scenario = open_field(buildings=[box(-50, -10, -40, 0, 30), box(-80, -5, -70, 5, 20), box(-60, 10, -50, 20, 40)])
    places_m = np.c_[np.indices((13, 7)).reshape(2, -1).T * 10.0 - [120, 30], np.full(91, 50)]
    node_m = np.array([-60.0, 0, 0])
    assert loss_db(scenario, node_m, places_m) == pytest.approx(
        world.blockage_db(scenario_data(scenario), node_m, places_m)
    )


@pytest.mark.parametrize("mount", ["level", "body"])
def test_the_panels_and_the_powers_slopes_hold_in_wind(mount):
    scenario, rng = open_field(ris__model="aperture").edited(LEANING | {"ris.mount": mount}), np.random.default_rng(0)
    link, vehicle, users = Link.of(scenario), Vehicle.of(scenario), np.zeros(40, int)
    parts, way = rng.normal(0, [[[10]], [[2]], [[0.7]]], (3, 40, 2)), rng.normal(0, 1e-5, (3, 40, 2))
    ahead, behind = moving(*(parts + way)), moving(*(parts - way))
    change_bps = (link.rates_bps(ahead, users) - link.rates_bps(behind, users)) / 2
    assert (np.broadcast_arrays(*link.slopes(moving(*parts), users)[:3]) * way).sum(axis=(0, 2)) == pytest.approx(
        change_bps, rel=1e-3, abs=1e-7
    )
    slopes, change_w = vehicle.slopes(moving(*parts)), (vehicle.power_w(ahead) - vehicle.power_w(behind)) / 2
    assert (slopes.by_velocity * way[1] + slopes.by_acceleration * way[2]).sum(axis=1) == pytest.approx(
        change_w, rel=1e-4
    )
