"""The world as a flight's panel was really aimed in it."""

import math
from dataclasses import replace

import numpy as np

from solver.model.link.factors import KnownGain
from solver.model.link.paths import quantisation_amplitude
from solver.model.link.phases import beam_loss_db, focused_phases_rad, on_panel_rad
from solver.model.payload import Payload
from solver.model.state import State
from solver.model.world import World
from solver.scenario import Array, Indices, Scenario
from solver.trial.record import Record
from solver.trial.replay.patterns import in_force

_ELEMENTS_AT_ONCE = 1_000_000
_MOST_ELEMENTS_AIMED = 20_000_000


def as_aimed(world: World, state: State, users: Indices, boot_s: Array, record: Record | None) -> World:
    """With the record's patterns, or else with a panel that is always aimed. It suits only `state`.

    The aim is a factor of the path through the panel, and leaves any other path as it is.
    """
    if record is None and not _worth_aiming(world, len(users)):
        return world
    focus = _focus(world.scenario, state, users, boot_s, record)
    # The patterns' own steps replace the mean loss that the link has.
    aim = KnownGain("Aim", focus / quantisation_amplitude(world.scenario.ris.phase_bits) ** 2)
    return replace(world, link=world.link.with_further([*world.link.further, aim]))


def _worth_aiming(world: World, samples: int) -> bool:
    """A small panel with few levels does some per cent better than the mean. A large one does not."""
    ris = world.scenario.ris
    small = samples * math.prod(ris.elements) <= _MOST_ELEMENTS_AIMED
    return small and ris.phase_bits is not None and world.payload is Payload.PANEL


def _focus(scenario: Scenario, state: State, users: Indices, boot_s: Array, record: Record | None) -> Array:
    """The power that the pattern in force brings to the server, of that with all elements in phase."""
    patterns = in_force(record, boot_s) if record else np.arange(len(boot_s))
    aimed = np.flatnonzero(patterns >= 0)
    ris = scenario.ris
    count = max(_ELEMENTS_AT_ONCE // math.prod(ris.elements), 1)
    focus = np.zeros(len(boot_s))
    for first in range(0, len(aimed), count):
        rows = aimed[first : first + count]
        part = state.at(rows)
        places_m = part.places_m(scenario.flight.altitude_m)
        needed_rad = focused_phases_rad(scenario, places_m, users[rows], part.axes)
        applied_rad = record.phases_rad(patterns[rows]) if record else on_panel_rad(ris, needed_rad)
        focus[rows] = 10 ** (-beam_loss_db(applied_rad, needed_rad) / 10)
    return focus
