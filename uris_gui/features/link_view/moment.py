"""Whose link is shown, and from where. No Qt here."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.geometry.strikes import strikes
from solver.model.link.panel import expected_axes
from solver.model.link.view import LinkView, SideView, link_view, side_view
from solver.model.plan import carries_server
from solver.model.state import State, flying, hovering
from solver.scenario import Scenario, place_m, tether_range_m
from uris_gui.state.document import Document
from uris_gui.state.scene import Point, single_line


@dataclass(frozen=True, eq=False)
class Shown:
    scenario: Scenario
    user: int
    state: State  # of one row
    when: str
    view: LinkView

    @cached_property
    def behind(self) -> set[str]:
        """Which of "user" and "server" the panel turns its back on."""
        if math.isfinite(self.view.snr_db):
            return set()
        scenario, state = self.scenario, self.state
        normal = expected_axes(scenario, state.velocity_m_s, state.acceleration_m_s2)[0, 2]
        here_m = state.places_m(scenario.flight.altitude_m)[0]
        nodes_m = {"user": place_m(scenario, scenario.users[self.user]), "server": place_m(scenario, scenario.server)}
        return {kind for kind, node_m in nodes_m.items() if (node_m - here_m) @ normal <= 0}

    @cached_property
    def trouble(self) -> str:
        """Why the aircraft cannot be there, if so."""
        scenario = self.scenario
        if math.dist(self.state.position_m[0], scenario.tether.position_m) > tether_range_m(scenario) + 0.01:
            return "out of the tether’s range"
        return next((strike.told(scenario) for strike in strikes(scenario, self.state.position_m)), "")

    @property
    def direct(self) -> str:
        """What the user would meet without the aircraft."""
        scenario = self.scenario
        if not (scenario.buildings or scenario.terrain):
            return ""
        ends_m = (place_m(scenario, node) for node in (scenario.users[self.user], scenario.server))
        return f"Direct to the server: {verdict(side_view(scenario, *ends_m))}"


def verdict(side: SideView) -> str:
    return f"{side.loss_db:.1f} dB lost at {single_line(side.blocker, 40) or 'a building'}" if side.edge_m else "clear"


def slot_at(document: Document, time_s: float) -> int | None:
    plan = document.plan
    return None if plan is None else min(int(time_s / plan.scenario.flight.slot_s + 1e-9), len(plan.schedule) - 1)


def shown(document: Document, slot: int | None, hover_m: Point | None) -> Shown:
    """Always in the scenario as it stands, so that the view follows a drag. An old plan only lends its path."""
    scenario, plan, user = document.scenario, document.plan, document.selected_user
    if hover_m is not None:
        state, when = hovering(np.array([hover_m])), f"hovering at E {hover_m[0]:z.0f} m, N {hover_m[1]:z.0f} m"
    elif plan is None or slot is None:
        state, when = hovering(np.array([scenario.flight.start_m])), "hovering over the start, until there is a plan"
    else:
        state = flying(plan.scenario.flight, plan.path_m).at(slice(slot, slot + 1))
        when = f"at {slot * plan.scenario.flight.slot_s:g} s"
        if document.plan_is_stale:
            when += " on the old path"
        elif user not in (None, plan.schedule[slot]):
            when += ", if it were served"
    if user is None:
        user = 0 if plan is None or slot is None else min(int(plan.schedule[slot]), len(scenario.users) - 1)
    airborne = carries_server(document.method)
    return Shown(scenario, user, state, when, link_view(scenario, state, user, airborne))
