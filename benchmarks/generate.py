"""Seeded scenarios in the manner of the examples, on which the optimiser is judged against many IPOPT starts."""

import numpy as np

from solver.scenario import Scenario
from tests.support import example

FAMILIES = ("scatter", "long", "round-trip", "field", "mixed", "costly")


def generated(name: str) -> Scenario:
    """The scenario called FAMILY-SEED, such as `long-3`."""
    family, _, seed = name.rpartition("-")
    rng = np.random.default_rng([FAMILIES.index(family), int(seed)])
    bases = {"round-trip": "round-trip", "field": "field", "costly": "costly-server"}
    base = example(bases.get(family, "paper"))
    spread_m = 160 if family == "field" else 600
    count = int(rng.integers(4, 9 if family in ("scatter", "long", "mixed") else 7))
    minimum_bits = {"field": 7e5, "round-trip": 3e6}.get(family, 3.6e6) / count
    users = []
    for index in range(count):
        place_m = spread_m * np.sqrt(rng.uniform()) * np.exp(2j * np.pi * rng.uniform())
        changes = {"name": f"User {index + 1}", "min_offload_bits": round(minimum_bits, -4)}
        changes["position_m"] = (round(place_m.real), round(place_m.imag))
        if family == "mixed":
            changes["tx_power_w"] = rng.choice([0.05, 0.1, 0.2])
            changes["cycles_per_bit"] = rng.choice([500.0, 1000.0, 1500.0])
            changes["deadline_s"] = rng.choice([20.0, 30.0, 45.0])
            changes["min_offload_bits"] = rng.choice([0, 2.5e5, 5e5])
        users.append(dict(base.users[0]) | changes)
    durations_s = {"long": (110, 130, 160), "round-trip": (100, 120, 150), "field": (60, 90, 120)}
    duration_s = rng.choice(durations_s.get(family, (60, 80, 100)))
    server_m = np.hypot(*base.server.position_m) * rng.uniform(0.7, 1.1) * np.exp(2j * np.pi * rng.uniform())
    return base.edited(
        {
            "name": name,
            "users": users,
            "flight.duration_s": duration_s,
            "server.position_m": (round(server_m.real), round(server_m.imag)),
        }
    )


def crowd(users: int, slots: int, seed: int = 0, minimum_bits: float = 1e4) -> Scenario:
    """The paper's site with many users. Slots last 0.5 s, or as long as it takes to fly for 90 s."""
    base = example("paper")
    rng = np.random.default_rng([users, slots, seed])
    places_m = 600 * np.sqrt(rng.uniform(size=users)) * np.exp(2j * np.pi * rng.uniform(size=users))
    alike = dict(base.users[0]) | {"min_offload_bits": minimum_bits}
    slot_s = max(0.5, 90 / slots)
    return base.edited(
        {
            "name": f"{users} users × {slots} slots",
            "users": [
                alike | {"name": f"User {number}", "position_m": (round(place_m.real), round(place_m.imag))}
                for number, place_m in enumerate(places_m, 1)
            ],
            "flight.slot_s": slot_s,
            "flight.duration_s": slots * slot_s,
        }
    )
