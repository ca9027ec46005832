"""Scenario and plan files."""

import logging
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, StrictBool, model_validator

from solver.files.atomic import write_bytes
from solver.files.layout import json_text, scenario_keys
from solver.files.matlab import plan_mat
from solver.files.text import decode, encoding_note, encoding_of, has_too_many_values, naming, parse_json, read_bytes
from solver.model.audit import require_sound
from solver.model.plan import OBJECTIVES, Plan
from solver.model.score import score
from solver.scenario import MAX_BUILDINGS, MAX_SLOTS, MAX_TERRAIN_SIDE, MAX_USERS, Number, Position, Scenario, Whole
from solver.scenario.errors import InputError
from solver.scenario.validation import require_choice, validated
from solver.scenario.values import require_method_name
from solver.version import VERSION

SCENARIO_FORMAT = "uris-scenario"
PLAN_FORMAT = "uris-plan"
FORMAT_VERSION = 1
MAX_DOCUMENT_BYTES = 50_000_000  # the largest terrain takes 20 MB when its heights are not rounded
_SLIM = (
    f"A scenario may have {MAX_BUILDINGS:,} buildings and {MAX_TERRAIN_SIDE:,} × {MAX_TERRAIN_SIDE:,} terrain nodes. "
    "Use a coarser terrain, or fewer buildings, zones or corners."
)

# Unless a program sets up logging, a warning goes to standard error.
_warn = logging.getLogger(__name__).warning


class _Allocation(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    offload_bits: Number
    local_bits: Number
    server_hz: Number


class _PlanFile(BaseModel):
    """Other keys are notes for the reader. None has a default that a misspelling could hide."""

    model_config = ConfigDict(allow_inf_nan=False)

    scenario: Scenario
    method: str
    objective: str
    efficiency_bits_per_j: Number
    path_m: Annotated[list[Position], Field(max_length=MAX_SLOTS + 1, fail_fast=True)]
    schedule: Annotated[list[Whole], Field(max_length=MAX_SLOTS, fail_fast=True)]
    users: Annotated[list[_Allocation], Field(max_length=MAX_USERS, fail_fast=True)]
    history_bits_per_j: Annotated[list[Number], Field(fail_fast=True)] = []
    stopped_early: StrictBool = False
    solver_failures: Annotated[Whole, Field(ge=0)] = 0

    @model_validator(mode="after")
    def _fits_scenario(self) -> Self:
        require_method_name(self.method)
        require_choice("objective", self.objective, OBJECTIVES)
        slots = self.scenario.flight.slot_count
        users = len(self.scenario.users)
        remedy = "Undo the edit, or make a new plan from this file with `uris solve`."
        for key, needed in (("path_m", slots + 1), ("schedule", slots), ("users", users)):
            found = len(getattr(self, key))
            if found != needed:
                raise ValueError(f"{key}: has {found} items, but the plan's scenario needs {needed}. {remedy}")
        for slot, user in enumerate(self.schedule):
            if not 0 <= user < users:
                raise ValueError(f"schedule[{slot}]: must be a user's index, 0 to {users - 1}. {remedy}")
        return self


def scenario_data(scenario: Scenario, written: bool = False) -> dict[str, Any]:
    """The content of a scenario file. For `written`, see `scenario_keys`."""
    return {"format": SCENARIO_FORMAT, "version": FORMAT_VERSION, **scenario_keys(scenario, written)}


def plan_data(plan: Plan, written: bool = False) -> dict[str, Any]:
    """The content of a plan file."""
    figures = score(plan)
    rows = zip(plan.offload_bits.tolist(), plan.local_bits.tolist(), plan.server_hz.tolist(), strict=True)
    return {
        "format": PLAN_FORMAT,
        "version": FORMAT_VERSION,
        "program_version": VERSION,
        "method": plan.method,
        "objective": plan.objective,
        "efficiency_bits_per_j": plan.efficiency_bits_per_j,
        **{key: getattr(plan, key) for key in ("stopped_early", "solver_failures") if getattr(plan, key)},
        "energy_j": {
            "flight": figures.flight_j,
            "weighted_flight": figures.weighted_flight_j,
            "users": figures.users_j,
            "server": figures.server_j,
        },
        "scenario": scenario_data(plan.scenario, written),
        "path_m": plan.path_m.tolist(),
        "schedule": plan.schedule.tolist(),
        "users": [dict(zip(_Allocation.model_fields, row, strict=True)) for row in rows],
        "history_bits_per_j": list(plan.history_bits_per_j),
    }


def _format_of(data: Any) -> str:
    if not isinstance(data, dict) or data.get("format") not in (SCENARIO_FORMAT, PLAN_FORMAT):
        raise InputError(
            f'is not a scenario or a plan: its "format" must be "{SCENARIO_FORMAT}" or "{PLAN_FORMAT}". '
            "To bring in points or zones from another program, import the file."
        )
    return data["format"]


def document_from(data: Any) -> Scenario | Plan:
    """The scenario or plan in a file's content. A plan is not yet audited."""
    if _format_of(data) == SCENARIO_FORMAT:
        return validated(Scenario, _body(data, SCENARIO_FORMAT))
    body = _body(data, PLAN_FORMAT)
    return _plan_from(body, _scenario_within(body))


def _plan_from(body: dict[str, Any], scenario: Scenario) -> Plan:
    file = validated(_PlanFile, body | {"scenario": scenario})
    amounts = {key: np.array([getattr(user, key) for user in file.users]) for key in _Allocation.model_fields}
    return Plan(
        file.scenario,
        file.method,
        file.objective,
        file.efficiency_bits_per_j,
        np.array(file.path_m),
        np.array(file.schedule),
        history_bits_per_j=tuple(file.history_bits_per_j),
        stopped_early=file.stopped_early,
        solver_failures=file.solver_failures,
        **amounts,
    )


def _scenario_within(plan_body: dict[str, Any]) -> Scenario:
    data = plan_body.get("scenario")
    if not isinstance(data, dict):
        raise InputError("scenario: is missing, or is not an object in { }. Restore the file from a copy.")
    return validated(Scenario, _body(data, SCENARIO_FORMAT, "scenario."), within="scenario")


def _body(data: dict[str, Any], kind: str, prefix: str = "") -> dict[str, Any]:
    version = data.get("version")
    if data.get("format") != kind:
        raise InputError(f'{prefix}format: must be "{kind}".')
    if type(version) in (int, float) and FORMAT_VERSION < data["version"] < 1e15:
        raise InputError(
            f"{prefix}version: this is {kind} version {version}, which is newer than the version {FORMAT_VERSION} "
            f"that U-RIS Planner {VERSION} reads. Update U-RIS Planner."
        )
    if version != FORMAT_VERSION or isinstance(version, bool):
        raise InputError(f'{prefix}version: is missing or not known. Write "version": {FORMAT_VERSION}.')
    return {key: value for key, value in data.items() if key not in ("format", "version")}


def _read(path: Path, tell: Callable[[str], object]) -> Any:
    data = read_bytes(path, MAX_DOCUMENT_BYTES, _SLIM)
    encoding = encoding_of(data)
    content = parse_json(decode(data, encoding), _SLIM)
    note = encoding_note(encoding)
    if note:
        tell(f"{path}: {note}")
    return content


def read_document(path: str | PathLike[str], tell: Callable[[str], object] = _warn) -> Scenario | Plan:
    """Whichever the file holds. A plan is not yet audited. `tell` gets a sentence if the encoding was a guess."""
    with naming(Path(path)):
        return document_from(_read(Path(path), tell))


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a scenario file, or the scenario inside a plan file, even if the plan no longer fits. Raises InputError."""
    with naming(Path(path)):
        data = _read(Path(path), _warn)
        if _format_of(data) == PLAN_FORMAT:
            return _scenario_within(_body(data, PLAN_FORMAT))
        return validated(Scenario, _body(data, SCENARIO_FORMAT))


def holds_plan(path: Path) -> bool:
    """Whether the file is a plan, fitting its scenario or not, and not a scenario. Raises InputError."""
    with naming(path):
        return _format_of(_read(path, lambda _: None)) == PLAN_FORMAT


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan file and audit it. Raises InputError, also if the plan breaks a constraint."""
    document = read_document(path)
    with naming(Path(path)):
        if not isinstance(document, Plan):
            raise InputError("is a scenario, not a plan. Make a plan from it with `uris solve`.")
        require_sound(document)
    return document


def load_plan_for(scenario: Scenario, path: Path) -> Plan:
    """As `load_plan`, but the plan must be one of `scenario`. That is not read again, since a site can be large."""
    with naming(path):
        own_text = json_text(scenario_data(scenario, written=True), "\n ")
        before, found, after = read_bytes(path, MAX_DOCUMENT_BYTES).partition(f'\n "scenario": {own_text}'.encode())
        if found:
            data = parse_json(decode(before + b'"scenario":0' + after))
            plan = _plan_from(_body(data if isinstance(data, dict) else {}, PLAN_FORMAT), scenario)
            require_sound(plan)
            return plan
    plan = load_plan(path)
    if plan.scenario != scenario:
        raise InputError(f"{path}: is a plan of another scenario. Run the study again.")
    return plan


def save_scenario(scenario: Scenario, path: str | PathLike[str]) -> None:
    """Write a scenario file, whole or not at all. Raises InputError."""
    with naming(Path(path)):
        content = _file_bytes(scenario_data(scenario, written=True))
    write_bytes(Path(path), content)


def save_plan(plan: Plan, path: str | PathLike[str]) -> None:
    """Audit a plan and write its file, whole or not at all. Raises InputError.

    A name that ends in .mat gives a file for MATLAB, which `load_plan` does not read.
    """
    with naming(Path(path)):
        require_sound(plan)
        encode = plan_mat if Path(path).suffix.lower() == ".mat" else plan_bytes
        content = encode(plan)
    write_bytes(Path(path), content)


def plan_bytes(plan: Plan) -> bytes:
    return _file_bytes(plan_data(plan, written=True))


def _file_bytes(data: dict[str, Any]) -> bytes:
    """Never write what could not be opened again."""
    text = json_text(data) + "\n"
    if has_too_many_values(text):
        raise InputError(f"would hold more values than can be opened, so it was not written. {_SLIM}")
    content = text.encode()
    if len(content) > MAX_DOCUMENT_BYTES:
        limit = f"the limit of {MAX_DOCUMENT_BYTES / 1e6:g} MB"
        raise InputError(f"would be larger than {limit}, so it was not written. {_SLIM}")
    return content
