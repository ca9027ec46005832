"""Finding the plan's flight in a log, and its time 0; or saying why the log is of some other flight."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar

from solver.autopilot import flight_height_m, smooth_track
from solver.autopilot.items import START_HOLD_S
from solver.geometry.geodesy import to_metres
from solver.model.plan import Plan
from solver.scenario import Array
from solver.scenario.errors import InputError
from solver.scenario.wording import counted
from solver.trial.logs.flight_log import Control, FlightLog
from solver.trial.logs.series import Series

Source = Literal["record", "mission", "fit"]
STRAYED = "flight"  # the key of a refusal that can be waived; its value is the flight to ask for

_SAMPLES = 200
_SEARCH_STEP_S = 0.5
_NEAR_M = 100.0
_STILL_M = 1.5
_TAKE_OVER_S = 1.5
_LEAST_FOLLOWED = 0.9
_LEAST_SEEN_S = 5.0
# A mission has no clock. It may run this slow or fast beside the plan, give or take some seconds; and slower
# still if the plan asks for more than the usual top speed.
_SLOWEST, _FASTEST, _SLACK_S, _TOP_SPEED_M_S = 0.75, 1.1, 3.0, 10.0


@dataclass(frozen=True, eq=False)
class Match:
    log: FlightLog
    track: Series  # east, north and up in the scenario's metres, on the log's clock
    zero_s: float
    source: Source
    flight: int  # from 1
    seen: float  # the part of the plan's time in which the log has positions
    followed: float  # the part of that in which the aircraft was on the path, however late
    taken_over_s: float | None  # on the plan's clock: when it left the mission or Guided, if it did


class _Search:
    """One aircraft's log beside the plan."""

    def __init__(self, plan: Plan, log: FlightLog) -> None:
        scenario = plan.scenario
        self.log, self.altitude_m, self.duration_s = log, scenario.flight.altitude_m, scenario.flight.duration_s
        self.clock_s = np.linspace(0, self.duration_s, _SAMPLES)
        self.planned = smooth_track(plan)
        self.path_m = self.planned(self.clock_s)
        self.tolerance_m = float(np.clip(0.08 * np.hypot(*np.ptp(self.path_m, axis=0)), 5, 25))
        top_m_s = np.linalg.norm(self.planned(self.clock_s, 1), axis=1).max()
        self.slowest = _SLOWEST * _TOP_SPEED_M_S / max(top_m_s, _TOP_SPEED_M_S)
        home_m = self.altitude_m - flight_height_m(scenario)
        self.height_tolerance_m = max(5, 0.2 * (self.altitude_m - home_m))
        # Height above the sea is the worse measure, but the only one in a log that starts in the air.
        heights_m = log.fixes.values[:, 2:] + (home_m, -scenario.origin.ground_amsl_m)
        by_home, by_sea = (np.abs(heights_m - self.altitude_m) < self.height_tolerance_m).sum(axis=0)
        level_m = to_metres(scenario.origin, log.fixes.values[:, :2])
        self.track = Series(log.fixes.time_s, np.column_stack([level_m, heights_m[:, int(by_sea > 0 and not by_home)]]))
        middle_m = (self.path_m.min(axis=0) + self.path_m.max(axis=0)) / 2
        self.distance_m = np.linalg.norm(level_m - middle_m, axis=1)
        self.near = self.distance_m < np.linalg.norm(self.path_m - middle_m, axis=1).max() + _NEAR_M
        self.aloft = self.near & (np.abs(self.track.values[:, 2] - self.altitude_m) < self.height_tolerance_m)

    def costs_m(self, zeros_s: Array, unseen_part: float = 0.5) -> Array:
        """The mean distance from the timed plan. It is capped, so that a flight broken off is still found."""
        times_s, cap_m = zeros_s[:, None] + self.clock_s, 4 * self.tolerance_m
        flown_m = self.track.at(times_s)
        errors_m = np.minimum(np.linalg.norm(flown_m[..., :2] - self.path_m, axis=2), cap_m)
        errors_m[np.abs(flown_m[..., 2] - self.altitude_m) > self.height_tolerance_m] = cap_m
        return np.where(self.track.covers(times_s), errors_m, unseen_part * cap_m).mean(axis=1)

    def hold_ends_s(self, start_s: float, end_s: float) -> Array:
        """Each time that the mission first moved on after a long hold at the start.

        This goes by the motion, not by the item's number, so it holds for any export of the plan.
        """
        steps_s = self.log.mission_steps_s
        steps_s = steps_s[(steps_s >= start_s) & (steps_s <= end_s)]
        windows_s = steps_s[:, None] - np.linspace(0, 0.7 * START_HOLD_S, 15)
        places_m = self.track.at(windows_s)
        held = np.linalg.norm(places_m - places_m[:, :1], axis=2).max(axis=1) < _STILL_M
        held &= np.linalg.norm(places_m[:, 0, :2] - self.path_m[0], axis=1) < self.tolerance_m
        held &= np.abs(places_m[:, 0, 2] - self.altitude_m) < self.height_tolerance_m
        # Steps that follow within the same hold are waits of the plan itself.
        ends_s = steps_s[held & ~np.r_[False, held[:-1]]]
        # Setpoints that began only later have a time 0 of their own.
        soon, later = (
            self.log.control.held(ends_s + wait_s, Control.OTHER) for wait_s in (_TAKE_OVER_S, self.duration_s / 2)
        )
        return ends_s[(soon == Control.GUIDED) | (later != Control.GUIDED)]

    def fitted_s(self, start_s: float, end_s: float, unseen_part: float) -> float | None:
        """The time 0 that brings the track nearest to the plan. Time off the log costs `unseen_part` of the cap."""
        rows = slice(*np.searchsorted(self.track.time_s, (start_s, end_s)))
        times_s = self.track.time_s[rows][self.aloft[rows]]
        if not len(times_s):
            return None
        visits = np.split(times_s, np.flatnonzero(np.diff(times_s) > self.duration_s) + 1)
        zeros_s = np.concatenate([np.arange(visit[0] - self.duration_s, visit[-1], _SEARCH_STEP_S) for visit in visits])
        costs_m = np.concatenate(
            [self.costs_m(part, unseen_part) for part in np.array_split(zeros_s, len(zeros_s) // 2_000 + 1)]
        )
        rough_s = zeros_s[costs_m.argmin()]
        bounds_s = (-_SEARCH_STEP_S, _SEARCH_STEP_S)
        fine = minimize_scalar(
            lambda shift_s: self.costs_m(np.array([rough_s + shift_s]), unseen_part)[0], bounds=bounds_s
        )
        return float(rough_s + fine.x)

    def match(self, zero_s: float, source: Source, flight: int) -> Match:
        times_s = zero_s + self.clock_s
        seen, flown_m = self.track.covers(times_s), self.track.at(times_s)
        steered = self.log.control.held(times_s, Control.OTHER) != Control.OTHER
        left = np.flatnonzero(~steered & np.maximum.accumulate(steered))
        taken_over_s = float(self.clock_s[left[0]]) if len(left) else None
        judged = seen & (self.clock_s < (np.inf if taken_over_s is None else taken_over_s))
        fine_s = np.linspace(0, self.duration_s, 10 * _SAMPLES)
        due = (fine_s >= self.slowest * self.clock_s[:, None] - _SLACK_S) & (
            fine_s <= _FASTEST * self.clock_s[:, None] + _SLACK_S
        )
        off_m = np.where(due, np.linalg.norm(flown_m[:, None, :2] - self.planned(fine_s), axis=2), np.inf).min(axis=1)
        on_path = (off_m < self.tolerance_m) & (np.abs(flown_m[:, 2] - self.altitude_m) < self.height_tolerance_m)
        # A fit can slide any flight along until a scrap of it lies on the path, so it must show more.
        least = min(_LEAST_SEEN_S / self.duration_s, 0.5)
        enough = judged.mean() >= (max(least, 0.25) if source == "fit" else least)
        followed = float(on_path[judged].mean()) if enough else 0.0
        return Match(self.log, self.track, zero_s, source, flight, float(seen.mean()), followed, taken_over_s)

    def best_in(self, flight: int, start_s: float, end_s: float) -> Match | None:
        ends_s = self.hold_ends_s(start_s, end_s)
        marked = self.match(float(ends_s[self.costs_m(ends_s).argmin()]), "mission", flight) if len(ends_s) else None
        if marked and marked.followed >= _LEAST_FOLLOWED:
            return marked
        fitted = None
        # The first try suits a cut log, but slides a poor flight off the log's end. The second does not.
        for unseen_part in (0.5, 2.0):
            if (zero_s := self.fitted_s(start_s, end_s, unseen_part)) is None:
                break
            if (fitted := self.match(zero_s, "fit", flight)).followed >= _LEAST_FOLLOWED:
                return fitted
        return marked or fitted


def find_flights(plan: Plan, logs: list[FlightLog], recorded_zero_s: float | None, flight: int | None) -> list[Match]:
    """Each flight of this plan, and at least one. Raises InputError with the reason if there is none.

    A `flight` that is asked for by its number is taken however badly it kept to the path.
    """
    searches = [_Search(plan, log) for log in logs if len(log.fixes) > 1]
    if not searches:
        raise InputError("has no position fix, so it cannot be set beside the plan. Use the log of a flight outdoors.")
    if recorded_zero_s is not None:
        starts_s = [start_s for start_s, _ in searches[0].log.flights_s()]
        told = searches[0].match(recorded_zero_s, "record", max(int(np.searchsorted(starts_s, recorded_zero_s)), 1))
        if flight not in (None, told.flight):
            raise InputError(f"is the record of one flight of the plan, its flight {told.flight}. Leave out --flight.")
        if not told.seen:
            raise InputError("has no position from after time 0. Replay the autopilot's own log instead.")
        return [told]
    tried = [
        match
        for search in searches
        for number, flight_s in enumerate(search.log.flights_s() or [(-np.inf, np.inf)], 1)
        if flight in (None, number) and (match := search.best_in(number, *flight_s))
    ]
    if matches := [match for match in tried if match.followed >= _LEAST_FOLLOWED]:
        return matches
    if flight is not None:
        if not (seen := [match for match in tried if match.seen]):
            raise InputError(f"has no flight {flight} at the plan's site and height. `uris check` lists its flights.")
        return [max(seen, key=lambda match: match.followed)]
    nearest = min(searches, key=lambda search: search.distance_m.min())
    best = max(tried, key=lambda match: (match.followed, match.seen), default=None)
    problem = f"is not a flight of this plan: {_difference(nearest, best, len(tried))}"
    if best is None or not best.followed:
        raise InputError(problem)
    remedy = f"If it is this plan's all the same, give `uris replay` --flight {best.flight}."
    raise InputError(problem, key=STRAYED, value=best.flight, remedy=remedy, text=f"{problem} {remedy}")


def _difference(search: _Search, best: Match | None, flight_count: int) -> str:
    if not search.near.any():
        away_m, (lat_deg, lon_deg) = search.distance_m.min(), search.log.fixes.values[search.distance_m.argmin(), :2]
        away = f"{away_m / 1e3:,.1f} km" if away_m > 1e3 else f"{away_m:.0f} m"
        return (
            f"it was flown {away} from the plan's path, at {lat_deg:.5f}, {lon_deg:.5f}. Check the log, and the origin."
        )
    if best is None:
        flown_m = np.quantile(search.track.values[search.near, 2], 0.95)
        return (
            f"it was flown at this site, but at heights up to {flown_m:.0f} m, "
            f"and the plan is at {search.altitude_m:g} m."
        )
    if not best.followed:
        return f"it was flown at this site, but has too little flight along the plan's path of {search.duration_s:g} s."
    flights = f" in the best of {counted(flight_count, 'flight')}," if flight_count > 1 else ""
    return (
        f"it was flown at this site, but{flights} it kept within {search.tolerance_m:.0f} m of the plan "
        f"for only {best.followed:.0%} of the time."
    )
