"""What to do about a poor forecast: which error costs most, and which buildings are worth measuring."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
import shapely

from solver.forecast.chances import Forecast, batches, drawn_delivery
from solver.forecast.draws import Draws, Error, spreads
from solver.geometry.buildings import town
from solver.model.world import World
from solver.scenario import Array, user_places_m, user_values

_DRAWS_PART = 4  # each error is left out in a quarter as many draws as the forecast had
_LEAST_COST = 0.005  # of a minimum
MOST_BUILDINGS = 3
_SIGNIFICANT = 3.7  # standard errors: one building in ten thousand gets so far by luck
_NEARBY_M = 25.0  # a cable in the wind, or a flight that strays, may meet what is so far to the side


@dataclass(frozen=True)
class Causes:
    """The worst-served user's mean share of its minimum says how bad a miss is, which a chance does not."""

    worst_share: float  # with every error
    worst_share_without: dict[Error, float]  # with each one left out in turn
    buildings: tuple[int, ...]  # those worth measuring, the one that matters most first

    @property
    def costliest(self) -> Error | None:
        """None if no error costs anything to speak of."""
        shares = self.worst_share_without
        costly = [error for error in shares if shares[error] - self.worst_share >= _LEAST_COST]
        return max(costly, key=shares.__getitem__, default=None)


def finding_causes(forecast: Forecast) -> Generator[float, None, Causes]:
    """It yields the part that is done."""
    plan = forecast.plan
    buildings = worth_measuring(forecast)
    if forecast.served.all():
        return Causes(1.0, {}, buildings)
    world = World.of(plan.scenario, plan.payload)
    errors = list(spreads(plan.scenario))
    count = max(len(forecast.draws) // _DRAWS_PART, 1)
    shares: list[float] = []
    for without in (None, *errors):
        worst = []
        draws = Draws.of(plan.scenario, count, forecast.draws.seed[0], without)
        for some in batches(draws, len(plan.schedule)):
            yield len(shares) / (len(errors) + 1)
            bits = drawn_delivery(world, plan.path_m, plan.schedule, some).in_time_bits(plan.server_hz)
            worst.append(_shares_of_minimum(forecast, bits).min(axis=1))
        shares.append(float(np.concatenate(worst).mean()))
    return Causes(shares[0], dict(zip(errors, shares[1:], strict=True)), buildings)


def _shares_of_minimum(forecast: Forecast, bits: Array) -> Array:
    """Draws × users, from 0 to 1. A user with no minimum has it all."""
    least_bits = user_values(forecast.plan.scenario, "min_offload_bits")
    return np.divide(bits, least_bits, out=np.ones(bits.shape), where=bits < least_bits)


def worth_measuring(forecast: Forecast) -> tuple[int, ...]:
    """The buildings whose drawn heights go most with a user's lack of bits, or with a flight that is not clear."""
    scenario = forecast.plan.scenario
    if not scenario.buildings:
        return ()
    nodes_m = [scenario.server.position_m, scenario.tether.position_m, *user_places_m(scenario)[:, :2]]
    site = shapely.MultiPoint([*nodes_m, *forecast.plan.path_m]).convex_hull
    nearby = town(scenario).tree.query(site, "dwithin", _NEARBY_M)
    doubted = np.array([building for building in np.sort(nearby) if scenario.buildings[building].height_sd_m > 0])
    if not len(doubted):
        return ()

    roof_m = forecast.draws.roof_m[:, doubted]
    higher = (roof_m - roof_m.mean(axis=0)) / np.maximum(roof_m.std(axis=0), 1e-9)
    harm = 1 - np.column_stack([_shares_of_minimum(forecast, forecast.bits), forecast.clear])
    effects = higher.T @ (harm - harm.mean(axis=0)) / len(harm)  # buildings × (users + 1)
    luck = harm.std(axis=0) / np.sqrt(len(harm))
    effect = (effects * (effects > _SIGNIFICANT * luck)).sum(axis=1)
    ranked = np.argsort(-effect, kind="stable")[:MOST_BUILDINGS]
    return tuple(doubted[ranked[effect[ranked] >= _LEAST_COST]].tolist())
