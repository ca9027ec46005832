"""Latitudes and longitudes as people type and paste them."""

import re
import unicodedata
from urllib.parse import unquote

from solver.scenario.errors import InputError

_MOST_CHARACTERS = 4_000
_EXAMPLE = "Type latitude then longitude, like 47.3977, 8.5456 or 47°23'52\"N 8°32'44\"E."
_SIGNS = str.maketrans(
    {"º": "°", "˚": "°", "′": "'", "’": "'", "‘": "'", "´": "'", "″": '"', "”": '"', "“": '"', "−": "-", "–": "-"}
)
_WORDS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W", "DEGREES": "°", "DEG": "°"}
_PART = r"(\d{1,3}(?:[.,]\d*)?|[.,]\d+)"
_ANGLE = re.compile(
    rf"""([NSEW]?)\ ?([-+]?)\ ?{_PART}
    (?: (?:\ ?[°D:]\ ?|\ ){_PART} (?: (?:\ ?['M:]\ ?|\ ){_PART} (?:\ ?")? | (?:\ ?')? ) | (?:\ ?°)? )
    \ ?([NSEW]?)""",
    re.VERBOSE,
)
_DECIMAL = r"([-+]?\d{1,3}(?:\.\d+)?)"
# A pin comes before the centre of the view.
_LINKS = (
    rf"!3d{_DECIMAL}!4d{_DECIMAL}",
    rf"[?&]mlat={_DECIMAL}&mlon={_DECIMAL}",
    rf"[?&](?:q|query|ll|sll|cp|center|coordinate|destination|daddr)=(?:loc:)?{_DECIMAL}[,~][+ ]?{_DECIMAL}",
    rf"[?&#]lat={_DECIMAL}&(?:lon|lng)={_DECIMAL}",
    rf"/(?:place|search)/{_DECIMAL},[+ ]?{_DECIMAL}",
    rf"(?:@|^geo:){_DECIMAL},{_DECIMAL}",
    rf"[#&](?:map=)?[\d.]+/{_DECIMAL}/{_DECIMAL}",
)


def plain_signs(text: str) -> str:
    """Typographic quotes, minus signs, spaces and full-width digits as their ASCII forms."""
    return " ".join(unicodedata.normalize("NFKC", text.translate(_SIGNS)).split())


def parse_angle(text: str) -> tuple[float, str]:
    """Signed degrees and the hemisphere's letter, if any. Raises InputError with the cause."""
    plain = _tidy(text)
    if re.fullmatch(r"[-+]?\d{1,3}([.,]\d+)?E[-+]?\d{1,2}", plain):
        return float(plain.replace(",", ".")), ""
    if not (found := _ANGLE.fullmatch(plain)):
        raise InputError("is not an angle")
    before, sign, *written, after = found.groups()
    parts = [float(part.replace(",", ".")) for part in written if part]
    if before and after:
        raise InputError("has two hemisphere letters")
    letter = before or after
    if sign == "-" and letter in ("N", "E"):
        raise InputError(f"has both a minus sign and {letter}")
    if any(part >= 60 for part in parts[1:]):
        raise InputError("has 60 or more minutes or seconds")
    if not all(part.isdigit() for part in written[: len(parts) - 1]):
        raise InputError("has a fraction before its minutes or seconds")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if sign == "-" or letter in ("S", "W") else degrees, letter


def parse_coordinate(text: str) -> tuple[float, float]:
    """(latitude, longitude) from decimal degrees, degrees-minutes-seconds or a map's link. Raises InputError."""
    lat_deg, lon_deg = parse_pair(text)
    if abs(lat_deg) > 90:
        raise InputError(f"The latitude {lat_deg:g} is beyond ±90°. Put the latitude first, or add N/S and E/W.")
    if abs(lon_deg) > 180:
        raise InputError(f"The longitude {lon_deg:g} is beyond ±180°. {_EXAMPLE}")
    return lat_deg, lon_deg


def parse_pair(text: str) -> tuple[float, float]:
    """As `parse_coordinate`, but the two angles may be of any size."""
    text = text.strip()[:_MOST_CHARACTERS]
    if re.match(r"(?i)https?:|geo:|www\.|[a-z.]+\.[a-z]+/", text):
        for pattern in _LINKS:
            if found := re.search(pattern, unquote(text)):
                return float(found[1]), float(found[2])
        raise InputError("This link holds no coordinate. Open it, and copy the full address or the coordinate itself.")
    plain = _tidy(text).strip("()[] ")
    plain = re.sub(r"^(?:LONGITUDE|LONG?|LNG) ?[:=]? ?(.*?)[,; ]+(LAT.*)", r"\2; \1", plain)
    plain = re.sub(r"(?:LATITUDE|LAT|LONGITUDE|LONG?|LNG) ?[:=]? ?", "", plain)
    plain = re.sub(r"^([-+]?\d+\.\d+, ?[-+]?\d+\.\d+), ?[-+]?[\d.]+ ?M?$", r"\1", plain)  # drop an altitude
    # Try the clearest kind of gap first: "47,5, 8,5" parts at the comma that has a space.
    for gap in (r" ?[;/|] ?", r" ?, ", r" ", r",", r"(?<=[NSEW])|(?=[NSEW])"):
        cuts = re.finditer(gap, plain)
        readings = {pair for cut in cuts if (pair := _reading(plain[: cut.start()], plain[cut.end() :]))}
        if len(readings) == 1 and not re.fullmatch(r"[-+]?\d+,\d{3,}", plain):
            return readings.pop()
    raise InputError(f"“{text[:60]}” is not one latitude and one longitude. {_EXAMPLE}")


def _tidy(text: str) -> str:
    plain = plain_signs(text[:200]).upper().replace("''", '"')
    plain = re.sub(r"(M ?[\d.,]+)S(?= ?[NSEW])", r'\1"', plain)  # the s of 47d23m52sN is not south
    return re.sub("|".join(_WORDS), lambda word: _WORDS[word[0]], plain)


def _reading(first: str, second: str) -> tuple[float, float] | None:
    """The two halves as a position, if they are written alike."""
    try:
        (one, one_letter) = parse_angle(first)
        (other, other_letter) = parse_angle(second)
    except InputError:
        return None
    counts = [len(re.findall(r"[\d.,]+", half)) for half in (first, second)]
    if bool(one_letter) != bool(other_letter) or (counts[0] != counts[1] and not (one_letter or "°" in second)):
        return None
    if re.search(r"\d,\d", first + " " + second) and "." in first + second:
        return None
    if not one_letter:
        return one, other
    if (one_letter in "NS") == (other_letter in "NS"):
        return None
    return (one, other) if one_letter in "NS" else (other, one)
