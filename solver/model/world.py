"""This aircraft in this world: all of the model that does not depend on the flight."""

from dataclasses import dataclass
from typing import Self

from solver.model.computing import Tasks
from solver.model.link.link import Link
from solver.model.payload import Payload
from solver.model.vehicle import Vehicle
from solver.scenario import Scenario


@dataclass(frozen=True, eq=False)
class World:
    scenario: Scenario
    payload: Payload
    vehicle: Vehicle
    link: Link
    tasks: Tasks

    @classmethod
    def of(cls, scenario: Scenario, payload: Payload = Payload.PANEL) -> Self:
        return cls(
            scenario=scenario,
            payload=payload,
            vehicle=Vehicle.of(scenario, payload),
            link=Link.of(scenario, payload),
            tasks=Tasks.of(scenario, payload),
        )
