"""Finding the plan's flight in a log, and its time 0; or saying why the log is of some other flight."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar

from solver.autopilot import flight_height_m, smooth_track
from solver.autopilot.items import START_HOLD_S
from solver.geometry.geodesy import to_metres
from solver.geometry.vectors import lengths
from solver.model.plan import Plan
from solver.scenario import Array, Mask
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
_SLOWEST = 0.75
_FASTEST = 1.1
_SLACK_S = 3.0
_TOP_SPEED_M_S = 10.0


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
        self.log = log
        self.altitude_m = scenario.flight.altitude_m
        self.duration_s = scenario.flight.duration_s
        self.clock_s = np.linspace(0, self.duration_s, _SAMPLES)
        self.planned = smooth_track(plan)
        self.path_m = self.planned(self.clock_s)
        self.tolerance_m = float(np.clip(0.08 * np.hypot(*np.ptp(self.path_m, axis=0)), 5, 25))
        top_m_s = lengths(self.planned(self.clock_s, 1)).max()
        self.slowest = _SLOWEST * _TOP_SPEED_M_S / max(top_m_s, _TOP_SPEED_M_S)
        home_m = self.altitude_m - flight_height_m(scenario)
        self.height_tolerance_m = max(5, 0.2 * (self.altitude_m - home_m))

        up_m = log.fixes.values[:, 2] + home_m
        by_sea_m = log.fixes.values[:, 3] - scenario.origin.ground_amsl_m
        # Height above the sea is the worse measure, but the only one in a log that starts in the air.
        if self.at_height(by_sea_m).any() and not self.at_height(up_m).any():
            up_m = by_sea_m
        level_m = to_metres(scenario.origin, log.fixes.values[:, :2])
        self.track = Series(log.fixes.time_s, np.column_stack([level_m, up_m]))

        middle_m = (self.path_m.min(axis=0) + self.path_m.max(axis=0)) / 2
        self.distance_m = lengths(level_m - middle_m)
        self.near = self.distance_m < lengths(self.path_m - middle_m).max() + _NEAR_M
        self.aloft = self.near & self.at_height(up_m)

    def at_height(self, up_m: Array) -> Mask:
        return np.abs(up_m - self.altitude_m) < self.height_tolerance_m

    def costs_m(self, zeros_s: Array, unseen_part: float = 0.5) -> Array:
        """The mean distance from the timed plan, capped so that a flight broken off is still found."""
        times_s = zeros_s[:, None] + self.clock_s
        cap_m = 4 * self.tolerance_m
        flown_m = self.track.at(times_s)
        errors_m = np.minimum(lengths(flown_m[..., :2] - self.path_m), cap_m)
        errors_m[~self.at_height(flown_m[..., 2])] = cap_m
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
        held &= lengths(places_m[:, 0, :2] - self.path_m[0]) < self.tolerance_m
        held &= self.at_height(places_m[:, 0, 2])
        # Steps that follow within the same hold are waits of the plan itself.
        ends_s = steps_s[held & ~np.r_[False, held[:-1]]]
        # Setpoints that began only later have a time 0 of their own.
        soon = self.log.control.held(ends_s + _TAKE_OVER_S, Control.OTHER)
        later = self.log.control.held(ends_s + self.duration_s / 2, Control.OTHER)
        return ends_s[(soon == Control.GUIDED) | (later != Control.GUIDED)]

    def fitted_s(self, start_s: float, end_s: float, unseen_part: float) -> float | None:
        """The time 0 that brings the track nearest to the plan.

        Time off the log costs `unseen_part` of the cap.
        """
        rows = slice(*np.searchsorted(self.track.time_s, (start_s, end_s)))
        times_s = self.track.time_s[rows][self.aloft[rows]]
        if not len(times_s):
            return None
        visits = np.split(times_s, np.flatnonzero(np.diff(times_s) > self.duration_s) + 1)
        tries_s = [np.arange(visit[0] - self.duration_s, visit[-1], _SEARCH_STEP_S) for visit in visits]
        zeros_s = np.concatenate(tries_s)
        batches_s = np.array_split(zeros_s, len(zeros_s) // 2_000 + 1)
        costs_m = np.concatenate([self.costs_m(batch_s, unseen_part) for batch_s in batches_s])
        rough_s = zeros_s[costs_m.argmin()]

        def cost_m(shift_s: float) -> float:
            return self.costs_m(np.array([rough_s + shift_s]), unseen_part)[0]

        fine = minimize_scalar(cost_m, bounds=(-_SEARCH_STEP_S, _SEARCH_STEP_S))
        return float(rough_s + fine.x)

    def on_path(self, flown_m: Array) -> Mask:
        """For each sample, whether it lies near some part of the path that may be due by then."""
        fine_s = np.linspace(0, self.duration_s, 10 * _SAMPLES)
        earliest_s = self.slowest * self.clock_s[:, None] - _SLACK_S
        latest_s = _FASTEST * self.clock_s[:, None] + _SLACK_S
        due = (fine_s >= earliest_s) & (fine_s <= latest_s)
        near = lengths(flown_m[:, None, :2] - self.planned(fine_s)) < self.tolerance_m
        return (due & near).any(axis=1) & self.at_height(flown_m[:, 2])

    def match(self, zero_s: float, source: Source, flight: int) -> Match:
        times_s = zero_s + self.clock_s
        seen = self.track.covers(times_s)
        steered = self.log.control.held(times_s, Control.OTHER) != Control.OTHER
        left = np.flatnonzero(~steered & np.maximum.accumulate(steered))
        judged = seen.copy()
        taken_over_s = None
        if len(left):
            taken_over_s = float(self.clock_s[left[0]])
            judged[left[0] :] = False
        least = min(_LEAST_SEEN_S / self.duration_s, 0.5)
        if source == "fit":
            # A fit can slide any flight along until a scrap of it lies on the path.
            least = max(least, 0.25)
        followed = 0.0
        if judged.mean() >= least:
            followed = float(self.on_path(self.track.at(times_s))[judged].mean())
        return Match(
            log=self.log,
            track=self.track,
            zero_s=zero_s,
            source=source,
            flight=flight,
            seen=float(seen.mean()),
            followed=followed,
            taken_over_s=taken_over_s,
        )

    def best_in(self, flight: int, start_s: float, end_s: float) -> Match | None:
        ends_s = self.hold_ends_s(start_s, end_s)
        marked = None
        if len(ends_s):
            marked = self.match(float(ends_s[self.costs_m(ends_s).argmin()]), "mission", flight)
            if marked.followed >= _LEAST_FOLLOWED:
                return marked
        fitted = None
        # The first try suits a cut log, but slides a poor flight off the log's end. The second does not.
        for unseen_part in (0.5, 2.0):
            zero_s = self.fitted_s(start_s, end_s, unseen_part)
            if zero_s is None:
                break
            fitted = self.match(zero_s, "fit", flight)
            if fitted.followed >= _LEAST_FOLLOWED:
                return fitted
        return marked or fitted


def find_flights(
    plan: Plan,
    logs: list[FlightLog],
    recorded_zero_s: float | None,
    flight: int | None,
) -> list[Match]:
    """Each flight of this plan, and at least one. Raises InputError with the reason if there is none.

    A `flight` that is asked for by its number is taken however badly it kept to the path.
    """
    searches = [_Search(plan, log) for log in logs if len(log.fixes) > 1]
    if not searches:
        raise InputError("has no position fix, so it cannot be set beside the plan. Use the log of a flight outdoors.")
    if recorded_zero_s is not None:
        return [_recorded(searches[0], recorded_zero_s, flight)]
    tried = list(_tried(searches, flight))
    matches = [match for match in tried if match.followed >= _LEAST_FOLLOWED]
    if matches:
        return matches
    if flight is not None:
        seen = [match for match in tried if match.seen]
        if not seen:
            raise InputError(f"has no flight {flight} at the plan's site and height. `uris check` lists its flights.")
        return [max(seen, key=lambda match: match.followed)]
    nearest = min(searches, key=lambda search: search.distance_m.min())
    best = max(tried, key=lambda match: (match.followed, match.seen), default=None)
    problem = f"is not a flight of this plan: {_difference(nearest, best, len(tried))}"
    if best is None or not best.followed:
        raise InputError(problem)
    remedy = f"If it is this plan's all the same, give `uris replay` --flight {best.flight}."
    raise InputError(problem, key=STRAYED, value=best.flight, remedy=remedy, text=f"{problem} {remedy}")


def _recorded(search: _Search, zero_s: float, flight: int | None) -> Match:
    starts_s = [start_s for start_s, _ in search.log.flights_s()]
    match = search.match(zero_s, "record", max(int(np.searchsorted(starts_s, zero_s)), 1))
    if flight not in (None, match.flight):
        raise InputError(f"is the record of one flight of the plan, its flight {match.flight}. Leave out --flight.")
    if not match.seen:
        raise InputError("has no position from after time 0. Replay the autopilot's own log instead.")
    return match


def _tried(searches: list[_Search], flight: int | None) -> Iterator[Match]:
    for search in searches:
        for number, flight_s in enumerate(search.log.flights_s() or [(-np.inf, np.inf)], 1):
            if flight not in (None, number):
                continue
            match = search.best_in(number, *flight_s)
            if match:
                yield match


def _difference(search: _Search, best: Match | None, flight_count: int) -> str:
    if not search.near.any():
        away_m = search.distance_m.min()
        lat_deg, lon_deg = search.log.fixes.values[search.distance_m.argmin(), :2]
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
