"""The solver's messages name the keys of the scenario file. In the window they name what the inspector shows."""

import re

from solver import Scenario
from uris_gui.state.document import METHOD_NAMES
from uris_gui.state.fields import FIELDS

_LABELS = {key.rpartition(".")[2]: f"“{field.label}”" for key, field in FIELDS.items()} | {"polygon_m": "The outline"}
_LEAD = re.compile(rf"(?:{'|'.join(Scenario.model_fields)})\S*: (is \S+, but )?")
_KEY = r"(?:\w+(?:\[\d+\])?\.)*([a-z]+(?:_[a-z0-9]+)+)\b"
# A quoted name is matched first, so that it stays as its owner typed it.
_NAME = r"""(?<!\w)'[^']*'|"[^"]*"|“[^”]*”"""
_PARTS = re.compile(rf"{_NAME}| \(flight\.\w+\)|\b{_KEY}|\bthe method ({'|'.join(METHOD_NAMES)})\b")


def in_window_words(message: str) -> str:
    def replace(found: re.Match[str]) -> str:
        if found[2]:
            return f"the method “{METHOD_NAMES[found[2]]}”"
        return "" if found[0].startswith(" (") else _LABELS.get(found[1], found[0])

    # The leading key only says where the user is already looking. A refused value is in the file's units.
    lead = _LEAD.match(message)
    text = _PARTS.sub(replace, message[lead.end() if lead else 0 :].partition("\n")[0])
    if not lead:
        return text
    if text.startswith(("must ", "has ", "holds ")):
        return f"{'The list' if text.startswith('has ') else 'It'} {text}"
    return text[:1].upper() + text[1:]
