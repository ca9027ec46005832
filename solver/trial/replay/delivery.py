"""The rate that the served user had at each moment of a flight."""

import math

import numpy as np

from solver.model.link.link import Link, quantisation_amplitude
from solver.model.link.panel import expected_axes, measured_axes
from solver.model.link.phases import beam_loss_db, focused_phases_rad, on_panel_rad
from solver.model.plan import Plan, carries_server
from solver.model.state import State
from solver.scenario import Array, Indices, Scenario
from solver.trial.record import Record
from solver.trial.replay.patterns import in_force

_ELEMENTS_AT_ONCE = 1_000_000
_MOST_ELEMENTS_AIMED = 20_000_000


def rates_bps(
    plan: Plan, state: State, angles_rad: Array, users: Indices, boot_s: Array, record: Record | None
) -> Array:
    """With the record's patterns, or else with a panel that is always aimed. Where an angle is NaN, the model leans."""
    scenario, known = plan.scenario, np.isfinite(angles_rad[:, 0])
    axes = expected_axes(scenario, state.velocity_m_s, state.acceleration_m_s2)
    axes[known] = measured_axes(scenario.ris, *angles_rad[known].T)
    state, link = state._replace(axes=axes), Link.of(scenario, carries_server(plan.method))
    snr = link.snr(state, users)
    if record or _worth_aiming(plan, len(users)):  # the patterns' own steps replace the mean loss that the link has
        snr *= _focus(scenario, state, users, boot_s, record) / quantisation_amplitude(scenario.ris.phase_bits) ** 2
    return link.capacity_bps(snr)


def _worth_aiming(plan: Plan, samples: int) -> bool:
    """A small panel with few levels does some per cent better than the mean. A large one comes close to it."""
    ris = plan.scenario.ris
    small = samples * math.prod(ris.elements) <= _MOST_ELEMENTS_AIMED
    return small and ris.phase_bits is not None and not carries_server(plan.method)


def _focus(scenario: Scenario, state: State, users: Indices, boot_s: Array, record: Record | None) -> Array:
    """The power that the pattern in force brings to the server, of that with all elements in phase."""
    patterns, focus = in_force(record, boot_s) if record else np.arange(len(boot_s)), np.zeros(len(boot_s))
    aimed, count = np.flatnonzero(patterns >= 0), max(_ELEMENTS_AT_ONCE // int(np.prod(scenario.ris.elements)), 1)
    for first in range(0, len(aimed), count):
        part = state.at(rows := aimed[first : first + count])
        needed_rad = focused_phases_rad(scenario, part.places_m(scenario.flight.altitude_m), users[rows], part.axes)
        applied_rad = record.phases_rad(patterns[rows]) if record else on_panel_rad(scenario.ris, needed_rad)
        focus[rows] = 10 ** (-beam_loss_db(applied_rad, needed_rad) / 10)
    return focus
