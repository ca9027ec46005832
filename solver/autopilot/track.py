"""The plan as a smooth function of time that an aircraft can follow.

A spline through every point of a path would break the limits by far, since a plan changes its acceleration at once,
and brakes up to its last instant. This one keeps the limits that the audit checks, passes as near to the points as
they allow, and takes a moment after the plan's end to come to rest.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.interpolate import BSpline

from solver.autopilot.room import Room, audited_room
from solver.autopilot.spline import Limit, curve_rows, differences, nearest_points, within
from solver.geometry.vectors import along, lengths
from solver.model.plan import Plan
from solver.model.state import State, flying
from solver.model.vehicle import Vehicle
from solver.scenario import Array

NEAR_M = 1.0  # a track that passes further from a point of the path is warned of
LONG_SLOT_S = 3.0  # the track follows longer slots along their straight legs, and not only through their ends
ROOM_TOLERANCE_M = 0.1
LIMIT_TOLERANCE = 0.02  # as a part of a limit on speed, acceleration or tilt
_KNOT_S = 0.5
_MOST_KNOTS = 15_000
_JERK_WEIGHT = 0.01
_LEG_WEIGHT = 0.3  # of a point between two of the plan's
_ROOM_MARGIN_M = 0.05  # the curve is held only at some points, and bulges between them
_NEAR_EDGE_M = 1.5
_LONG_SLOT_SHARE = 0.97  # of the limits: long slots leave the time for it
_MOST_PASSES = 5
_ROUNDS_AN_EDGE = 40


@dataclass(frozen=True, eq=False)
class Track:
    spline: BSpline
    end_s: float

    def __call__(self, time_s: ArrayLike, order: int = 0) -> Array:
        """[east, north], or its velocity (order 1) or acceleration (2). It is held before 0 and after `end_s`."""
        return self.spline(np.clip(time_s, 0, self.end_s), order)

    def state(self, time_s: Array) -> State:
        return State(
            position_m=self(time_s), velocity_m_s=self(time_s, 1), acceleration_m_s2=self(time_s, 2), time_s=time_s
        )

    @cached_property
    def fine_time_s(self) -> Array:
        """Times so close together that nothing of note happens between them."""
        spans = len(self.spline.c) - 3
        return np.linspace(0, self.end_s, 5 * spans + 1)


def excesses(plan: Plan, track: Track) -> dict[str, float]:
    """By how much the track is over each limit: "room" in metres, and the others as parts of the limit."""
    state = track.state(track.fine_time_s)
    found = {"room": float(audited_room(plan).outside_m(state.position_m).max())}
    reached = _peaks(plan, state)
    for name, limit in _limits(plan).items():
        found[name] = float(reached[name] / limit - 1)
    return found


def tolerance(name: str) -> float:
    return ROOM_TOLERANCE_M if name == "room" else LIMIT_TOLERANCE


def _peaks(plan: Plan, state: State) -> dict[str, float]:
    scenario = plan.scenario
    peaks: dict[str, float] = {
        "speed": lengths(state.velocity_m_s).max(),
        "acceleration": lengths(state.acceleration_m_s2).max(),
        "airspeed": lengths(state.velocity_m_s - scenario.wind_m_s).max(),
    }
    if scenario.aircraft.max_tilt_deg:
        peaks["tilt"] = Vehicle.of(scenario, plan.payload).tilt_deg(state).max()
    return peaks


def _limits(plan: Plan) -> dict[str, float]:
    """The scenario's; or the plan's own peak, should that be higher."""
    flight = plan.scenario.flight
    limits = {
        "speed": flight.max_speed_m_s,
        "acceleration": flight.max_accel_m_s2,
        "airspeed": flight.max_airspeed_m_s,
        "tilt": plan.scenario.aircraft.max_tilt_deg,
    }
    planned = _peaks(plan, flying(flight, plan.path_m))
    return {name: float(max(limit, planned[name])) for name, limit in limits.items() if limit}


@lru_cache(maxsize=4)
def smooth_track(plan: Plan) -> Track:
    """The room and the tilt are costly to hold, so they are added only if a first pass breaks them."""
    fit = _Fit(plan)
    points_m = fit.first_guess_m()
    held: set[str] = set()
    for done in range(_MOST_PASSES):
        points_m = fit.improved_m(points_m, held, passes_done=done)
        track = fit.track(points_m)
        broken = {name for name, over in excesses(plan, track).items() if over > tolerance(name) / 2}
        if done == 0 and fit.misses_m(points_m).max() > NEAR_M / 2:
            fit.weigh_marks_more()
        elif not broken:
            break
        held |= broken
    return track


class _Fit:
    """A uniform cubic B-spline, which stays within the limits that the differences of its control points keep.

    It is fitted to marks, which are the plan's points and, in long slots, more points along the legs.
    """

    def __init__(self, plan: Plan) -> None:
        flight = plan.scenario.flight
        self._plan = plan
        self._limits = _limits(plan)
        slots = len(plan.path_m) - 1
        marks_a_slot = 1
        if flight.slot_s > LONG_SLOT_S:
            marks_a_slot = max(1, min(math.ceil(flight.slot_s), _MOST_KNOTS // (2 * slots)))
            self._limits = {name: _LONG_SLOT_SHARE * limit for name, limit in self._limits.items()}
        marks = np.arange(slots * marks_a_slot + 1)
        self._marks_m = along(plan.path_m, np.arange(slots + 1.0), marks / marks_a_slot)
        self._weights = np.where(marks % marks_a_slot, _LEG_WEIGHT, 1.0)
        mark_s = flight.slot_s / marks_a_slot
        if flight.at_rest:
            stopping_s = lengths(self._marks_m[-1] - self._marks_m[-2]) / mark_s / self._limits["acceleration"]
            if stopping_s > 1e-3:
                more = min(math.ceil(stopping_s / mark_s), marks_a_slot)
                self._marks_m = np.pad(self._marks_m, ((0, more), (0, 0)), mode="edge")
                self._weights = np.pad(self._weights, (0, more), constant_values=1.0)
        gaps = len(self._marks_m) - 1
        self._split = max(2, min(math.ceil(mark_s / _KNOT_S), _MOST_KNOTS // gaps))
        self._count = self._split * gaps + 3
        self._step_s = mark_s / self._split
        self._end_s = gaps * mark_s

    def track(self, points_m: Array) -> Track:
        knots_s = self._step_s * np.arange(-3, self._count + 1)
        return Track(BSpline(knots_s, points_m, 3), self._end_s)

    def misses_m(self, points_m: Array) -> Array:
        return lengths(curve_rows(self._count)[:: self._split] @ points_m - self._marks_m)

    def weigh_marks_more(self) -> None:
        """For a plan whose corners the limits allow, but which the wish for little jerk rounds off."""
        self._weights = 3 * self._weights

    def first_guess_m(self) -> Array:
        mark_knots = self._split * np.arange(len(self._marks_m), dtype=float)
        points_m = along(self._marks_m, mark_knots, np.arange(-1.0, self._count - 1))
        points_m[:3] = self._marks_m[0]
        points_m[-3:] = self._marks_m[-1]
        return points_m

    def improved_m(self, points_m: Array, held: set[str], passes_done: int) -> Array:
        at_marks = sparse.diags(self._weights) @ curve_rows(self._count)[:: self._split]
        jerk = _JERK_WEIGHT * self._split**2.5 * differences(self._count, 3)
        wanted = sparse.vstack([at_marks, jerk], format="csr")
        targets_m = np.vstack([self._weights[:, None] * self._marks_m, np.zeros((self._count - 3, 2))])
        stiffness = 2.0**passes_done
        limits = [limit._replace(stiffness=stiffness * limit.stiffness) for limit in self._held(points_m, held)]
        return nearest_points(points_m, self._free(), wanted, targets_m, limits, is_smooth=passes_done > 0)

    def _free(self) -> sparse.spmatrix:
        """The moves that keep the ends. Three equal control points are rest, and three in line have no acceleration."""
        free = sparse.eye(self._count, format="lil")
        if self._plan.scenario.flight.at_rest:
            return free.tocsc()[:, 3:-3]
        free[0, 2] = -1
        free[-1, -3] = -1
        return free.tocsc()[:, 2:-2]

    def _held(self, points_m: Array, held: set[str]) -> list[Limit]:
        scenario = self._plan.scenario
        velocity = differences(self._count, 1) / self._step_s
        acceleration = differences(self._count, 2) / self._step_s**2
        on_velocity = 2.0 * self._step_s
        on_acceleration = 5.0 * (self._split * self._step_s) ** 2
        limits = [
            Limit(velocity, within(self._limits["speed"]), on_velocity),
            Limit(acceleration, within(self._limits["acceleration"]), on_acceleration),
        ]
        if "airspeed" in self._limits:
            limits.append(Limit(velocity, within(self._limits["airspeed"], np.array(scenario.wind_m_s)), on_velocity))
        if "tilt" in held:
            state = self.track(points_m).state(self._step_s * np.arange(self._count - 2, dtype=float))
            thrust_m_s2 = Vehicle.of(scenario, self._plan.payload).thrust_m_s2(state)
            most_m_s2 = thrust_m_s2[:, 2] * math.tan(math.radians(self._limits["tilt"]))
            coasting_m_s2 = state.acceleration_m_s2 - thrust_m_s2[:, :2]  # under drag and the cable's pull alone
            limits.append(Limit(acceleration, within(most_m_s2, coasting_m_s2), on_acceleration))
        if "room" in held:
            room = audited_room(self._plan, _ROOM_MARGIN_M)
            places = sparse.vstack([curve_rows(self._count, part) for part in (0, 1 / 3, 2 / 3)], format="csr")
            # Most of a long flight is far from any edge.
            near = ~room.narrowed(_NEAR_EDGE_M).holds(places @ points_m)
            # Nor can the ends move.
            for end_m in self._marks_m[[0, -1]]:
                near &= lengths(places @ points_m - end_m) > 2 * _ROOM_MARGIN_M
            if near.any() and not room.area.is_empty:
                limits.append(Limit(places[near], _inside(room), stiffness=1.0))
        return limits


def _inside(room: Room) -> Callable[[Array], Array]:
    """For a limit that keeps places in a room. Each has a straight edge, which is found afresh now and then."""
    rounds = itertools.count()
    edge_m = inward = np.empty(0)

    def allowed(places_m: Array) -> Array:
        nonlocal edge_m, inward
        if next(rounds) % _ROUNDS_AN_EDGE == 0:
            edge_m, inward = room.edges(places_m)
        beyond_m = np.maximum(np.vecdot(edge_m - places_m, inward), 0)
        return places_m + beyond_m[:, None] * inward

    return allowed
