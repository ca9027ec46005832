"""From a plan to its missions."""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.autopilot import advice
from solver.autopilot.ardupilot.parameters import FLOWN_VERSION
from solver.autopilot.ardupilot.route import ArduPilotRoute, ardupilot_route
from solver.autopilot.breaches import find_breaches
from solver.autopilot.fence.overrun import drawn_in
from solver.autopilot.fence.room import fence_of
from solver.autopilot.items import Loadout
from solver.autopilot.keep import keep_routes, kept_routes
from solver.autopilot.load import load_of
from solver.autopilot.mission import Mission
from solver.autopilot.notes import notes
from solver.autopilot.px4.route import Px4Route, px4_route
from solver.autopilot.refusals import find_refusals
from solver.autopilot.room import Room, audited_room
from solver.autopilot.route import Course, as_complex
from solver.autopilot.setpoints import RATE_HZ
from solver.autopilot.track import smooth_track
from solver.autopilot.ways import ways_m
from solver.geometry.vectors import lengths
from solver.model.plan import Plan

_MOST_SAMPLES = 50_000
_ROUNDING_M = 0.02  # an autopilot rounds each position to a centimetre
_FENCE_MARGIN_M = 0.1
_MOST_REMEMBERED = 4
_remembered: dict[Plan, Mission] = {}
_building = threading.Lock()  # a second thread waits for the first one's fit, and does not repeat it


def never_stop() -> None:
    """The `check` of a fit that nobody cancels."""


def build_mission(plan: Plan, check: Callable[[], None] = never_stop) -> Mission:
    """The missions for both autopilots, fitted once and then kept, in memory and on disk.

    A plan that cannot be flown on time gets them too, with warnings; see also `Mission.refusals`. `check` is called
    often, and may raise to stop the work. Raises InputError if there is no way to the start, or home from the end.
    """
    mission = _remembered.get(plan)
    if mission:
        return mission
    while not _building.acquire(timeout=0.1):
        check()
    try:
        mission = _remembered.get(plan) or _built(plan, check)
        _remembered[plan] = mission
        for oldest in list(_remembered)[:-_MOST_REMEMBERED]:
            del _remembered[oldest]
        return mission
    finally:
        _building.release()


def fit_mission(plan: Plan) -> Mission:
    """As `build_mission`, but always afresh."""
    course = course_of(plan)
    return _judged(course, ardupilot_route(course), px4_route(course))


def build_loadout(plan: Plan, autopilot: str, version: tuple[int, ...] = FLOWN_VERSION) -> Loadout:
    """Raises InputError if that autopilot's mission would leave the limits."""
    mission = build_mission(plan)
    mission.require(autopilot)
    return mission.loadout(autopilot, version)


def course_of(plan: Plan) -> Course:
    outbound_m, inbound_m = ways_m(plan)
    track = smooth_track(plan)
    time_s = np.linspace(0, track.end_s, int(np.clip(track.end_s * RATE_HZ, 10, _MOST_SAMPLES)) + 1)
    flight_m = np.vstack([outbound_m, plan.path_m, inbound_m])
    fence = drawn_in(fence_of(plan.scenario), flight_m, lengths(track(time_s, 1)).max())
    area = audited_room(plan, _ROUNDING_M).area.intersection(fence.free_area(_FENCE_MARGIN_M))
    return Course(
        plan=plan,
        fence=fence,
        time_s=time_s,
        track_m=as_complex(track(time_s)),
        outbound_m=outbound_m,
        inbound_m=inbound_m,
        room=Room(area),
        load=load_of(plan),
        check=never_stop,
    )


def _built(plan: Plan, check: Callable[[], None]) -> Mission:
    course = course_of(plan)
    routes = kept_routes(course)
    if routes is None:
        stoppable = replace(course, check=check)
        routes = ardupilot_route(stoppable), px4_route(stoppable)
        keep_routes(plan, *routes)
    check()
    return _judged(course, *routes)


def _judged(course: Course, ardupilot: ArduPilotRoute, px4: Px4Route) -> Mission:
    mission = Mission(course.plan, course, ardupilot, px4)
    mission = replace(
        mission,
        breaches=find_breaches(mission),
        refusals=find_refusals(mission),
        flyable=not advice.ardupilot_timing(mission),
    )
    return replace(mission, cautions=tuple(advice.cautions(mission)), facts=notes(mission))
