"""The words by which files tell an area to stay inside from one to keep out of."""

import re

from solver.files.site.readers.columns import plain

_PURPOSE = re.compile(
    ".*(?:type?|kind|category|class|restriction|role|mode|purpose|usage|fence|status|action|rule|layer|folder|access"
    "|flight|flying|permission)"
)
_AREA = "(?:zone|area|(?:geo)?fence|polygon|circle|volume|boundary|region|field|bereich|gebiet)s?"
_INSIDE = re.compile(
    r"(?:fence|polygon|circle|zone|zona)*"
    r"(?:inclusi(?:ve|on)|included?|keepin(?:side)?|stayin(?:side)?|allow(?:ed)?|permitted|norestrictions?"
    r"|unrestricted|geocage|dfence|flightgeography|contingency|mask|erlaubt(?:er?)?|autorisee?|permitid[ao]"
    rf"|(?:go|fly|flight|flying|flug|operating|operations?|operational|safe)(?={_AREA}))(?:flight|flying)?(?:{_AREA})?"
)
_OUTSIDE = re.compile(rf"(?:exclusi(?:ve|on)|excluded?|keepout|nofly|nfz|prohibited|forbidden|restricted)(?:{_AREA})?")


def says_purpose(heading: str) -> bool:
    """Whether an attribute of this name may say what an area is for."""
    return bool(_PURPOSE.fullmatch(plain(heading)))


def inside_or_out(text: str) -> bool | None:
    """True if the whole text, but for numbers, says to stay inside; False if it says to keep out."""
    word = re.sub(r"\d", "", plain(text))
    return True if _INSIDE.fullmatch(word) else False if _OUTSIDE.fullmatch(word) else None


def is_flag(heading: str) -> bool | None:
    """The same for what a yes means under this heading."""
    return inside_or_out(plain(heading).removeprefix("is"))
