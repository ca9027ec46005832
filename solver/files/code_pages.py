"""Which Windows code page a text is in. Nothing in such a file says so: the answer is a guess, to be reported."""

import re
from itertools import islice

from solver.scenario.errors import InputError

_NAMES = {
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp1258": "Vietnamese",
    "cp874": "Thai",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_WESTERN_ALPHABETS = ("äöüßé", "àâçéèêëîïôùûœ", "áéíóúüñ", "áàâãçéêíóôõú", "àèéìòù", "åäöé", "æøåé", "áéíóúþæöð")
_WESTERN_SIGNS = "°´µ²©€–—‘’“”„…·×±\xa0"
_WESTERN_ODDS = 0.2
_SAMPLE_WORDS = 2_000


def guess_code_page(data: bytes) -> str:
    """The codec for text that is not UTF-8. Raises InputError if it is UTF-8 with stray bytes, or fits no code page."""
    import chardet

    _refuse_damaged_utf8(data)
    # Numbers and keys say nothing about the language, and would drown the few words that do.
    found = re.finditer(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff]*", data[_first_foreign(data) :][:200_000])
    sample = b" ".join(word[0] for word in islice(found, _SAMPLE_WORDS))
    ranked = chardet.detect_all(sample, ignore_threshold=True, include_encodings=list(_NAMES), compat_names=False)
    scores = {guess["encoding"]: guess["confidence"] for guess in ranked}
    guesses = [*scores, *_NAMES]
    # A few names cannot part the Latin code pages, and the Western one is by far the commonest.
    if _looks_western(sample) and scores.get("cp1252", 0) > _WESTERN_ODDS * max(scores.values()):
        guesses.insert(0, "cp1252")
    for encoding in guesses:
        if encoding in _NAMES and _decodes(data, encoding):
            return encoding
    raise InputError("is not text in any known encoding. Save it as UTF-8 text.")


def code_page_note(encoding: str) -> str:
    """What to tell the user about a file that was read in `encoding`; empty if that was no guess."""
    if encoding not in _NAMES:
        return ""
    return (
        f"The file is not UTF-8, so its encoding was guessed: {_NAMES[encoding]} ({encoding}). "
        "If a name looks wrong, save the file as UTF-8."
    )


def _first_foreign(data: bytes) -> int:
    found = re.search(rb"[\x80-\xff]", data)
    return max(found.start() - 20, 0) if found else 0


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _looks_western(sample: bytes) -> bool:
    """Whether each word has only a few accents, all from one Western language."""
    words = sample.decode("cp1252", "replace").lower().split()
    accents = [re.sub(f"[\x00-\x7f{_WESTERN_SIGNS}]|[ºª](?![a-z])", "", word) for word in words]
    return all(
        len(marks) <= (len(word) + 1) // 2 and any(set(marks) <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)
        for word, marks in zip(words, accents, strict=True)
    )


def _refuse_damaged_utf8(data: bytes) -> None:
    """A code page would garble all the sound letters of a UTF-8 file for the sake of a few stray bytes."""
    start = _first_foreign(data)
    text = data[start : start + 200_000].decode("utf-8", "surrogateescape")
    sound = len(re.findall("[^\x00-\x7f\udc80-\udcff]", text))
    stray = re.findall("[\udc80-\udcff]", text)
    lone = re.findall("(?<![^\x00-\x7f])[\udc80-\udcff](?![^\x00-\x7f])", text)
    if sound >= max(len(stray), 1) and (len(lone) == len(stray) or sound > 10 * len(stray)):
        try:
            data.decode()
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line}: the byte 0x{data[error.start]:02X} is not UTF-8, though the other text is. "
                "Type that letter again, and save the file as UTF-8."
            ) from None
