"""Runs a study on any executor."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from dataclasses import replace

from solver.scenario import Scenario
from solver.scenario.errors import InputError
from solver.study.design import Study, StudyPoint
from solver.study.rows import Row, solve_point, without_plan
from solver.study.search import narrowed

_MOST_SUBMITTED = 500  # enough to fill a cluster, without a scenario in memory for every point


class Run:
    """A study and its rows so far. The rows here hold no plans, so that a long study needs little memory."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.rows: dict[StudyPoint, Row] = {}

    def table(self) -> list[Row]:
        return [self.rows[point] for point in self.study.points() if point in self.rows]

    def finish(self, executor: Executor, recall: Callable[[StudyPoint], Row | None] = lambda _: None) -> Iterator[Row]:
        """Yield each row, with its plan, as it comes in. `recall` gives the row of a point that needs no run.

        Raises CancelledError if the executor is stopped or lost.
        """
        while self._missing():
            for point in self._missing():
                row = recall(point)
                if row:
                    yield self._note(row)
            for row in self._solve(self._missing(), executor):
                yield self._note(row)
            if self.study.seeks:
                self.study = narrowed(self.study, self.rows.values())

    def _missing(self) -> list[StudyPoint]:
        return [point for point in self.study.points() if point not in self.rows]

    def _note(self, row: Row) -> Row:
        self.rows[row.point] = replace(row, plan=None)
        return row

    def _solve(self, points: list[StudyPoint], executor: Executor) -> Iterator[Row]:
        running: dict[Future[Row], tuple[StudyPoint, Scenario]] = {}
        for point in points:
            try:
                scenario = self.study.scenario_at(point)
            except InputError as error:
                yield without_plan(point, error)
                continue
            future = executor.submit(solve_point, point, scenario, self.study.rival(point.scheme))
            running[future] = point, scenario
            if len(running) >= _MOST_SUBMITTED:
                yield from _collect(running)
        while running:
            yield from _collect(running)


def _collect(running: dict[Future[Row], tuple[StudyPoint, Scenario]]) -> Iterator[Row]:
    """Wait for a point to end, and take all that have out of `running`."""
    # With a timeout, since an endless wait cannot be interrupted on Windows.
    ended = wait(running, timeout=1, return_when=FIRST_COMPLETED).done
    for future in [future for future in running if future in ended]:
        point, scenario = running.pop(future)
        try:
            row = future.result()
        except CancelledError:
            raise
        except Exception as error:  # the worker died, or could not load the program
            row = without_plan(point, error)
        # Our own scenario shares its unchanged parts with the others; the worker's is a whole copy.
        if row.plan:
            row = replace(row, plan=replace(row.plan, scenario=scenario))
        yield row
