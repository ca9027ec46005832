"""The scenarios that ship with the program."""

import json
from importlib.resources import as_file, files

from solver import Scenario, load_scenario

FIRST = "small-town"
_PAPER = "paper"
_FOLDER = files("resources") / "examples"


def load(stem: str) -> Scenario:
    with as_file(_FOLDER / f"{stem}.json") as path:
        return load_scenario(path)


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
    """The least that can be optimised: the field trial's equipment, and one user."""
    field = load("field")
    return field.edited(
        {
            "name": "Untitled",
            "users": field.users[:1],
            **dict.fromkeys(("tether.position_m", "flight.start_m", "flight.end_m"), (0, 0)),
            "users.0.position_m": (-100, -40),
            "server.position_m": (120, 80),
        }
    )
