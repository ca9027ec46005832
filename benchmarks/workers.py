"""Two local workers against one, on a study of 40 points. Needs two idle cores.

Each time runs from the start of the workers until the table and the plans are on disk.
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from solver.study.axes import make_axis
from solver.study.design import Scheme, Study
from solver.study.executors import LocalProcesses, core_count
from solver.study.folder import study_folder
from solver.study.keys import DURATION
from solver.study.paper import paper_studies
from solver.study.rows import OK, Row
from solver.study.run import Run

TARGET = 1.6


def timed(study: Study, workers: int) -> tuple[float, list[Row]]:
    run = Run(study)
    began_s = time.perf_counter()
    with (
        tempfile.TemporaryDirectory() as path,
        study_folder(Path(path), study) as folder,
        LocalProcesses(workers) as executor,
    ):
        list(folder.finish(run, executor))
    return time.perf_counter() - began_s, [replace(row, time_s=0) for row in run.table()]


def main() -> int:
    scenario = paper_studies()[0].scenario
    study = Study(scenario, (Scheme("refined"),), (make_axis(scenario, DURATION, range(50, 90)),))
    one_s, serial = timed(study, 1)
    two_s, parallel = timed(study, 2)
    sound = serial == parallel and all(row.status == OK for row in serial)
    print(f"{study.size} points on {core_count()} cores: one worker {one_s:.1f} s, two workers {two_s:.1f} s")
    print(f"Two are {one_s / two_s:.2f} times as fast; the target is {TARGET}.")
    print("The tables are equal." if sound else "The tables differ, or a point has no plan.")
    return 0 if sound and one_s / two_s >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
