"""JSON read a value at a time, for sequences of documents and for files too large to hold."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from solver.scenario.errors import InputError

_MOST_VALUE_CHARACTERS = 64_000_000
_GAP = re.compile(r"[\s,\x1e]*")  # RFC 8142 starts each document with the record separator


class JsonStream:
    def __init__(self, pieces: Iterable[str]) -> None:
        self._pieces, self._decode = iter(pieces), json.JSONDecoder().raw_decode
        self._text, self._at, self._lines_passed = "", 0, 0

    def peek(self) -> str:
        """The first character of what comes next; empty at the end."""
        while True:
            self._at = _GAP.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = self._decode(self._text, self._at)
            except json.JSONDecodeError as error:
                at_end = error.msg.startswith("Unterminated") or len(self._text) - error.pos < 12
                if at_end and self._read_more():
                    continue
                cause = "it is cut off" if at_end else error.msg.removesuffix(" at")
                raise self._fault(cause, error.pos) from None
            except (RecursionError, ValueError):
                raise self._fault("it is nested too deeply, or a number is too long", self._at) from None
            # A number may go on in the next piece.
            if len(self._text) - end > 2 or not self._read_more():
                self._at = end
                return value

    def items(self) -> Iterator[Any]:
        """The values of the list that comes next."""
        self._pass("[")
        while self.peek() != "]":
            yield self.value()
        self._pass("]")

    def entries(self) -> Iterator[str]:
        """The keys of the object that comes next. Take each key's value before asking for another."""
        self._pass("{")
        while self.peek() != "}":
            key = str(self.value())
            self._pass(":")
            yield key
        self._pass("}")

    def _pass(self, mark: str) -> None:
        if (found := self.peek()) != mark:
            raise self._fault(f"expecting {mark!r}" if found else "it is cut off", self._at)
        self._at += 1

    def _read_more(self) -> bool:
        """At least doubles what is unread, so that a long value is not parsed again for every piece."""
        unread, more, size = len(self._text) - self._at, [], 0
        if unread > _MOST_VALUE_CHARACTERS:
            raise InputError(f"has a feature of over {_MOST_VALUE_CHARACTERS / 1e6:g} MB. Split it into its parts.")
        for piece in self._pieces:
            more.append(piece)
            if (size := size + len(piece)) > unread:
                break
        if size:
            self._lines_passed += self._text.count("\n", 0, self._at)
            self._text, self._at = "".join([self._text[self._at :], *more]), 0
        return size > 0

    def _fault(self, cause: str, position: int) -> InputError:
        line = self._lines_passed + self._text.count("\n", 0, position) + 1
        return InputError(f"line {line}: not valid JSON ({cause}). Export the file again.")
