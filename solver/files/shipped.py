"""Where the files that ship with the program are."""

from pathlib import Path

# Not found by importing it: a user's own folder called "resources" would take its place.
RESOURCES = Path(__file__).resolve().parents[2] / "resources"
