"""MATLAB's .mat files, of version 5, which Octave reads too."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.model.evaluation import slot_columns, user_columns
from solver.model.plan import Plan
from solver.model.score import score
from solver.scenario import user_values
from solver.version import VERSION

MAT_HEADER = b"MATLAB 5.0 MAT-file, written by U-RIS Planner".ljust(116)


def mat_bytes(variables: Mapping[str, Any]) -> bytes:
    """A mapping becomes a struct, a list of texts a cell array, and any other list a column of doubles."""
    from scipy.io import savemat

    stream = io.BytesIO()
    savemat(stream, _converted(variables), long_field_names=True, oned_as="column")
    # SciPy's header has the time in it, and the same results should give the same file.
    return MAT_HEADER + stream.getvalue()[len(MAT_HEADER) :]


def plan_mat(plan: Plan) -> bytes:
    """Users are numbered from 1, as MATLAB counts."""
    figures = score(plan)
    slots = slot_columns(plan)
    users = user_columns(plan)
    slots["user"] += 1
    users["east_m"], users["north_m"] = user_values(plan.scenario, "position_m").T
    variables = {
        "method": plan.method,
        "objective": plan.objective,
        "program_version": VERSION,
        "efficiency_bits_per_j": plan.efficiency_bits_per_j,
        "weighted_energy_j": figures.energy_j,
        "flight_j": figures.flight_j,
        "path_m": plan.path_m,
        "user": slots["user"],
        "slots": slots,
        "users": users,
        "history_bits_per_j": plan.history_bits_per_j,
    }
    return mat_bytes(variables)


def _converted(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _converted(item) for name, item in value.items()}
    if isinstance(value, str):
        return value
    array = np.asarray(value)
    if array.dtype.kind in "UO":
        return array.astype(object)
    if array.dtype.kind == "b":
        return array
    return array.astype(float)  # MATLAB's integers would round every quotient
