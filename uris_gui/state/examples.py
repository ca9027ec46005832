"""The scenarios that ship with the program."""

import json

from solver import Scenario, load_scenario
from solver.files.shipped import RESOURCES

FIRST = "small-town"
_PAPER = "paper"
_FOLDER = RESOURCES / "examples"


def load(stem: str) -> Scenario:
    return load_scenario(_FOLDER / f"{stem}.json")


def titles() -> dict[str, str]:
    """Each example's name by its file's stem: the first, the paper's, and the others in alphabetical order."""
    found = {
        file.name.removesuffix(".json"): json.loads(file.read_text("utf-8"))["name"]
        for file in _FOLDER.iterdir()
        if file.name.endswith(".json")
    }
    found[_PAPER] += " (the paper’s)"
    return dict(sorted(found.items(), key=lambda entry: (entry[0] != FIRST, entry[0] != _PAPER, entry[1])))


def blank() -> Scenario:
    """One user, and equipment that could really fly: the Matrice 600 Pro, OpenSourceRIS and a hanging cable."""
    return load_scenario(RESOURCES / "new-scenario.json")
