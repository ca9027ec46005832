"""A flight against its plan."""
