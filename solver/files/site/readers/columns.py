"""What the columns of a table mean: their usual names and units."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from solver.scenario.errors import InputError

# Each unit is a factor to SI. None marks one that is not a factor: see `Column.to_si`.
_Units = dict[str, float | None]
FOOT_M = 0.3048
NAUTICAL_MILE_M = 1852.0


def _spelt(units: dict[str, float | None]) -> _Units:
    return {spelling: factor for spellings, factor in units.items() for spelling in spellings.split()}


_LENGTH = _spelt(
    {
        "m metre meter metro magl metric м 米": 1,
        "km kilometre kilometer kilometro км 公里 千米": 1e3,
        "cm centimetre centimeter": 1e-2,
        "mm millimetre millimeter": 1e-3,
        "ft feet foot ift ftagl intfeet intlfeet internationalfeet internationalfoot imperial fuss pied": FOOT_M,
        "usft ftus usfeet ussurveyfoot ussurveyfeet": 1200 / 3937,
        "inch inche": FOOT_M / 12,
        "yd yard": 3 * FOOT_M,
        "mi mile statutemile": 5280 * FOOT_M,
        "nm nmi nauticalmile seemeilen 海里": NAUTICAL_MILE_M,
    }
)
_TIME = _spelt({"s sec second": 1, "ms millisecond": 1e-3, "min minute": 60, "h hour": 3600})
_POWER: _Units = {"w": 1, "watt": 1, "mw": 1e-3, "dbm": None}
_CLOCK: _Units = {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_BITS: _Units = {"bit": 1, "kbit": 1e3, "mbit": 1e6, "gbit": 1e9, "byte": 8, "kbyte": 8e3, "mbyte": 8e6}
_PLAIN: _Units = {"cycle": 1, "cyclesbit": 1, "cyclesperbit": 1}
_ANGLE: _Units = dict.fromkeys(("deg", "degree", "grad", "dd", "dms", "ddm", "dm", "n", "s", "e", "w"), 1)
_BEFORE = ("", *"user gps position pos point node local task wgs84 decimal centre center".split())  # noqa: SIM905

# Where a table has several columns for a key, the earliest spelling here wins.
_SPELLINGS: dict[str, tuple[str, _Units]] = {
    "name": ("name nom nombre nome naam nazwa имя название 名称 名稱 名前 이름 点名 點名 label title user "
             "bezeichnung node device ue terminal station point waypoint site marker gcp annotation caption "
             "callsign placemark sensor asset tag punkt pt identifier ident id", {}),
    "comment": ("description desc comment cmt remark remarks note notes text", {}),
    "lat": ("latitude lat ylat ylatitude laty latitud latitudine lattitude breitengrad breite "
            "широта 纬度 緯度 위도", _ANGLE),
    "lon": ("longitude lon long lng xlon xlongitude lonx longitud longitudine längengrad laengengrad länge "
            "долгота 经度 経度 經度 경도", _ANGLE),
    "lat_minutes": ("latmin latminutes latitudemin latitudeminutes latm", {}),
    "lat_seconds": ("latsec latseconds latitudesec latitudeseconds", {}),
    "lat_letter": ("ns latns latref latituderef latdir latitudedirection lathem lathemisphere latitudehemisphere", {}),
    "lon_minutes": ("lonmin longmin lonminutes longitudemin longitudeminutes lonm", {}),
    "lon_seconds": ("lonsec longsec lonseconds longitudesec longitudeseconds", {}),
    "lon_letter": ("ew lonew lonref longituderef londir longitudedirection lonhem lonhemisphere longitudehemisphere",
                   {}),
    "east": ("east easting ost xeast xeasting eastx eastingx utmeast utmeasting utme utmx rechtswert e", _LENGTH),
    "north": ("north northing nord ynorth ynorthing northy northingy utmnorth utmnorthing utmn utmy "
              "hochwert n", _LENGTH),
    "x": ("x xcoord xcoordinate xpos xposition", _LENGTH),
    "y": ("y ycoord ycoordinate ypos yposition", _LENGTH),
    "pair": ("latlon latlong latlng latitudelongitude coordinates coordinate coords koordinaten position location gps",
             _ANGLE),
    "wkt": ("wkt wktgeom wktgeometry ewkt geometry geom thegeom geometrywkt geomwkt shapewkt stastext", {}),
    "system": ("epsg epsgcode srid crs srs csname coordinatesystem", {}),
    "utm_zone": ("utmzone gridzone zoneutm utm", {}),
    "radius_m": ("mradius radius circleradius zoneradius radiusvalue valradius rayon raio raggio straal радиус 半径 "
                 "半徑 rad proximity diameter", _LENGTH),
    "outline": ("polygon polygonid polygonname polyid zonename zoneid outline shapeid fence fenceid zone", {}),
    "part": ("part partid vertexpart ring ringid", {}),
    "corner": ("vertexindex vertex vertexid corner seq sequence order", {}),
    "role": ("role", {}),
    "tx_power_w": ("txpower transmitpower transmissionpower power tx ptx", _POWER),
    "cycles_per_bit": ("cyclesperbit cyclesbit cpucyclesperbit cycles", _PLAIN),
    "cpu_hz": ("cpu cpufrequency cpufreq cpuspeed cpuclock", _CLOCK),
    "capacitance": ("capacitance switchedcapacitance", {}),
    "deadline_s": ("deadline", _TIME),
    "min_offload_bits": ("minoffload minimumoffload offloadmin offload", _BITS),
    "height_m": ("antennaheight antheight antennaht antht poleheight rodheight heightagl agl "
                 "heightaboveground height z", _LENGTH),
    "release_s": ("release releasetime", _TIME),
    "direct_loss_db": ("directloss directpathloss measuredloss measuredpathloss pathloss loss", {"db": 1}),
}  # fmt: skip
TASK_KEYS = tuple(_SPELLINGS)[tuple(_SPELLINGS).index("tx_power_w") :]
ANGLE_KEYS = ("lat", "lon", "pair")
GRID_KEYS = ("east", "north", "x", "y")
_UNIT_HEADING = re.compile("(.*?)(?:units?ofmeasure|unit[ae]?s?|uom|einheit|unidade?|单位|單位)(?:of)?(.*)")
_UPRIGHT = re.compile(r"(?!.*dist).*(?:vertical|elev|alt|height|ceiling|floor|upper|lower|limit|dimension)|z$")
_LEVEL = re.compile("horizontal|xy|coordinate|position")
_OTHER_QUANTITY = re.compile("speed|velocity|area|angle|angular|temp|accuracy|pressure")
_ABOVE_SEA = re.compile("msl|asl|sea|ellips|ortho|geoid|hae|wgs|egm|ahd|navd|nap$|nhn")
# "GCP Label" names a point; "File name" does not.
_OWN_NAME = re.compile(
    r"(?!.*(?:file|layer|folder|project|job|operator|image|photo|datum|geoid|base|mount|sur|icon|style|antenna))"
    r".+(?:name|label|annotation)"
)


@dataclass(frozen=True)
class Column:
    key: str
    index: int
    heading: str
    unit: str  # as `plain` gives it; empty if the heading names none
    unit_indices: tuple[int, ...] = ()  # of the columns that may give its unit in each row, the likeliest first
    shares_unit: bool = False  # they name no quantity, so they may be another's

    @property
    def is_diameter(self) -> bool:
        return "diameter" in plain(self.heading)

    def to_si(self, value: float, unit: str = "") -> float:
        """The value in SI. A unit in the cell overrules the heading's. Raises InputError for an unknown one."""
        unit = unit or self.unit
        if not unit:
            return value
        units = _SPELLINGS[self.key][1]
        if (known := known_unit(self.key, unit)) is None:
            usual = {factor: name for name, factor in reversed(units.items())}.values()
            hint = f" (use {', '.join(reversed(usual))})" if units else ""
            raise InputError(f"has the unknown unit {unit[:20]!r}{hint}")
        factor = units[known]
        return 10 ** ((min(value, 1e3) - 30) / 10) if factor is None else value * factor


def plain(text: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text[:100]).casefold())


def known_unit(key: str, unit: str) -> str | None:
    units = _SPELLINGS[key][1]
    unit = "inch" if unit == "in" else unit  # not in the table, where it would make headings of "...in"
    return next((name for name in (unit, unit.removesuffix("s")) if name in units), None)


def unit_in(cell: str) -> str:
    """The unit that a cell names, as in "Kilometres (km)"."""
    return plain(re.split(r"(?<=\w) *[(\[]", cell[:100])[0])


def is_unit(word: str) -> bool:
    return any(known_unit(key, word) for key in _SPELLINGS)


def length_unit_m(unit: str) -> float | None:
    return _LENGTH.get(known_unit("radius_m", plain(unit)) or "")


def find_columns(headings: Sequence[str]) -> tuple[dict[str, Column], list[str]]:
    """The known columns by key, and the headings that stand twice."""
    best: dict[str, tuple[int, Column]] = {}
    repeated = []
    for index, heading in enumerate(headings):
        if found := _meaning(heading):
            key, rank, unit = found
            if key in ANGLE_KEYS and not re.search(r"(?i)[\s(\[°][sw]\W*$|rad", heading[-100:]):
                unit = ""  # the s of "lats" is not south
            if key in best and plain(best[key][1].heading) == plain(heading):
                repeated += [heading] if key != "comment" else []
            elif key not in best or rank < best[key][0]:
                best[key] = rank, Column(key, index, heading, unit)
    return _with_unit_columns({key: column for key, (_, column) in best.items()}, headings), repeated


def _with_unit_columns(columns: dict[str, Column], headings: Sequence[str]) -> dict[str, Column]:
    """Tie each quantity to a column such as "Radius units", or else to those that may serve it, such as "Unit"."""
    words = [plain(heading) for heading in headings]
    taken = {column.index for column in columns.values()}
    measured = {key: column for key, column in columns.items() if _SPELLINGS[key][1] and key not in ANGLE_KEYS}
    stems = {
        index: found[1] + found[2]
        for index, word in enumerate(words)
        if index not in taken and (found := _UNIT_HEADING.fullmatch(word))
    }
    owners = {index: (_meaning(stem) or [""])[0] for index, stem in stems.items()}
    free = [index for index, stem in stems.items() if owners[index] not in measured and not _OTHER_QUANTITY.match(stem)]
    follows = {column.index + 1: key for key, column in measured.items() if key not in GRID_KEYS}

    def may_serve(index: int, key: str) -> bool:
        if follows.get(index) == key:
            return key == "height_m" or not _UPRIGHT.match(stems[index])
        if index in follows and (key in GRID_KEYS or len(free) > 1):
            return False
        if key == "height_m":
            return not _LEVEL.match(stems[index])
        return not _UPRIGHT.match(stems[index])

    for key, column in measured.items():
        own = sorted((at for at in stems if owners[at] == key), key=lambda at: stems[at] != words[column.index])
        after = column.index + 1
        shared = sorted((index for index in free if may_serve(index, key)), key=lambda index: index != after)
        if own:
            columns[key] = replace(column, unit_indices=(own[0],))
        elif not column.unit:
            # Whatever its heading, the next column may hold the unit.
            shared += [after] * (after < len(words) and after not in {*taken, *stems} and key not in GRID_KEYS)
            columns[key] = replace(column, unit_indices=tuple(shared), shares_unit=True)
    return columns


def is_upright(heading: str) -> bool:
    """Whether it is about heights, such as a zone's ceiling."""
    return bool(_UPRIGHT.match(plain(heading)))


def is_unit_heading(heading: str) -> bool:
    return bool(_UNIT_HEADING.fullmatch(plain(heading)))


def _meaning(heading: str) -> tuple[str, int, str] | None:
    name, *bracketed = re.split(r"[(\[]", heading[:100], maxsplit=1)
    whole = _headings().get(re.sub("wgs84|decimal", "", plain(heading)))
    if not whole and _OWN_NAME.fullmatch(plain(heading)):
        return "name", _headings()["title"][1], ""
    if whole or not bracketed or not (found := _headings().get(plain(name))):
        return whole
    # What stands in brackets after a quantity is its unit, and an unknown one must not pass for SI.
    key, rank, unit = found
    remark = plain(bracketed[0])
    if key == "height_m" and _ABOVE_SEA.search(remark):
        return None
    names_unit = remark.startswith("rad") if key in ANGLE_KEYS else bool(_SPELLINGS[key][1]) and not unit
    return key, rank, remark if names_unit else unit


@cache
def _headings() -> dict[str, tuple[str, int, str]]:
    """Every heading that is understood, with its key, its rank among the key's spellings, and its unit."""
    found: dict[str, tuple[str, int, str]] = {}
    for with_unit in (False, True):
        for key, (spellings, units) in _SPELLINGS.items():
            endings = {f"{word}{unit}{plural}": unit for unit in units for word in ("", "in") for plural in ("", "s")}
            if key in ANGLE_KEYS:
                endings |= {f"deg{letter}": letter for letter in "nsew"}
            for rank, spelling in enumerate(map(plain, spellings.split())):
                for ending, unit in endings.items() if with_unit else [("", "")]:
                    # A single letter takes only the bare unit, or "name" and "em" would find strange meanings.
                    for order, before in enumerate(_BEFORE if len(spelling) > 1 or ending == unit else ()):
                        found.setdefault(before + spelling + ending, (key, rank * len(_BEFORE) + order, unit))
    return found
