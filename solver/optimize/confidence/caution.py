"""The harder scenario on which a method is run."""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Self

import shapely

from solver.geometry.buildings import town
from solver.model.lean_margin import USUAL_DEG_PER_M_S
from solver.model.payload import Payload, payload_of
from solver.optimize.confidence.pointing import Pointing
from solver.optimize.problem import Problem
from solver.scenario import Array, Scenario, user_places_m

# The first guess, for each standard deviation that the confidence asks for. Roofs that are raised in
# full cost 1 to 2% more, since the cable's clearance and the larger minimums cover the rest.
_FIRST_GROWTH = 0.2  # of the minimums
_FIRST_ROOF_SDS = 0.65
_MORE_ROOF_SDS = 0.4  # after each miss
GUARDED_SHARE = 0.85  # of its bits, for each user on an aircraft that leans further. The raised minimums cover the rest
_BLOWN_M_PER_M_S = 1.0  # roughly what a change of wind does to a hanging cable


@dataclass(frozen=True, eq=False)
class Caution:
    """The raised minimums reach the search as the need that every scenario has."""

    min_offload_bits: Array  # users
    roof_sds: float = 0.0  # every roof is raised by so many of its standard deviations
    spare_m: float = 0.0  # kept from wherever cable or aircraft would strike
    guards_lean: bool = False  # a lean margin that was left automatic is made firm

    @classmethod
    def first_guess(cls, problem: Problem, confidence: float) -> Self:
        sds = max(NormalDist().inv_cdf(confidence), 0.0)
        return cls(
            min_offload_bits=problem.tasks.min_offload_bits * (1 + _FIRST_GROWTH * sds),
            roof_sds=_FIRST_ROOF_SDS * sds,
        )

    def with_higher_roofs(self) -> Self:
        return replace(self, roof_sds=self.roof_sds + _MORE_ROOF_SDS)

    def further_from_strikes(self, scenario: Scenario) -> Self:
        doubt = scenario.uncertainty
        blown_m = 0.0
        if scenario.tether.tension_n is not None:
            blown_m = _BLOWN_M_PER_M_S * doubt.wind_m_s
        return replace(self, spare_m=self.spare_m + max(doubt.position_m, blown_m))

    def applied(self, problem: Problem) -> Problem:
        """Its link also counts what the beam may lose, so a narrow one is flown where it is easier to aim."""
        harder = Problem.of(self.on(problem.scenario), problem.method, problem.objective)
        link = harder.link
        confidence = problem.scenario.uncertainty.confidence
        if confidence and payload_of(problem.method) is Payload.PANEL:
            link = link.with_further([*link.further, Pointing(problem.scenario, confidence)])
        if self.guards_lean:
            harder = replace(harder, kept_share=GUARDED_SHARE)
        return replace(harder, link=link, spare_m=self.spare_m)

    def on(self, scenario: Scenario) -> Scenario:
        changes: dict[str, object] = {
            f"users.{user}.min_offload_bits": float(bits) for user, bits in enumerate(self.min_offload_bits)
        }
        if self.roof_sds and any(building.height_sd_m for building in scenario.buildings):
            changes["buildings"] = self._raised_buildings(scenario)
        if self.guards_lean:
            changes["ris.lean_margin_deg_per_m_s"] = USUAL_DEG_PER_M_S
        return scenario.edited(changes)

    def _raised_buildings(self, scenario: Scenario) -> list[object]:
        """All but those on which something stands, since no flight helps an antenna that is buried."""
        nodes_m = [scenario.server.position_m, scenario.tether.position_m, *user_places_m(scenario)[:, :2]]
        underfoot = set(town(scenario).tree.query(shapely.points(nodes_m), "intersects")[1].tolist())
        raised: list[object] = []
        for index, building in enumerate(scenario.buildings):
            rise_m = 0.0 if index in underfoot else self.roof_sds * building.height_sd_m
            raised.append(building.model_copy(update={"height_m": building.height_m + rise_m}))
        return raised
