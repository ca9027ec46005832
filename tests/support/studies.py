"""Shared by the tests of studies: a quick scenario, an executor with no processes, and the workers that are alive."""

import csv
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache

import psutil

import solver
from solver.study.run import Run
from tests.support import example


def quick():
    """The paper's scenario in 7 slots."""
    return example("paper").edited({"flight.slot_s": 10})


@cache
def first_plan(scenario, *scheme):
    """In place of `solve`, where a test needs a real plan but not a good one."""
    return next(step.plan for step in solver.iterate(scenario, *scheme) if step.plan)


def finished(study, folder=None):
    """The run, and its rows with their plans, solved in this process."""
    run = Run(study)
    with ThreadPoolExecutor(1) as executor:
        return run, list(folder.finish(run, executor) if folder else run.finish(executor))


def table(folder, name="results.csv"):
    with (folder / name).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def workers(parent=None):
    found = []
    for child in psutil.Process(parent).children():
        with suppress(psutil.Error):
            if "loky.backend.popen_loky_posix" in child.cmdline():
                found.append(child)
    return found


def until(condition, timeout_s=90):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "timed out"
        time.sleep(0.01)
    return result
