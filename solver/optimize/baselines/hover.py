"""Method `hover`: fly to the best place, stay there, and fly on.

A rough score picks some places from a grid. They race with their schedules optimised, and the winner
is then moved in ever shorter steps for as long as that pays.
"""

from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from solver.geometry.obstacles import MARGIN_M
from solver.geometry.roads import Roads
from solver.geometry.vectors import along, distances_m, lengths
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt, spanning
from solver.optimize.baselines.straight import path_faults
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.point import LIMIT_TOLERANCE
from solver.optimize.engine.race import advance_all
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.settle import on_fixed_path
from solver.optimize.engine.step import FIXED_PATH
from solver.optimize.engine.tuning import TUNING, Effort
from solver.optimize.problem import Problem
from solver.optimize.watch import checkpoint
from solver.scenario import Array, user_values
from solver.scenario.errors import Infeasible
from solver.scenario.messages import Message

_CELLS = 9  # of the grid, from the station to the edge
_ROUGH_SLOTS = 32  # that the rough score looks at
_RACERS = 12
_MOVES = 5  # rounds in which the winner is moved
_FINISHERS = 3  # that get whole slots
_RACE = Effort(steps=6, tolerance=3e-4)
_COMPASS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])


class Pace(NamedTuple):
    speed_m_s: float
    acceleration_m_s2: float


class Stay(NamedTuple):
    place_m: Array  # [east, north]
    pace: Pace  # on the way there and on the way on
    path_m: Array  # (N+1) × 2


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    """The search is short, so `start` is of no use."""
    relaxation = Relaxation.of(problem)
    flights = _Flights(relaxation)
    stays = _promising(problem, flights.to(_places_m(problem), flights.paces))
    if not stays:
        reason = "No place can be reached, stayed at and left in time, within the flight's limits."
        raise Infeasible(reason, Message("Lengthen {flight.duration_s}, or use the method {method=refined}."))
    ranked = yield from spanning(0, 0.3, _raced(relaxation, stays, []))
    step_m = problem.reach_m / _CELLS / 2
    for move in range(_MOVES):
        best = ranked[0][1]
        moved = flights.to(best.place_m + step_m * _COMPASS, [best.pace])
        moved += flights.to([best.place_m], [pace for pace in flights.paces if pace != best.pace and not move])
        sound = [stay for stay in moved if not path_faults(problem, stay.path_m)]
        low = 0.3 + 0.4 * move / _MOVES
        ranked = yield from spanning(low, low + 0.4 / _MOVES, _raced(relaxation, sound, ranked))
        if ranked[0][1] is best:
            step_m /= 2
    for number, (_, stay) in enumerate(ranked[:_FINISHERS]):
        low = 0.7 + 0.3 * number / _FINISHERS
        yield from spanning(low, low + 0.3 / _FINISHERS, on_fixed_path(relaxation, stay.path_m))


def _raced(
    relaxation: Relaxation, stays: list[Stay], ranked: list[tuple[float, Stay]]
) -> Generator[Attempt, None, list[tuple[float, Stay]]]:
    """The ranking by merit, best first, with these stays added."""
    if not stays:
        return ranked
    paths_m = [stay.path_m for stay in stays]
    # A missed minimum has its full price from the first, so that merits compare between races.
    descents = Descent.from_paths(relaxation, paths_m, FIXED_PATH, stiffness=TUNING.most_stiffness)
    yield from advance_all("Choosing the place", descents, _RACE)
    raced = [(descent.merit, stay) for descent, stay in zip(descents, stays, strict=True)]
    return sorted(ranked + raced, key=lambda pair: -pair[0])


def _places_m(problem: Problem) -> Array:
    """A grid over the reach, the places nearest to the users and the server, and some places on the straight line."""
    cells = np.indices((2 * _CELLS + 1,) * 2).reshape(2, -1).T / _CELLS - 1
    grid_m = problem.anchor_m + problem.reach_m * cells[lengths(cells) < 0.999]
    on_the_way_m = np.linspace(problem.flight.start_m, problem.flight.end_m, 5)
    scenario = problem.scenario
    nodes_m = np.vstack([user_values(scenario, "position_m"), scenario.server.position_m])
    spots_m = problem.within_reach_m(nodes_m, part=0.99)
    return np.unique(np.vstack([grid_m, on_the_way_m, spots_m]), axis=0)


def _promising(problem: Problem, stays: list[Stay]) -> list[Stay]:
    """The best few by the rough score, each at another place, that break no limit."""
    chosen: dict[tuple[float, ...], Stay] = {}
    for stay in sorted(stays, key=lambda stay: -_rough_score(problem, stay.path_m)):
        checkpoint()
        place = tuple(stay.place_m)
        if place not in chosen and not path_faults(problem, stay.path_m):
            chosen[place] = stay
        if len(chosen) == _RACERS:
            break
    return list(chosen.values())


def _rough_score(problem: Problem, path_m: Array) -> float:
    """About the efficiency, as if each user had its better slots. It is negative if the minimums need too many."""
    checkpoint()
    tasks = problem.tasks
    state = problem.state(path_m)
    samples = np.linspace(0, problem.steps - 1, min(problem.steps, _ROUGH_SLOTS)).round().astype(np.intp)
    rates_bps = np.sort(problem.link.rates_bps(state.at(samples)), axis=1)
    capacity_bits = tasks.deadline_s * rates_bps[:, len(samples) // 2 :].mean(axis=1) + 1e-9
    needed_share = (tasks.min_offload_bits / capacity_bits).sum()
    if needed_share > 1:
        return -needed_share
    if problem.objective == "min":
        bits = 1 / (1 / capacity_bits).sum() + tasks.max_local_bits.min()
    else:
        spare_bits = (1 - needed_share) * capacity_bits.max()
        bits = spare_bits + tasks.min_offload_bits.sum() + tasks.max_local_bits.sum()
    flight_j = problem.step_s * problem.vehicle.power_w(state).sum()
    return bits / (problem.scenario.flight_energy_weight * flight_j + tasks.transmit_j.sum())


class _Flights:
    """Makes the paths: by the shortest way round what is in the way, and at a steady speed between ramps."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._problem = relaxation.problem
        self._obstacles = relaxation.obstacles
        self._roads = Roads(self._obstacles) if self._obstacles else None
        scenario = self._problem.scenario
        flight = scenario.flight
        top_m_s = flight.max_speed_m_s
        speeds_m_s = [relaxation.loiter.cruise_m_s or top_m_s / 2]
        speeds_m_s += [(speeds_m_s[0] + top_m_s) / 2, top_m_s]
        self.paces = [Pace(speed_m_s, flight.max_accel_m_s2) for speed_m_s in dict.fromkeys(speeds_m_s)]
        if self._obstacles or scenario.aircraft.max_tilt_deg or flight.max_airspeed_m_s:
            # Corners, lean and headwind may allow no more than these.
            self.paces += [Pace(speeds_m_s[0] / part, flight.max_accel_m_s2 / (part + 1)) for part in (1, 2)]

    def to(self, places_m: Iterable[Array], paces: list[Pace]) -> list[Stay]:
        """Those of the flights that arrive in time, and keep the limits that are quick to check."""
        start_m, end_m = self._problem.direct_path_m[[0, -1]]
        stays = []
        for place_m in places_m:
            checkpoint()
            if self._is_blocked(np.array([place_m, place_m])):
                continue
            ways_m = self._way_m(start_m, place_m), self._way_m(place_m, end_m)
            for pace in paces:
                path_m = self._path_m(*ways_m, pace)
                if path_m is not None and self._keeps_limits(path_m):
                    stays.append(Stay(place_m, pace, path_m))
        return stays

    def _way_m(self, from_m: Array, to_m: Array) -> Array:
        way_m = np.array([from_m, to_m])
        if self._roads and self._is_blocked(way_m):
            return np.vstack([from_m, self._roads.route_m(from_m, to_m), to_m])
        return way_m

    def _path_m(self, there_m: Array, onward_m: Array, pace: Pace) -> Array | None:
        """None if no slot is left to stay."""
        at_rest = self._problem.flight.at_rest
        # From rest, a plan's first slot stands still. Every other ramp begins with one step of speed.
        first_m = self._leg_m(there_m, pace, first_step=0 if at_rest else np.inf, last_step=1)
        last_m = self._leg_m(onward_m, pace, first_step=1, last_step=1 if at_rest else np.inf)
        if first_m is None or last_m is None:
            return None
        waits = self._problem.steps + 1 - len(first_m) - len(last_m)
        if waits < 0:
            return None
        return np.vstack([first_m, np.tile(there_m[-1], (waits, 1)), last_m])

    def _leg_m(self, way_m: Array, pace: Pace, first_step: float, last_step: float) -> Array | None:
        """The points of the fewest slots that cover the way. The steps count the ramps' speeds at its two ends."""
        flown_m = distances_m(way_m)
        if not flown_m[-1]:
            return way_m[:1]
        slot_s = self._problem.step_s
        fewest = int(flown_m[-1] / pace.speed_m_s / slot_s)
        for count in range(max(fewest, 1), self._problem.steps):
            slots = np.arange(count)
            steps = np.minimum(slots + first_step, slots[::-1] + last_step)
            moves_m = slot_s * np.minimum(steps * pace.acceleration_m_s2 * slot_s, pace.speed_m_s)
            if moves_m.sum() >= flown_m[-1]:
                reached_m = np.r_[0, moves_m.cumsum()] * flown_m[-1] / moves_m.sum()
                return along(way_m, flown_m, reached_m)
        return None

    def _keeps_limits(self, path_m: Array) -> bool:
        within = all(use.max() <= 1 + LIMIT_TOLERANCE for use in self._problem.limit_use(path_m))
        return within and not self._is_blocked(path_m)

    def _is_blocked(self, path_m: Array) -> bool:
        return bool(self._obstacles and (self._obstacles.contacts(path_m).gap_m < -MARGIN_M).any())
