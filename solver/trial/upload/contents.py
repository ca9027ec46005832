"""What an aircraft holds, or should hold: parameters, mission, fence and rally points."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from solver.autopilot import Item
from solver.scenario.wording import counted
from solver.trial.datalink.connection import Datalink
from solver.trial.datalink.firmware import Firmware
from solver.trial.datalink.missions import LISTS, Entry, read_list
from solver.trial.datalink.parameters import Parameter, read_parameters, same_value

Progress = Callable[[str, int, int], None]  # what is in hand, the items done, and of how many


@dataclass(frozen=True)
class Contents:
    parameters: dict[str, Parameter]
    lists: dict[str, tuple[Entry, ...]]  # by the names of `LISTS`


class Change(NamedTuple):
    name: str  # of a parameter or a list
    old: str
    new: str


def entries_of(items: Iterable[Item]) -> tuple[Entry, ...]:
    entries = []
    for item in items:
        lat_deg, lon_deg, alt_m = item.place
        place = (round(lat_deg * 1e7), round(lon_deg * 1e7), alt_m)
        entries.append(Entry(int(item.frame), int(item.command), 1, *item.params, *place))
    return tuple(entries)


def read_contents(datalink: Datalink, parameter_names: Iterable[str], progress: Progress) -> Contents:
    progress("Reading the parameters", 0, 0)
    parameters = read_parameters(datalink, parameter_names)
    lists = {}
    for name in LISTS:
        lists[name] = read_list(datalink, name, partial(progress, f"Reading the {name}"))
    return Contents(parameters, lists)


def first_difference(
    firmware: Firmware,
    name: str,
    held: tuple[Entry, ...],
    wanted: tuple[Entry, ...],
    slack: float = 0.02,
) -> str:
    """How a list differs from the one wanted, or "" if it does not."""
    first = _first_own(firmware, name)
    if len(held[first:]) != len(wanted[first:]):
        return f"it has {counted(len(held[first:]), 'item')}, not {len(wanted[first:]):,}"
    for number in range(first, len(held)):
        part = held[number].difference(wanted[number], slack)
        if part:
            return f"item {number} differs in its {part}"
    return ""


def changes(firmware: Firmware, held: Contents, wanted: Contents) -> list[Change]:
    found = []
    for name, entries in wanted.lists.items():
        if first_difference(firmware, name, held.lists[name], entries):
            first = _first_own(firmware, name)
            old = _size_text(held.lists[name][first:])
            new = _size_text(entries[first:])
            if new == old:
                new = new.replace(" ", " other ")
            found.append(Change(name, old, new))
    for name, (value, _) in wanted.parameters.items():
        if name not in held.parameters:
            found.append(Change(name, "missing", f"{value:.7g}"))
        elif not same_value(held.parameters[name].value, value):
            found.append(Change(name, f"{held.parameters[name].value:.7g}", f"{value:.7g}"))
    return found


def _size_text(entries: tuple[Entry, ...]) -> str:
    return counted(len(entries), "item") if entries else "none"


def _first_own(firmware: Firmware, name: str) -> int:
    """ArduPilot puts its own home in a mission's item 0, whatever is sent."""
    return int(name == "mission" and firmware.has_home_item)
