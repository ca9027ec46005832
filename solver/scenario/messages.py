"""Sentences that name a scenario's keys. A command shows the keys, and the window their labels."""

from collections.abc import Iterable, Mapping
from string import Formatter
from types import MappingProxyType
from typing import Any, Self

from solver.scenario.labels import label_of


class Message(str):
    """As a string it reads as a command prints it. `labelled` reads as the window and the report do.

    In the template, `{}` takes the next value, so that a user's own text is never taken for a key.
    The other fields are a key, `{ris.model}`; one of a key's choices, `{ris.model=aperture}`;
    a method, `{method=refined}`; or a command, `{uris fly}`.
    """

    labelled: str
    _parts: tuple[Any, ...]

    def __new__(cls, template: str, *values: Any) -> Self:
        raw = ""
        shown = ""
        remaining = iter(values)
        for text, field, form, _ in Formatter().parse(template):
            raw += text
            shown += text
            if field:
                raw += _as_in_a_file(field)
                shown += label_of(field)
            elif field is not None:
                value = next(remaining)
                raw += format(value, form or "")
                shown += format(labelled(value) if isinstance(value, str) else value, form or "")
        message = super().__new__(cls, raw)
        message.labelled = shown
        message._parts = (template, *values)
        return message

    def __add__(self, more: str) -> "Message":
        return Message("{}{}", self, more)

    def __radd__(self, before: str) -> "Message":
        return Message("{}{}", before, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._parts, vars(self)


class Advice(Message):
    """A warning, and perhaps the edit that would settle it."""

    action = ""  # the words on its button
    changes: Mapping[str, Any] = MappingProxyType({})  # for `Scenario.edited`
    command = ""  # or else the name of one of the window's commands

    def mended_by(self, action: str, changes: Mapping[str, Any] | None = None, command: str = "") -> Self:
        self.action = action
        self.changes = changes or {}
        self.command = command
        return self


def _as_in_a_file(field: str) -> str:
    key, _, choice = field.partition("=")
    if key.startswith("uris "):
        return f"`{key}`"
    if not choice:
        return key
    return choice if key == "method" else f'"{choice}"'


def labelled(text: str) -> str:
    """For people. Text that is no Message names no key."""
    return text.labelled if isinstance(text, Message) else text


def joined(texts: Iterable[str], between: str = " ") -> Message:
    """As `str.join` of those that are not empty, but the keys stay keys."""
    parts = [text for text in texts if text]
    return Message(between.join(["{}"] * len(parts)), *parts)
