"""A study's results as CSV text."""

from collections.abc import Iterable

from solver.files.text import csv_lines, csv_text
from solver.study.curves import curves, mean_and_spread
from solver.study.design import Study, StudyPoint
from solver.study.rows import FIGURES, OK, Row

_AVERAGED = ("efficiency_bits_per_j", "total_bits_per_j")


def plan_file(study: Study, point: StudyPoint) -> str:
    """Where a point's plan goes in the study's folder. Only checked keys and values make up the name."""
    varied = zip(study.axes, point.values, strict=True)
    parts = sorted(f"{axis.key.replace('*', 'all')}={axis.text(value)}" for axis, value in varied)
    if point.layout:
        parts.append(f"seed={study.seed}_layout={point.layout}")
    return f"plans/{'_'.join([*parts, *point.scheme])}.json"


def results_csv(study: Study, rows: Iterable[Row]) -> str:
    layout = ["seed", "layout"] if study.layouts else []
    heading = [*_keys(study), *layout, "method", "objective", "status", *FIGURES, "time_s", "plan", "reason"]
    return csv_lines([[*heading, "program_version"]]) + "".join(result_line(study, row) for row in rows)


def result_line(study: Study, row: Row) -> str:
    point = row.point
    which = [*_values(study, point), *([study.seed, point.layout] if study.layouts else []), *point.scheme]
    figures = [row.figures.get(name, "") for name in FIGURES]
    plan = plan_file(study, point) if row.status == OK else ""
    return csv_lines(
        [[*which, row.status, *figures, f"{row.time_s:.3f}", plan, csv_text(row.reason), csv_text(row.version)]]
    )


def summary_csv(study: Study, rows: Iterable[Row]) -> str:
    """Mean and sample standard deviation over the layouts that have a plan."""
    statistics = [f"{kind}_{name}" for name in _AVERAGED for kind in ("mean", "std")]
    lines = [[*_keys(study), "method", "objective", "layouts", "layouts_with_plan", *statistics]]
    for curve in curves(study, rows):
        for group, planned in zip(curve.rows, curve.planned, strict=True):
            numbers = [number if planned else "" for name in _AVERAGED for number in mean_and_spread(group, name)]
            lines.append([*_values(study, group[0].point), *curve.scheme, len(group), planned, *numbers])
    return csv_lines(lines)


def _values(study: Study, point: StudyPoint) -> list[str]:
    return [axis.text(value) for axis, value in zip(study.axes, point.values, strict=True)]


def _keys(study: Study) -> list[object]:
    return [axis.spelling for axis in study.axes]
