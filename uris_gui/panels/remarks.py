"""What the inspector says under a field, where the number alone would mislead."""

from collections.abc import Callable, Sequence

from solver.geometry.clearances import cable_lengths_m
from solver.geometry.take_off import flight_height_m
from solver.model.link.direct import outdated_losses
from solver.scenario import place_m
from solver.scenario.wording import counted
from uris_gui.state.document import Document


def _altitude(document: Document, _indices: Sequence[int]) -> str:
    scenario = document.scenario
    height = f"{flight_height_m(scenario):,.0f} m above take-off"
    plan = document.fresh_plan
    if plan:
        return f"{height}; {cable_lengths_m(scenario, plan.path_m).max():,.0f} m of cable"
    rise_m = scenario.flight.altitude_m - place_m(scenario, scenario.tether)[2]
    return f"{height}; {rise_m:,.0f}+ m of cable"


def _building_height(document: Document, indices: Sequence[int]) -> str:
    guesses = sum(document.scenario.buildings[index].height_guessed for index in indices)
    if not guesses:
        return ""
    if len(indices) == 1:
        return "This is a guess. Type the height once you know it."
    return f"Guessed for {counted(guesses, 'building')}."


def _direct_loss(document: Document, indices: Sequence[int]) -> str:
    if indices[0] in outdated_losses(document.scenario):
        return "Out of date: it was found for another place or carrier."
    return ""


# By key. Each takes the indices of the objects that are being edited.
REMARKS: dict[str, Callable[[Document, Sequence[int]], str]] = {
    "flight.altitude_m": _altitude,
    "buildings.*.height_m": _building_height,
    "users.*.direct_loss_db": _direct_loss,
}
