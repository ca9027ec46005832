import numpy as np
import pytest

from solver.model.link import phases
from solver.model.link.paths import quantisation_amplitude
from tests.support import example
from tests.support.beam import exact_loss_db

POSITIONS_M = np.random.default_rng(2).uniform(-500, 500, (40, 2))
USERS = np.arange(40) % 4


def off_axis(**changes):
    """On an axis, aliasing would hide a wrong sign."""
    edits = {"server.position_m": (310, 470), "server.height_m": 15, "users.1.height_m": 20}
    return example("paper").edited(edits | {f"ris.{key}": value for key, value in changes.items()})


def losses_db(scenario, law):
    patterns = phases.on_panel_rad(scenario.ris, law(scenario, POSITIONS_M, USERS))
    assert patterns.min() >= 0 and patterns.max() < 2 * np.pi
    return np.array([exact_loss_db(scenario, *frame) for frame in zip(patterns, POSITIONS_M, USERS, strict=True)])


@pytest.mark.parametrize("heading_deg", [0, 37, 90, 200, -115])
def test_the_law_focuses_against_exact_path_lengths(heading_deg):
    loss_db = losses_db(off_axis(heading_deg=heading_deg, pitch_m=(0.0625, 0.04)), phases.plane_phases_rad)
    assert np.median(loss_db) < 0.02
    assert loss_db.max() < 0.15


def test_the_check_tells_a_wrong_heading():
    aimed = phases.plane_phases_rad(off_axis(heading_deg=30), POSITIONS_M, USERS)
    frames = zip(aimed, POSITIONS_M, USERS, strict=True)
    assert np.median([exact_loss_db(off_axis(heading_deg=-30), *frame) for frame in frames]) > 20


def test_a_large_panel_needs_focusing():
    scenario = off_axis(elements=(160, 120), heading_deg=63)
    assert losses_db(scenario, phases.plane_phases_rad).mean() > 1
    assert losses_db(scenario, phases.focused_phases_rad).max() < 1e-9


@pytest.mark.parametrize("bits", [1, 2, 3, 16])
def test_quantised_phases_lose_what_the_channel_assumes(bits):
    scenario = off_axis(phase_bits=bits, heading_deg=37)
    levels = phases.on_panel_rad(scenario.ris, phases.focused_phases_rad(scenario, POSITIONS_M, USERS))
    levels *= 2**bits / (2 * np.pi)
    assert levels == pytest.approx(levels.round(), abs=1e-6)
    assumed_db = -20 * np.log10(quantisation_amplitude(bits))
    loss_db = losses_db(scenario, phases.focused_phases_rad)
    assert loss_db.max() < assumed_db + 0.01
    assert loss_db.mean() > assumed_db - 0.1


@pytest.mark.parametrize("step_rad", [0, 1e-12, -1e-17, 0.01, np.pi / 2, np.pi / 3, np.pi, 2 * np.pi / 3])
@pytest.mark.parametrize("start_rad", [0, np.pi / 2, 1])
def test_one_bit_never_loses_more_than_its_mean(step_rad, start_rad):
    """At these steps many elements sit on the edge between the two levels together."""
    ris = example("field").ris
    needed = start_rad + step_rad * np.indices(ris.elements).sum(axis=0)[None]
    needed = needed + np.random.default_rng(0).normal(0, 1e-9, needed.shape)
    assert abs(np.exp(1j * (phases.on_panel_rad(ris, needed) - needed)).mean()) >= 2 / np.pi


def test_pointing_loss_matches_the_array_factor():
    ris, error_rad = example("paper").ris, np.array([0.012, -0.02])
    count = np.array(ris.elements)
    factor = np.prod(np.sin(count * error_rad / 2) / (count * np.sin(error_rad / 2)))
    assert phases.pointing_loss_db(ris, error_rad) == pytest.approx(-20 * np.log10(factor), rel=0.01)
