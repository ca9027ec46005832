"""The loss from each user straight to the server, with no aircraft."""

import numpy as np

from solver.model.link.blockage import loss_db
from solver.scenario import Array, Scenario, place_m, user_places_m, user_values
from solver.scenario.scenario import direct_loss_setting

_MOVED_M = 0.5  # less is within any survey's error


def estimated_losses_db(scenario: Scenario) -> Array:
    """For each user: spreading and the worst edge. It knows no reflections, so it is pessimistic."""
    radio = scenario.radio
    users_m = user_places_m(scenario)
    server_m = place_m(scenario, scenario.server)
    distance_m = np.maximum(np.linalg.norm(users_m - server_m, axis=1), 1)
    spreading_db = 10 * radio.path_loss_exponent * np.log10(distance_m) - radio.gain_at_1m_db
    return spreading_db + loss_db(scenario, server_m, users_m)


def direct_losses_db(scenario: Scenario) -> Array:
    """For each user, between isotropic antennas: as given, or else as estimated."""
    given_db = user_values(scenario, "direct_loss_db")
    if not np.isnan(given_db).any():
        return given_db
    return np.where(np.isnan(given_db), estimated_losses_db(scenario), given_db)


def outdated_losses(scenario: Scenario) -> list[int]:
    """The users whose given loss was found for other places, or for another carrier."""
    outdated = []
    for index, user in enumerate(scenario.users):
        if user.direct_loss_db is None:
            continue
        ends_m = direct_loss_setting(scenario, user)["direct_loss_ends_m"]
        moves_m = np.subtract(user.direct_loss_ends_m or ends_m, ends_m)
        carrier_hz = user.direct_loss_carrier_hz or scenario.radio.carrier_hz
        retuned = abs(carrier_hz / scenario.radio.carrier_hz - 1) > 0.05
        if retuned or np.linalg.norm(moves_m, axis=1).max() > _MOVED_M:
            outdated.append(index)
    return outdated
