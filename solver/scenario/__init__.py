"""The frozen input, its validation and its messages."""

from solver.scenario.scenario import (
    MAX_USER_SLOTS,
    MAX_USERS,
    MAX_ZONES,
    Node,
    Scenario,
    antenna_positions_m,
    ground_m,
    place_m,
    tether_range_m,
    user_places_m,
    user_values,
)
from solver.scenario.sections import MAX_SLOTS, Aircraft, Flight, Origin, Ris, User, Zone
from solver.scenario.values import Array, Indices, Mask, Name, Number, Position, Section, Whole
from solver.scenario.world import MAX_BUILDINGS, MAX_TERRAIN_SIDE, Building, Terrain

__all__ = [
    "MAX_BUILDINGS",
    "MAX_SLOTS",
    "MAX_TERRAIN_SIDE",
    "MAX_USERS",
    "MAX_USER_SLOTS",
    "MAX_ZONES",
    "Aircraft",
    "Array",
    "Building",
    "Flight",
    "Indices",
    "Mask",
    "Name",
    "Node",
    "Number",
    "Origin",
    "Position",
    "Ris",
    "Scenario",
    "Section",
    "Terrain",
    "User",
    "Whole",
    "Zone",
    "antenna_positions_m",
    "ground_m",
    "place_m",
    "tether_range_m",
    "user_places_m",
    "user_values",
]
