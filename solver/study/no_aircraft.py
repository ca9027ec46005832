"""The baseline in which nothing flies: the users share the air and the server equally, on their direct links."""

import numpy as np

from solver.forecast.direct import direct_service
from solver.model.computing import Tasks
from solver.scenario import Scenario
from solver.scenario.wording import listing


def without_aircraft(scenario: Scenario, objective: str) -> tuple[dict[str, float], str]:
    """The quantities of a study, and a sentence on the users who miss their minimum, if any do."""
    tasks = Tasks.of(scenario)
    service = direct_service(scenario)
    share_hz = np.full(len(scenario.users), tasks.server_hz / len(scenario.users))
    bits = service.offload_bits + tasks.max_local_bits
    users_j = tasks.user_energy_j(tasks.max_local_bits).sum()
    server_j = tasks.server_energy_j(service.offload_bits, share_hz).sum()
    energy_j = users_j + server_j
    figures = {
        "total_bits_per_j": bits.sum() / energy_j,
        "min_bits_per_j": bits.min() / energy_j,
        "bits": bits.sum(),
        "offload_bits": service.offload_bits.sum(),
        "energy_j": energy_j,
        "weighted_flight_j": 0,
        "flight_j": 0,
        "users_j": users_j,
        "server_j": server_j,
        "fairness": bits.sum() ** 2 / (len(bits) * (bits**2).sum()),
        "mean_rate_bps": service.rate_bps.mean(),
        "distance_m": 0,
    }
    figures["efficiency_bits_per_j"] = figures[f"{objective}_bits_per_j"]
    short = [scenario.users[index].name for index in np.flatnonzero(service.needs_aircraft)]
    shortfall = f"On the direct link, {listing(short)} cannot offload the minimum." if short else ""
    return {name: float(value) for name, value in figures.items()}, shortfall
