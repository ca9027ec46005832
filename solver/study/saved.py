"""Opens a study's folder, of any release, to be looked at again. It changes nothing there."""

import csv
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from solver.files.documents import document_from, load_plan, load_plan_for, load_scenario
from solver.files.text import decode, naming, read_bytes
from solver.model.plan import Plan
from solver.scenario import Scenario
from solver.scenario.errors import InputError
from solver.study.axes import parse_axis
from solver.study.design import Scheme, Study, StudyPoint
from solver.study.journal import JOURNAL, Design, Entry, Site, read_lines
from solver.study.rivals import Rival
from solver.study.rows import OK, Row
from solver.study.tables import RESULTS, plan_file

_MOST_BYTES = 200_000_000


def open_study(folder: Path) -> tuple[Study, list[Row]]:
    """The study, and its finished rows with their plans. Raises InputError."""
    if not (folder / JOURNAL).is_file():
        raise InputError(f"{folder}: has no {JOURNAL}. Choose the folder that a study was saved in.")
    with naming(folder / JOURNAL):
        lines = read_lines(read_bytes(folder / JOURNAL, _MOST_BYTES))
        designs = [line for line in lines if isinstance(line, Design)]
        sites = [line for line in lines if isinstance(line, Site)]
        study = _designed(designs[-1], sites[-1]) if designs and sites else None
    study = study or _inferred(folder)
    entries = {line.point: line for line in lines if isinstance(line, Entry)}
    rows = []
    for point in study.points():
        entry = entries.get(plan_file(study, point))
        if entry is None or (designs and entry.recipe != study.recipe(point.scheme)):
            continue
        with suppress(InputError):  # a plan that is gone or altered leaves its point unfinished
            has_plan = entry.status == OK and point.scheme.flies
            rows.append(entry.row(point, _plan(folder, study, point) if has_plan else None))
    return study, rows


def _plan(folder: Path, study: Study, point: StudyPoint) -> Plan:
    path = folder / plan_file(study, point)
    with suppress(InputError):
        return load_plan_for(study.scenario_at(point), path)
    return load_plan(path)  # the scenario of an inferred study is only that of one of its plans


def _designed(design: Design, site: Site) -> Study:
    scenario = document_from(site.scenario)
    if not isinstance(scenario, Scenario):
        raise InputError("is damaged. Run the study again.")
    axes = []
    for varied in design.axes:
        axes.append(replace(parse_axis(scenario, varied.values), unit=varied.unit, scale=varied.scale))
    return Study(
        scenario,
        tuple(design.schemes),
        tuple(axes),
        layouts=design.layouts,
        seed=design.seed,
        seeks=design.seeks,
        rivals=tuple(Rival(name, digest) for name, digest in design.rivals.items()),
        plotted=design.plotted,
    )


def _inferred(folder: Path) -> Study:
    """Up to release 1.1.0, only the table says what the study was."""
    with naming(folder / RESULTS):
        text = decode(read_bytes(folder / RESULTS, _MOST_BYTES))
        try:
            records = list(csv.DictReader(text.splitlines(), restval=""))
            headings = list(records[0])
            keys = [key for key in headings[: headings.index("method")] if key not in ("seed", "layout")]
            schemes = dict.fromkeys(Scheme(record["method"], record["objective"]) for record in records)
            layouts = max(int(record.get("layout", 0)) for record in records)
            seed = int(records[0].get("seed", 0))
            plans = [folder / record["plan"] for record in records if record["plan"]]
        except (csv.Error, LookupError, ValueError):
            raise InputError("is not a study's table, or was edited. Run the study again.") from None
        plans = [plan for plan in plans if plan.parent == folder / "plans" and plan.is_file()]
        if not plans:
            raise InputError("has no plan to show. Its column “reason” says why.")
    scenario = load_scenario(plans[0])
    axes = []
    for key in keys:
        values = ",".join(dict.fromkeys(record[key] for record in records))
        axes.append(parse_axis(scenario, f"{key}={values}"))
    return Study(scenario, tuple(schemes), tuple(axes), layouts=layouts, seed=seed)
