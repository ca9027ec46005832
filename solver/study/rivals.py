"""Someone else's method: a file that holds a path, or a script that makes one for any scenario."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from solver.files.paths import PathTable, Tell, read_path
from solver.files.text import naming, read_bytes
from solver.model.evaluation import draft_of
from solver.model.plan import METHODS, Plan
from solver.optimize.evaluate import evaluate
from solver.scenario import Scenario
from solver.scenario.errors import InputError

_LONGEST_NAME = 40


@dataclass(frozen=True)
class Rival:
    """It carries its file's content, so that a cluster needs no shared disk.

    That of a study which was opened again has none: opening a folder runs nobody's code.
    """

    name: str
    digest: str  # of the file, so that a changed one is run again
    file: str = ""
    table: PathTable | None = None
    script: bytes | None = None


class Outcome(NamedTuple):
    plan: Plan  # under the rival's name; it is sound only if nothing is broken
    broken: tuple[str, ...]  # a sentence for each limit


class ScriptError(Exception):
    """A rival's script raised an exception. The text names its file and line."""


def read_rival(argument: str, scenario: Scenario, tell: Tell = lambda _: None) -> Rival:
    """From FILE or NAME=FILE. Raises InputError. `tell` gets a sentence for whatever was guessed."""
    name, _, file = argument.partition("=")
    if not file or Path(argument).exists():
        name = Path(argument).stem
        file = argument
    path = Path(file)
    name = " ".join(name.split())
    if not name or len(name) > _LONGEST_NAME or not name.isprintable() or name.casefold() in METHODS:
        raise InputError(
            f"{path}: its name must have 1 to {_LONGEST_NAME} characters, and be none of our methods’. "
            "Rename the file, or give it as NAME=FILE."
        )
    with naming(path):
        content = read_bytes(path)
    rival = Rival(name, hashlib.sha256(content).hexdigest()[:16], str(path.absolute()))
    if path.suffix.lower() == ".py":
        try:
            compile(content, path.name, "exec")
        except (SyntaxError, ValueError) as error:
            raise InputError(f"{path}: is not valid Python: {error}.") from None
        return replace(rival, script=content)
    table = read_path(path, tell)
    with naming(path):
        table.fitted(scenario, tell)
    return replace(rival, table=table)


def outcome_of(rival: Rival, scenario: Scenario, objective: str) -> Outcome:
    """The best of its paths that breaks nothing, or else its last. Raises InputError or ScriptError."""
    best = None
    last = None
    history = []
    with naming(Path(Path(rival.file).name or rival.name)):
        for path_m, schedule in _paths(rival, scenario):
            last = evaluate(scenario, path_m, schedule, objective=objective)
            if last.plan and (best is None or last.efficiency_bits_per_j > best.efficiency_bits_per_j):
                best = last
            history.append(best.efficiency_bits_per_j if best else 0.0)
        result = best or last
        if result is None:
            raise InputError("path(scenario) yielded nothing. Return or yield a path.")
    plan = replace(draft_of(result), method=rival.name, history_bits_per_j=tuple(history))
    return Outcome(plan, tuple(f"{violation}." for violation in result.violations))


def _paths(rival: Rival, scenario: Scenario) -> Iterator[tuple[Any, Any]]:
    """Each path with its schedule, or with None."""
    if rival.table:
        yield rival.table.fitted(scenario)
        return
    for made in _run_script(rival, scenario):
        if made is None:
            raise InputError("path(scenario) gave nothing. Return or yield a path.")
        # A path has three points or more, so a pair is a path with its schedule.
        if isinstance(made, tuple) and len(made) == 2:
            yield made
        else:
            yield made, None


def _run_script(rival: Rival, scenario: Scenario) -> Iterator[Any]:
    if rival.script is None:
        raise InputError("was not saved with the study. Start a new study with its file.")
    try:
        function = getattr(_module(rival), "path", None)
        if callable(function):
            made = function(scenario)
            yield from made if inspect.isgenerator(made) else [made]
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == rival.file]
        where = Path(rival.file).name + "".join(lines[-1:])
        raise ScriptError(f"{where}: {type(error).__name__}: {error}") from error
    if not callable(function):
        raise InputError("has no function path(scenario). Define one that returns the path.")


@lru_cache(maxsize=8)
def _module(rival: Rival) -> ModuleType:
    """Once for each process, since a script may load a trained model. It can import its neighbours."""
    folder = str(Path(rival.file).parent)
    if folder not in sys.path:
        sys.path.append(folder)
    module = ModuleType(f"rival_{rival.digest}")
    module.__file__ = rival.file
    sys.modules[module.__name__] = module
    exec(compile(rival.script or b"", rival.file, "exec"), vars(module))
    return module
