"""A study's results as tables, for CSV and for MATLAB."""

import math
import re
from collections.abc import Iterable, Sequence
from urllib.parse import quote

from solver.files.matlab import mat_bytes
from solver.files.text import csv_lines, csv_text
from solver.study.curves import curves, mean_and_deviation, mean_and_interval, solved_rows
from solver.study.design import Study, StudyPoint
from solver.study.quantities import QUANTITIES
from solver.study.rows import OK, Row

RESULTS = "results.csv"

Record = dict[str, str | float]  # a line of a table, by column; NaN is an empty cell

# Released columns keep their places, so later quantities follow the others.
_FIRST_FIGURES = (
    "efficiency_bits_per_j", "total_bits_per_j", "min_bits_per_j", "bits", "energy_j",
    "weighted_flight_j", "users_j", "server_j", "fairness",
)  # fmt: skip
_LATER_FIGURES = ("offload_bits", "flight_j", "mean_rate_bps", "distance_m")
_AVERAGED = ("efficiency_bits_per_j", "total_bits_per_j")


def plan_file(study: Study, point: StudyPoint) -> str:
    """Where a point's plan goes in the study's folder."""
    varied = zip(study.axes, point.values, strict=True)
    parts = sorted(f"{axis.key.replace('*', 'all')}={axis.text(value)}" for axis, value in varied)
    if point.layout:
        parts.append(f"seed={study.seed}_layout={point.layout}")
    # A rival's name is the user's text, and may hold what a file's name cannot.
    method = re.sub(r"[^\w-]", lambda found: quote(found[0], safe=""), point.scheme.method)
    parts += [method, point.scheme.objective]
    return f"plans/{'_'.join(parts)}.json"


def results_csv(study: Study, rows: Iterable[Row]) -> str:
    heading = _result(study, Row(study.points()[0], ""))
    return csv_lines([heading]) + "".join(result_line(study, row) for row in rows)


def result_line(study: Study, row: Row) -> str:
    record = _result(study, row) | {"time_s": f"{row.time_s:.3f}"}
    return csv_lines([_cells(study, record)])


def summary_csv(study: Study, rows: Sequence[Row]) -> str:
    records = _summary(study, rows)
    return csv_lines([*records[:1], *(_cells(study, record) for record in records)])


def results_mat(study: Study, rows: Sequence[Row]) -> bytes:
    """The same tables, each as a struct of columns."""
    tables = {"results": _columns(study, [_result(study, row) for row in rows])}
    if study.layouts:
        tables["summary"] = _columns(study, _summary(study, rows))
    return mat_bytes(tables)


def _result(study: Study, row: Row) -> Record:
    point = row.point
    record = _varied(study, point)
    if study.layouts:
        record |= {"seed": study.seed, "layout": point.layout}
    record |= point.scheme._asdict()
    record["status"] = row.status
    record |= {name: row.value(name) for name in (*_FIRST_FIGURES, "time_s")}
    record["plan"] = plan_file(study, point) if row.status == OK and point.scheme.flies else ""
    record["reason"] = row.reason
    record["program_version"] = row.version
    record |= {name: row.value(name) for name in _LATER_FIGURES}
    record["numpy_version"] = row.libraries.get("numpy", "")
    record["clarabel_version"] = row.libraries.get("clarabel", "")
    return record


def _summary(study: Study, rows: Sequence[Row]) -> list[Record]:
    """`mean_` and `std_` are over a scheme's own plans; `common_` and `ci95_` are what the figures show."""
    records = []
    for curve in curves(study, rows):
        for group, compared in zip(curve.rows, curve.compared, strict=True):
            solved = solved_rows(group)
            record = _varied(study, group[0].point) | curve.scheme._asdict()
            record |= {"layouts": len(group), "layouts_with_plan": len(solved)}
            for name in _AVERAGED:
                mean, deviation = mean_and_deviation(solved, name)
                record[f"mean_{name}"] = mean
                record[f"std_{name}"] = deviation if solved else math.nan
            record["common_layouts"] = len(compared)
            for name in QUANTITIES:
                mean, interval = mean_and_interval(compared, name)
                record[f"common_{name}"] = mean
                record[f"ci95_{name}"] = interval if len(compared) > 1 else math.nan
            records.append(record)
    return records


def _varied(study: Study, point: StudyPoint) -> Record:
    return {axis.spelling: value for axis, value in zip(study.axes, point.values, strict=True)}


def _cells(study: Study, record: Record) -> list[object]:
    axes = {axis.spelling: axis for axis in study.axes}
    cells: list[object] = []
    for name, value in record.items():
        if isinstance(value, str):
            cells.append(csv_text(value))
        elif name in axes:
            cells.append(axes[name].text(value))
        else:
            cells.append("" if math.isnan(value) else value)
    return cells


def _columns(study: Study, records: Sequence[Record]) -> dict[str, list[str | float]]:
    columns: dict[str, list[str | float]] = {}
    for record in records:
        words = {axis.spelling: axis.word(float(record[axis.spelling])) for axis in study.axes if axis.words}
        for name, value in (record | words).items():
            field = re.sub(r"\W+", "_", name).strip("_")
            columns.setdefault(field, []).append(value)
    return columns
