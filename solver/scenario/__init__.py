"""The frozen input, its validation and its messages."""

from solver.scenario.sections import (
    MAX_SLOTS,
    MAX_USER_SLOTS,
    MAX_USERS,
    MAX_ZONES,
    Aircraft,
    Array,
    Flight,
    Indices,
    Name,
    Number,
    Origin,
    Position,
    Ris,
    Scenario,
    Section,
    User,
    Whole,
    Zone,
    user_values,
)

__all__ = [
    "MAX_SLOTS", "MAX_USERS", "MAX_USER_SLOTS", "MAX_ZONES", "Aircraft", "Array", "Flight", "Indices", "Name",
    "Number", "Origin", "Position", "Ris", "Scenario", "Section", "User", "Whole", "Zone", "user_values",
]  # fmt: skip
