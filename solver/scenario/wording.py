"""Names, counts, lists and sizes as messages give them."""

from collections.abc import Sequence

from solver.scenario.methods import METHOD_TABLE

# The same in the window, the figures and the reports.
METHOD_NAMES = {name: method.title for name, method in METHOD_TABLE.items()}
OBJECTIVE_NAMES = {"total": "Total bits", "min": "Max-min fair"}
UNTITLED = "Untitled"  # a new scenario's name


def method_name(method: str) -> str:
    """A plan of someone's own making keeps the name that they gave it."""
    return METHOD_NAMES.get(method, method)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Sequence[str], most: int = 3) -> str:
    shown = ", ".join(items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def quoted(names: Sequence[str]) -> str:
    """A listing of the user's own names."""
    return listing([f"“{name[:40]}”" for name in names])


def size_text(size_bytes: float) -> str:
    for factor, unit in ((1e12, "TB"), (1e9, "GB"), (1e6, "MB")):
        if size_bytes >= factor:
            return f"{size_bytes / factor:,.1f} {unit}"
    return f"{size_bytes / 1e3:.0f} kB"
