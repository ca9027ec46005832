"""What is measured of each point. Any of these can go on a figure's y axis."""

from typing import NamedTuple

from solver.model.plan import Plan
from solver.model.score import score


class Quantity(NamedTuple):
    label: str
    unit: str  # of its column in the results
    tip: str


# By their columns' names.
QUANTITIES = {
    "efficiency_bits_per_j": Quantity("Efficiency", "bit/J", "The value of the row’s own objective."),
    "total_bits_per_j": Quantity("Total efficiency", "bit/J", "All users’ bits over the weighted energy."),
    "min_bits_per_j": Quantity(
        "Worst user's efficiency", "bit/J", "The worst-served user’s bits over the weighted energy."
    ),
    "bits": Quantity("All bits", "bit", "Offloaded and local, of all users."),
    "offload_bits": Quantity("Offloaded bits", "bit", "What all users send to the server."),
    "energy_j": Quantity("Weighted energy", "J", "The weighted flight energy, the users’ and the server’s."),
    "weighted_flight_j": Quantity("Weighted flight energy", "J", "The flight’s energy times its weight."),
    "flight_j": Quantity("Flight energy", "J", "What the rotors really use, with no weight."),
    "users_j": Quantity("Users' energy", "J", "The users’ energy for sending and computing."),
    "server_j": Quantity("Server's energy", "J", "The server’s energy for computing."),
    "fairness": Quantity("Jain's fairness index", "", "Of the users’ bits: 1 when all are equal."),
    "mean_rate_bps": Quantity("Mean rate", "bit/s", "Over all slots, of the user who is served."),
    "distance_m": Quantity("Distance flown", "m", "The length of the path."),
    "time_s": Quantity("Run time", "s", "Of the method, on this machine."),
}


def figures_of(plan: Plan) -> dict[str, float]:
    """Every quantity but the run time."""
    result = score(plan)
    figures = {
        "efficiency_bits_per_j": plan.efficiency_bits_per_j,
        "total_bits_per_j": result.total_bits_per_j,
        "min_bits_per_j": result.min_bits_per_j,
        "bits": result.bits.sum(),
        "offload_bits": plan.offload_bits.sum(),
        "energy_j": result.energy_j,
        "weighted_flight_j": result.weighted_flight_j,
        "flight_j": result.flight_j,
        "users_j": result.users_j,
        "server_j": result.server_j,
        "fairness": result.fairness,
        "mean_rate_bps": result.rate_bps.mean(),
        "distance_m": result.speed_m_s.sum() * plan.scenario.flight.slot_s,
    }
    return {name: float(value) for name, value in figures.items()}
