"""Seeded scenarios over a wide range, many of them hard or impossible."""

import numpy as np

from tests.support import example


def random_scenario(seed, most_slots=60):
    rng = np.random.default_rng(seed)
    base = example(rng.choice(["paper", "field", "round-trip", "costly-server"]))
    reach_m = base.tether.range_m * rng.uniform(0.5, 1.3)

    def place(part):
        spot = part * reach_m * np.sqrt(rng.uniform()) * np.exp(2j * np.pi * rng.uniform())
        return np.round([spot.real, spot.imag], 1) + base.tether.position_m

    slots, count = int(rng.integers(2, most_slots + 1)), int(rng.integers(1, 8))
    slot_s = float(np.round(base.flight.duration_s * rng.uniform(0.5, 1.5) / slots, 1))
    demand = base.users[0].min_offload_bits * rng.choice([0, 0.1, 0.5, 1, 4])
    users = [
        dict(base.users[0])
        | {
            "name": f"User {index + 1}",
            "position_m": place(1.2).tolist(),
            "tx_power_w": 10 ** rng.uniform(-1.5, -0.3),
            "cycles_per_bit": 10 ** rng.uniform(2.3, 3.5),
            "cpu_hz": 10 ** rng.uniform(7, 8.7),
            "capacitance": 10 ** rng.uniform(-32, -23),
            "deadline_s": rng.uniform(10, 60),
            "release_s": rng.uniform(0, 0.6) * slots * slot_s,
            "min_offload_bits": demand * rng.choice([0, 0.3, 1]),
        }
        for index in range(count)
    ]
    zones = []
    for index in range(rng.choice([0, 0, 1, 4])):
        centre_m, size_m = place(0.9), reach_m * rng.uniform(0.05, 0.3)
        angles = 2 * np.pi * (np.arange(7) + rng.uniform(0, 0.9, 7)) / 7
        star_m = centre_m + size_m * rng.uniform(0.3, 1.3, (7, 1)) * np.c_[np.cos(angles), np.sin(angles)]
        circle = {"centre_m": centre_m.tolist(), "radius_m": size_m}
        zones.append(
            {"name": f"Zone {index + 1}"} | (circle if rng.uniform() < 0.4 else {"polygon_m": star_m.tolist()})
        )
    start_m = place(0.9)
    return base.edited(
        {
            "users": users,
            "no_fly_zones": zones,
            "deadline_model": "timeline" if rng.uniform() < 0.3 else "average",
            "flight_energy_weight": rng.choice([0, 0.002, 0.02, 0.02, 1]),
            "server.position_m": place(1.5),
            "server.cpu_hz": 10 ** rng.uniform(8.5, 10),
            "server.capacitance": 10 ** rng.uniform(-30, -24),
            "tether.range_m": reach_m,
            "radio.noise_dbm_per_hz": base.radio.noise_dbm_per_hz + rng.uniform(-25, 5),
            "radio.path_loss_exponent": rng.choice([2, 2, 2.2]),
            "flight.start_m": start_m,
            "flight.end_m": start_m if rng.uniform() < 0.3 else place(0.9),
            "flight.slot_s": slot_s,
            "flight.duration_s": slots * slot_s,
            "flight.at_rest": rng.uniform() < 0.5,
            "flight.clearance_m": reach_m * rng.choice([0, 0.03]),
        }
    )
