"""A set-up: where the station stands, how high the aircraft flies, and where the panel faces."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from solver.scenario.messages import Message
from solver.scenario.scenario import Scenario
from solver.scenario.station import edited_with_ends
from solver.scenario.validation import require_choice

FREEDOMS = ("station", "altitude", "panel")


def checked_freedoms(free: Iterable[str] | str) -> tuple[str, ...]:
    """Those of `FREEDOMS` that were named, in that order. Raises InputError for any other name."""
    named = [free] if isinstance(free, str) else list(free)
    for name in named:
        require_choice("free", name, FREEDOMS)
    return tuple(name for name in FREEDOMS if name in named)


def access_note(scenario: Scenario) -> str:
    """What goes with any station that a search proposes."""
    if scenario.tether.allowed_m:
        return Message("The station was kept within {tether.allowed_m}.")
    return Message("The search knows nothing of roads, water or access. Check the place, or give {tether.allowed_m}.")


@dataclass(frozen=True, kw_only=True)
class Setup:
    station_m: tuple[float, float]
    station_height_m: float  # of the cable's foot above the ground; it changes on leaving a roof
    altitude_m: float
    tilt_deg: float
    heading_deg: float

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        return cls(
            station_m=scenario.tether.position_m,
            station_height_m=scenario.tether.height_m,
            altitude_m=scenario.flight.altitude_m,
            tilt_deg=scenario.ris.tilt_deg,
            heading_deg=scenario.ris.heading_deg,
        )

    def applied_to(self, scenario: Scenario) -> Scenario:
        """A start or an end on the station goes along. Raises InputError."""
        changes = {
            "tether.position_m": self.station_m,
            "tether.height_m": self.station_height_m,
            "flight.altitude_m": self.altitude_m,
            "ris.tilt_deg": self.tilt_deg,
            "ris.heading_deg": self.heading_deg,
        }
        return edited_with_ends(scenario, changes)

    def told(self, free: Iterable[str] = FREEDOMS) -> str:
        """Such as "the station at [12, -8] m and an altitude of 35 m"."""
        east_m, north_m = self.station_m
        panel = "a level panel"
        if self.tilt_deg:
            panel = f"the panel tilted by {self.tilt_deg:g}° towards {self.heading_deg:g}°"
        phrases = {
            "station": f"the station at [{east_m:g}, {north_m:g}] m",
            "altitude": f"an altitude of {self.altitude_m:g} m",
            "panel": panel,
        }
        *first, last = (phrases[name] for name in free)
        return f"{', '.join(first)} and {last}" if first else last
