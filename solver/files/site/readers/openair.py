"""OpenAir, the airspace format of glider and paraglider instruments."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import shapely

from solver.files.site.readers.columns import FOOT_M, NAUTICAL_MILE_M
from solver.files.site.readers.content import Floor, Pair, Record, Shape, number, require_few_corners
from solver.geometry.geodesy import ellipsoid, to_degrees, to_metres
from solver.scenario import Origin
from solver.scenario.errors import InputError

_ANGLE = r"(\d{1,3}(?:\.\d+)?)(?:[: ]+(\d{1,2}(?:\.\d+)?))?(?:[: ]+(\d{1,2}(?:[.,]\d+)?))?\s*"
_POSITION = re.compile(rf"{_ANGLE}([NS])[\s,]*{_ANGLE}([EW])")
# Regions and uncontrolled airspace forbid nothing.
_OPEN = ("G", "FIR", "UIR", "FIS", "ACCSEC")
_LOW_PRESSURE_M = 500  # how far a flight level can sink


def is_openair(text: str) -> bool:
    return all(re.search(rf"(?im)^[ \t]*{start}", text) for start in (r"A[CN][ \t]+\S", r"D[PCABY][ \t]+[-\d.]"))


@dataclass
class _Airspace:
    where: str
    words: dict[str, str] = field(default_factory=dict)  # the A records
    corners: list[Pair] = field(default_factory=list)
    circles: list[Shape] = field(default_factory=list)
    airway: list[Pair] = field(default_factory=list)
    clockwise: bool = True
    width_m: float = 0.0

    def record(self) -> Record:
        shapes = self.circles + ([Shape("polygon", [self.corners])] if self.corners else [])
        if self.airway:
            shapes.append(Shape("polygon", [self._corridor()]))
        for shape in shapes:
            shape.floor = _floor(self.words.get("AL", ""))
        kind = self.words.get("AY", "NONE").upper()
        is_open = (self.words.get("AC", "").upper() if kind == "NONE" else kind) in _OPEN
        return Record(
            self.where, {"name": self.words.get("AN")}, shapes, "open airspace" if is_open else "", noun="line"
        )

    def _corridor(self) -> list[Pair]:
        if len(self.airway) < 2 or not 0 < self.width_m < 1e6:
            raise InputError(f"{self.where}: an airway needs a width (V W=) and two points (DY). Add them.")
        start = Origin(lat_deg=self.airway[0][0], lon_deg=self.airway[0][1], ground_amsl_m=0)
        band = shapely.LineString(to_metres(start, self.airway)).buffer(self.width_m / 2, cap_style="square")
        return [(lat, lon) for lat, lon in to_degrees(start, band.exterior.coords).tolist()]


def records(text: str) -> Iterator[Record]:
    space: _Airspace | None = None
    centre: Pair | None = None
    is_scenery = False
    for index, line in enumerate(io.StringIO(text), 1):
        where = f"line {index}"
        (command, value) = [*line.split(maxsplit=1), "", ""][:2]
        command, value = command.upper(), (value if command == "AN" else value.partition("*")[0]).strip()
        if command in ("AC", "TO", "TC") or (command == "AN" and (space is None or "AN" in space.words)):
            if space and not is_scenery:
                yield space.record()
            space = _Airspace(where)
            is_scenery = command in ("TO", "TC")
        if space is None or not re.fullmatch("[ADV][A-Z]?", command):
            continue
        if command.startswith("A"):
            space.words[command] = value
        elif command == "V":
            variable, _, setting = (part.strip().upper() for part in value.partition("="))
            if variable == "X":
                (centre,) = _positions(setting, 1, where)
            elif variable == "D":
                space.clockwise = not setting.startswith("-")
            elif variable == "W":
                space.width_m = _numbers(setting, 1, where)[0] * NAUTICAL_MILE_M
        elif command in ("DP", "DY"):
            (space.corners if command == "DP" else space.airway).extend(_positions(value, 1, where))
        elif command in ("DC", "DA", "DB"):
            if centre is None:
                raise InputError(f"{where}: {command} needs a centre. Put a V X= line before it.")
            _round_part(command, value, centre, space, where)
    if space and not is_scenery:
        yield space.record()


def _round_part(command: str, value: str, centre: Pair, space: _Airspace, where: str) -> None:
    if command == "DC":
        space.circles.append(Shape("circle", [[centre]], _numbers(value, 1, where)[0] * NAUTICAL_MILE_M))
        return
    if command == "DA":
        radius, first_deg, last_deg = _numbers(value, 3, where)
        first_m = last_m = radius * NAUTICAL_MILE_M
    else:
        ends = [ellipsoid().inv(*centre[::-1], *end[::-1]) for end in _positions(value, 2, where)]
        (first_deg, _, first_m), (last_deg, _, last_m) = ends
    sense = 1 if space.clockwise else -1
    sweep_deg = (sense * (last_deg - first_deg)) % 360 or 360
    count = int(sweep_deg) + 2  # a corner for each degree keeps within 4 cm a kilometre of radius
    bearings_deg = first_deg + sense * np.linspace(0, sweep_deg, count)
    radii_m = np.linspace(first_m, last_m, count)
    lon_deg, lat_deg, _ = ellipsoid().fwd([centre[1]] * count, [centre[0]] * count, bearings_deg.tolist(), radii_m)
    space.corners += zip(np.round(lat_deg, 9).tolist(), np.round(lon_deg, 9).tolist(), strict=True)
    require_few_corners(len(space.corners))


def _positions(text: str, count: int, where: str) -> list[Pair]:
    """Real files round seconds up to 60, so those pass."""

    def angle(parts: tuple[str, ...]) -> float:
        degrees = sum(float(part.replace(",", ".") or 0) / 60**place for place, part in enumerate(parts[:3]))
        return round(-degrees if parts[3] in "SW" else degrees, 9)

    plain = re.sub("[°º'′\"″]+ ?", " ", text[:200].upper())
    if plain.startswith(("N", "S")):  # each letter stands before its angle
        plain = re.sub(r"([NSEW]) *([\d:. ]+)", r"\2\1 ", plain)
    pairs = [(angle(found[:4]), angle(found[4:])) for found in _POSITION.findall(plain)]
    if len(pairs) != count or any(abs(lat) > 90 or abs(lon) > 180 for lat, lon in pairs):
        wanted = "a position" if count == 1 else "two positions"
        raise InputError(f"{where}: {text[:60]!r} is not {wanted}. Write each like 47:23:52 N 008:32:44 E.")
    return pairs


def _numbers(text: str, count: int, where: str) -> list[float]:
    parts = text.split(",") if count > 1 else [text.replace(",", ".")]
    if len(parts) != count:
        raise InputError(f"{where}: an arc needs a radius and two bearings, with commas between. Correct it.")
    return [number(part.upper().strip().removesuffix("NM"), where) for part in parts]


def _floor(text: str) -> Floor | None:
    """None for the ground, and for what is not understood: the zone then binds at every height."""
    if level := re.fullmatch(r"(?i)FL ?(\d{1,3})", text):
        return Floor(int(level[1]) * 100 * FOOT_M - _LOW_PRESSURE_M, True)
    found = re.fullmatch(r"(?i)(\d{1,6}(?:\.\d+)?) ?(FT|F|M(?!SL))? ?(A?MSL|ALT|AGL|A?GND|A?SFC)?", text)
    if found is None:
        return None
    unit = (found[2] or "").upper()
    reference = (found[3] or "MSL").upper()
    return Floor(float(found[1]) * (1 if unit == "M" else FOOT_M), reference in ("MSL", "AMSL", "ALT"))
