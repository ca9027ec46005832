"""Whose link is shown, from where, and all that is said about it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.geometry.strikes import strikes
from solver.model.link_view import LinkView, SideView, link_view
from solver.model.payload import Payload
from solver.model.plan import Plan
from solver.model.state import State, flying, hovering
from solver.model.vehicle import Vehicle
from solver.scenario import Array, Node, Scenario, place_m, tether_range_m
from uris_gui.state.scene import Point, single_line
from uris_gui.widgets.units import rate


class Question(NamedTuple):
    scenario: Scenario
    payload: Payload
    plan: Plan | None  # One that is out of date only lends its path, so that the view follows a drag.
    slot: int
    user: int | None  # None is the one being served
    hover_m: Point | None  # in place of the plan's position


@dataclass(frozen=True, eq=False)
class Shown:
    scenario: Scenario
    user: int
    position_m: Array
    view: LinkView
    when: str
    trouble: str  # why the aircraft cannot be there, if so
    behind: set[str]  # those of "user" and "server" that the panel turns its back on
    direct: str  # what the user would meet without the aircraft


def slot_at(plan: Plan | None, time_s: float) -> int:
    if plan is None:
        return 0
    return min(int(time_s / plan.scenario.flight.slot_s + 1e-9), len(plan.schedule) - 1)


def verdict(side: SideView) -> str:
    if side.edge_m is None:
        return "clear"
    return f"{side.loss_db:.1f} dB lost at {single_line(side.blocker, 40) or 'a building'}"


def answer(question: Question) -> Shown:
    scenario = question.scenario
    user = _user(question)
    state, when = _moment(question)
    view = link_view(scenario, state, user, question.payload)
    return Shown(
        scenario=scenario,
        user=user,
        position_m=state.position_m[0],
        view=view,
        when=when,
        trouble=_trouble(scenario, state),
        behind=_behind(scenario, state, user) if view.snr_db == -math.inf else set(),
        direct=_direct(scenario, view),
    )


def _user(question: Question) -> int:
    if question.user is not None:
        return question.user
    if question.plan is None:
        return 0
    return min(int(question.plan.schedule[question.slot]), len(question.scenario.users) - 1)


def _behind(scenario: Scenario, state: State, user: int) -> set[str]:
    here_m = state.places_m(scenario.flight.altitude_m)[0]
    normal = Vehicle.of(scenario).axes(state)[0, 2]
    nodes: dict[str, Node] = {"user": scenario.users[user], "server": scenario.server}
    return {kind for kind, node in nodes.items() if (place_m(scenario, node) - here_m) @ normal <= 0}


def _direct(scenario: Scenario, view: LinkView) -> str:
    """Nothing in the paper's empty world, which has no such path."""
    direct = view.direct
    if direct is None or (direct.estimated and not direct.counted and not (scenario.buildings or scenario.terrain)):
        return ""
    how = f"estimated; {verdict(direct.side)}" if direct.estimated else f"a loss of {direct.loss_db:.1f} dB"
    return f"With no aircraft: {rate(direct.rate_bps)} ({how})"


def _moment(question: Question) -> tuple[State, str]:
    scenario = question.scenario
    plan = question.plan
    slot = question.slot
    hover_m = question.hover_m
    if hover_m is not None:
        return hovering(np.array([hover_m])), f"hovering at E {hover_m[0]:z.0f} m, N {hover_m[1]:z.0f} m"
    if plan is None:
        return hovering(np.array([scenario.flight.start_m])), "hovering over the start, until there is a plan"
    when = f"at {slot * plan.scenario.flight.slot_s:g} s"
    if plan.scenario != scenario:
        when += " on the old path"
    elif question.user not in (None, plan.schedule[slot]):
        when += ", if it were served"
    return flying(plan.scenario.flight, plan.path_m).at(slice(slot, slot + 1)), when


def _trouble(scenario: Scenario, state: State) -> str:
    if math.dist(state.position_m[0], scenario.tether.position_m) > tether_range_m(scenario) + 0.01:
        return "out of the tether’s range"
    return next((strike.told(scenario) for strike in strikes(scenario, state.position_m)), "")
