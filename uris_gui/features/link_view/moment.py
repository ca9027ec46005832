"""Whose link is shown, from where, and all that is said about it. No Qt here."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.geometry.strikes import strikes
from solver.model.link.panel import expected_axes
from solver.model.link.view import LinkView, SideView, link_view, side_view
from solver.model.plan import Plan
from solver.model.state import State, flying, hovering
from solver.scenario import Array, Scenario, place_m, tether_range_m
from uris_gui.state.scene import Point, single_line


class Question(NamedTuple):
    scenario: Scenario
    carries_server: bool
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
    return 0 if plan is None else min(int(time_s / plan.scenario.flight.slot_s + 1e-9), len(plan.schedule) - 1)


def verdict(side: SideView) -> str:
    return f"{side.loss_db:.1f} dB lost at {single_line(side.blocker, 40) or 'a building'}" if side.edge_m else "clear"


def answer(question: Question) -> Shown:
    scenario, plan, user = question.scenario, question.plan, question.user
    if user is None:
        user = 0 if plan is None else min(int(plan.schedule[question.slot]), len(scenario.users) - 1)
    state, when = _moment(question)
    view, here_m = link_view(scenario, state, user, question.carries_server), state.places_m(scenario.flight.altitude_m)
    nodes_m = {"user": place_m(scenario, scenario.users[user]), "server": place_m(scenario, scenario.server)}
    normal = expected_axes(scenario, state.velocity_m_s, state.acceleration_m_s2)[0, 2]
    behind = {kind for kind, node_m in nodes_m.items() if view.snr_db == -math.inf and (node_m - here_m) @ normal <= 0}
    direct = ""
    if scenario.buildings or scenario.terrain:
        direct = f"Direct to the server: {verdict(side_view(scenario, *nodes_m.values()))}"
    return Shown(scenario, user, state.position_m[0], view, when, _trouble(scenario, state), behind, direct)


def _moment(question: Question) -> tuple[State, str]:
    scenario, _, plan, slot, user, hover_m = question
    if hover_m is not None:
        return hovering(np.array([hover_m])), f"hovering at E {hover_m[0]:z.0f} m, N {hover_m[1]:z.0f} m"
    if plan is None:
        return hovering(np.array([scenario.flight.start_m])), "hovering over the start, until there is a plan"
    when = f"at {slot * plan.scenario.flight.slot_s:g} s"
    if plan.scenario != scenario:
        when += " on the old path"
    elif user not in (None, plan.schedule[slot]):
        when += ", if it were served"
    return flying(plan.scenario.flight, plan.path_m).at(slice(slot, slot + 1)), when


def _trouble(scenario: Scenario, state: State) -> str:
    if math.dist(state.position_m[0], scenario.tether.position_m) > tether_range_m(scenario) + 0.01:
        return "out of the tether’s range"
    return next((strike.told(scenario) for strike in strikes(scenario, state.position_m)), "")
