"""The solver names the keys of the scenario file. The window names what the inspector shows."""

from solver import InputError
from solver.scenario.messages import Message
from solver.scenario.wording import METHOD_NAMES
from uris_gui.state.field_types import Choice
from uris_gui.state.fields import FIELDS

# By a key's last part. A plain word such as "name" is a key only after its section.
_LABELS = {key.rpartition(".")[2]: f"“{field.label}”" for key, field in FIELDS.items() if "_" in key.rpartition(".")[2]}
_LABELS |= {key: f"“{field.label}”" for key, field in FIELDS.items() if "." in key}
_LABELS |= {"polygon_m": "The outline", "no_fly_zones": "No-fly zones"}
# As the solver quotes a choice, and a command.
_PHRASES = {
    f'"{value}"': f"“{label}”"
    for field in FIELDS.values()
    if isinstance(field, Choice)
    for label, value in field.options
    if isinstance(value, str)
} | {"`uris fly`": "Trial › Fly"}
_QUOTES = {"'": "'", '"': '"', "“": "”"}
_PUNCTUATION = "(),.;:"


def refusal(error: InputError) -> str:
    """Why an edit was refused. The user is looking at the error's key, and its value is in the file's units."""
    text = in_window_words(f"{error.problem} {error.remedy}".strip())
    subject = "It " if error.key and text.startswith(("holds ", "has ")) else ""
    return subject + text if subject or not error.key else text[:1].upper() + text[1:]


def in_window_words(text: str) -> str:
    """The text with a label for each word that is a key or a method. A quoted name stays as its owner typed it."""
    if isinstance(text, Message):
        return text.labelled
    words, closing = [""], ""
    for phrase, wording in _PHRASES.items():
        text = text.replace(f" {phrase}", f" {wording}")
    for word in text.split(" "):
        bare = word.strip(_PUNCTUATION)
        if closing := closing or _QUOTES.get(bare[:1], ""):
            closing = "" if bare.endswith(closing) else closing
        elif word == f"({bare})" and bare.startswith("flight."):
            continue  # "The start (flight.start_m)" has said it already.
        elif words[-1] == "method" and bare in METHOD_NAMES:
            word = word.replace(bare, f"“{METHOD_NAMES[bare]}”")
        elif label := _LABELS.get(bare) or _LABELS.get(bare.rpartition(".")[2]):
            word = word.replace(bare, label)
        words.append(word)
    return " ".join(words[1:])
