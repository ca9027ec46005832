"""Today's `refined` beside that of the last release, which is taken from the repository's history."""

import io
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

import solver

RELEASE = "668edb0"
_HERE = Path(__file__).parent


class Run(NamedTuple):
    time_s: float
    bits_per_j: float
    first_plan: float  # when, as a part of the time
    at_half_time: float  # the audited efficiency, as a part of the last

    @classmethod
    def of(cls, steps: list[tuple[float, float]]) -> "Run":
        whole_s, last = steps[-1]
        first_s = next(time_s for time_s, value in steps if value)
        half = max((value for time_s, value in steps if time_s <= whole_s / 2), default=0)
        return cls(whole_s, last, first_s / whole_s, half / last)


class Pair:
    """The two versions, each in a process of its own. They take turns, so that a slow spell falls on both."""

    def __init__(self, children: list[subprocess.Popen[str]], folder: Path, clock: str) -> None:
        self._children = children
        self._path = folder / "scenario.json"
        self._clock = clock
        self.plan_path = folder / "plan.json"  # today's plan for the last scenario

    def compare(self, scenario: solver.Scenario, objective: str = "total", runs: int = 3) -> tuple[Run, Run]:
        """The release's run and today's: the median of each figure."""
        solver.save_scenario(scenario, self._path)
        rounds = [[self._ask(child, objective) for child in self._children] for _ in range(runs)]
        before, now = (Run(*map(median, zip(*each, strict=True))) for each in zip(*rounds, strict=True))
        return before, now

    def _ask(self, child: subprocess.Popen[str], objective: str) -> Run:
        assert child.stdin and child.stdout
        request = {"path": str(self._path), "plan": str(self.plan_path), "objective": objective, "clock": self._clock}
        print(json.dumps(request), file=child.stdin, flush=True)
        return Run.of(json.loads(child.stdout.readline()))


@contextmanager
def released(*parts: str, commit: str = RELEASE) -> Iterator[Path]:
    """A temporary folder with those files and folders as the release had them."""
    archive = subprocess.run(["git", "archive", "--format=zip", commit, *parts], cwd=_HERE.parent, capture_output=True)
    if archive.returncode:
        sys.exit(f"This needs a clone whose history has the commit {commit}: try `git fetch --unshallow`.")
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        yield Path(folder)


@contextmanager
def side_by_side(cpu_time: bool = False) -> Iterator[Pair]:
    with ExitStack() as stack:
        folder = stack.enter_context(released("solver"))
        children = []
        for tree in (folder, _HERE.parent):
            child = subprocess.Popen(
                [sys.executable, _HERE / "timed_runs.py"],
                env=os.environ | {"PYTHONPATH": str(tree)},
                text=True,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
            children.append(stack.enter_context(child))
        yield Pair(children, folder, "process_time" if cpu_time else "perf_counter")
