"""What the sub-commands share: the exit statuses, and the check of an output's name."""

import argparse
from pathlib import Path

from solver.scenario.errors import InputError

DONE = 0
BROKEN = 1
BAD_INPUT = 2
NO_PLAN = 3
FAULT = 70
INTERRUPTED = 130
BROKEN_PIPE = 141

Commands = argparse._SubParsersAction


def require_output(output: Path, *kept: Path) -> None:
    """Refuse, before any work is done, a file that cannot be written or that is one of the inputs to be `kept`."""
    if output.is_dir():
        raise InputError(f"{output}: is a folder. Give the name of a file after -o.")
    if not output.parent.is_dir():
        raise InputError(f"{output}: its folder does not exist. Create it, or choose another.")
    if output.exists() and any(map(output.samefile, kept)):
        raise InputError(f"{output}: is also the input, which would be lost. Give another name after -o.")
