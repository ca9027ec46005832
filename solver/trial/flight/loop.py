"""The loop of a live flight: fifty times a second, from before time 0 until the aircraft has landed and disarmed."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

from solver.autopilot import build_mission, flight_height_m, smooth_track
from solver.model.payload import Payload
from solver.model.plan import Plan
from solver.scenario.errors import InputError
from solver.trial.datalink.connection import Datalink, Message, mavlink
from solver.trial.datalink.missions import Entry
from solver.trial.flight.aim import Aim
from solver.trial.flight.alarms import Alarms
from solver.trial.flight.guidance import Guidance
from solver.trial.flight.preflight import Findings, check_aircraft, is_home, require_guidable, require_home
from solver.trial.flight.recognition import HeldMission
from solver.trial.flight.start import StartWatch
from solver.trial.flight.status import Status
from solver.trial.flight.telemetry import Telemetry
from solver.trial.panels import open_panel
from solver.trial.panels.driver import Driver, Frame
from solver.trial.record import Recorder, record_folder
from solver.trial.upload.contents import Progress

FRAME_S = 0.02
_FRAMES_A_STATUS = 5
_FRAMES_COUNTED = 100
_AIRBORNE_M = 2.0
_MOVING_M_S = 1.0


@dataclass(frozen=True)
class Watchers:
    tell: Callable[[str, str, float | None], None]  # an event's kind, its sentence, and the plan's time
    status: Callable[[Status], None]  # ten times a second
    progress: Progress
    fence: Callable[[tuple[Entry, ...]], None] = lambda entries: None  # once: the fence that the aircraft holds


def panel_for(plan: Plan, device: str) -> Driver:
    """Raises InputError."""
    if plan.payload is Payload.SERVER:
        raise InputError("In this plan the aircraft carries the server, not a RIS. Fly it without a panel.")
    return open_panel(device, plan.scenario.ris)


def fly(datalink: Datalink, plan: Plan, folder: Path, panel: Driver | None, guided: bool, watchers: Watchers) -> None:
    """Check the aircraft, then serve and record the flight. Raises InputError, before time 0 only, and Stopped."""
    if guided:
        require_guidable(plan)
    with ExitStack() as stack:
        stack.enter_context(record_folder(folder).holding())
        watchers.progress("Fitting the mission", 0, 0)
        mission = build_mission(plan, datalink.require_going)
        datalink.catch_up()
        findings = check_aircraft(datalink, mission, guided, watchers.progress)
        watchers.fence(findings.fence)
        telemetry = stack.enter_context(closing(Telemetry(datalink, plan.scenario.origin)))
        _require_before_start(telemetry, findings.mission)
        about = {"system": datalink.target[0], "component": datalink.target[1], "autopilot": datalink.firmware.key}
        about |= {"guided": guided, "panel": panel is not None, "stand_in": datalink.wire.stand_in}
        recorder = stack.enter_context(closing(Recorder(folder, plan, datalink.now_s, **about)))
        _Flight(telemetry, plan, findings.mission, recorder, panel, guided, watchers).run(findings)


def _require_before_start(telemetry: Telemetry, held: HeldMission) -> None:
    datalink = telemetry.datalink
    telemetry.rates.keep()
    datalink.catch_up()
    if not datalink.armed:
        return
    item = datalink.request("MISSION_CURRENT", "its current item").seq
    if item > held.start_hold:
        raise InputError(
            f"The aircraft is at item {item} of its mission, past the start hold, so time 0 is not known. Land, and "
            "start this before the next take-off."
        )


class _Flight:
    def __init__(
        self,
        telemetry: Telemetry,
        plan: Plan,
        held: HeldMission,
        recorder: Recorder,
        panel: Driver | None,
        guided: bool,
        watchers: Watchers,
    ) -> None:
        self._telemetry = telemetry
        self._datalink = telemetry.datalink
        self._plan = plan
        self._recorder = recorder
        self._panel = panel
        self._watchers = watchers
        self._track = smooth_track(plan)
        self._duration_s = plan.scenario.flight.duration_s
        self._height_m = flight_height_m(plan.scenario)
        self._aim = Aim(plan, telemetry)
        self._alarms = Alarms(telemetry, panel, recorder, self._tell)
        self._start = StartWatch(telemetry, self._track, self._height_m, held, self._tell)
        self._guidance = Guidance(telemetry, plan, held, self._tell) if guided else None
        self._armed = False
        self._mode = self._datalink.mode
        self._flown = False
        self._ready = False
        self._begun = False
        self._ended = False
        self._user: int | None = None
        self._patterns = 0
        self._worst_m = 0.0

    def run(self, findings: Findings) -> None:
        datalink = self._datalink
        datalink.tap = self._recorder.packet
        datalink.listeners.append(self._hear)
        try:
            for text in findings.failsafes:
                self._tell("failsafe", text)
            for text in findings.warnings:
                self._tell("warning", text)
            self._watchers.progress("Judging the link", 0, 0)
            self._loop()
        except BaseException:
            if self._guidance:
                self._guidance.abort("The program was stopped.")
            raise
        finally:
            datalink.tap = None
            datalink.listeners.remove(self._hear)
            self._tell("end", self._summary())

    def _loop(self) -> None:
        datalink = self._datalink
        due_s = self._datalink.now_s()
        frames = 0
        frames_s = deque([due_s - FRAME_S], maxlen=_FRAMES_COUNTED)
        while datalink.armed or not self._flown:
            datalink.wait(due_s - datalink.now_s())
            due_s = max(due_s + FRAME_S, datalink.now_s() + FRAME_S / 2)  # frames that were missed are not made up
            frames_s.append(datalink.now_s())
            time_s = self._time_s()
            if self._panel:
                self._panel.tend(datalink.now_s())
            if time_s is not None:
                self._serve(time_s)
            if self._guidance:
                self._guidance.step(time_s)
            frames += 1
            if frames % _FRAMES_A_STATUS == 0:
                self._telemetry.rates.keep()
                frames_hz = (len(frames_s) - 1) / (frames_s[-1] - frames_s[0])
                self._alarms.check(self._begun and not self._ended, frames_hz)
                self._announce()
                self._watchers.status(self._status(time_s))

    def _announce(self) -> None:
        """Say Ready, once the link has been judged."""
        health = self._telemetry.health()
        if self._ready or not self._telemetry.rates.settled or health.state == "lost":
            return
        self._ready = True
        firmware = self._datalink.firmware
        text = f"Ready. The link is {health}."
        if health.state != "good":
            text = f"Ready, but the link is {health}, so users may miss their minimum."
        if not self._datalink.armed:
            text += f" Arm the aircraft and select {firmware.mode_name(firmware.mission_mode)}."
        self._tell("ready", text)

    def _time_s(self) -> float | None:
        zero_s = self._start.zero_boot_s
        boot_s = self._datalink.boot_s()
        return None if zero_s is None or boot_s is None else max(boot_s - zero_s, 0.0)

    def _serve(self, time_s: float) -> None:
        plan = self._plan
        zero_s = self._start.zero_boot_s or 0.0
        if not self._begun:
            self._begun = True
            self._flown = True
            text = "Time 0: the plan has begun."
            if self._start.estimated:
                text += f" It passed unheard; the aircraft's place puts it {time_s:.1f} s ago."
            self._tell("time_zero", text, zero_s)
        shown_s = time_s + (self._panel.latency_s if self._panel else 0.0)
        middle_s = shown_s + FRAME_S / 2
        if self._ended or middle_s >= self._duration_s:
            if not self._ended:
                self._ended = True
                self._user = None
                self._tell("plan_end", "The plan is over. Recording until the aircraft disarms.")
            return
        user = int(plan.schedule[min(int(middle_s / plan.scenario.flight.slot_s), len(plan.schedule) - 1)])
        if self._panel:
            phases_rad = self._aim.phases_rad(user, middle_s, zero_s + middle_s)
            if self._panel.show(Frame(shown_s, user, phases_rad)):
                self._patterns += 1
                self._recorder.pattern(zero_s + shown_s, user, phases_rad)
        if user != self._user:
            self._user = user
            self._tell("serving", f"Serving {plan.scenario.users[user].name}.")

    def _status(self, time_s: float | None) -> Status:
        status = replace(self._telemetry.status(), time_s=time_s, panel_fault=self._panel.fault if self._panel else "")
        if status.armed and status.position_m is not None and status.position_m[2] > _AIRBORNE_M:
            self._flown = True
        if time_s is None or self._ended:
            return status
        status = replace(status, user=self._user, planned_m=self._track(time_s))
        position_m = self._telemetry.position_m(self._datalink.boot_s() or 0.0)
        if position_m is None:
            return status
        behind_m = self._track(time_s) - position_m[:2]
        velocity_m_s = self._track(time_s, 1)
        error_m = math.hypot(*behind_m, position_m[2] - self._height_m)
        speed_m_s = math.hypot(*velocity_m_s)
        self._worst_m = max(self._worst_m, error_m)
        late_s = float(behind_m @ velocity_m_s) / speed_m_s**2 if speed_m_s > _MOVING_M_S else None
        return replace(status, error_m=error_m, late_s=late_s)

    def _hear(self, message: Message) -> None:
        datalink = self._datalink
        kind = message.get_type()
        self._start.hear(message)
        if kind == "HEARTBEAT":
            if datalink.armed != self._armed:
                self._armed = datalink.armed
                state = "armed" if datalink.armed else "disarmed"
                self._tell(state, f"{state.capitalize()}.")
            if datalink.mode != self._mode:
                self._mode = datalink.mode
                self._tell("mode", f"Mode: {datalink.firmware.mode_name(datalink.mode)}.")
        elif kind == "STATUSTEXT" and message.severity <= mavlink.MAV_SEVERITY_WARNING:
            self._tell("aircraft", f"The aircraft says: {''.join(filter(str.isprintable, message.text)).strip()}")
        elif is_home(message) and not self._flown:  # arming sets home anew
            require_home(self._plan.scenario, message)
        if self._guidance:
            self._guidance.hear(message)

    def _tell(self, kind: str, text: str, boot_s: float | None = None) -> None:
        self._recorder.event(kind, text, self._datalink.boot_s() if boot_s is None else boot_s)
        self._watchers.tell(kind, text, self._time_s())

    def _summary(self) -> str:
        where = f"The record is in {self._recorder.folder}."
        if not self._begun:
            return f"The plan never began, so nobody was served. {where}"
        patterns = f" The panel got {self._patterns:,} patterns." if self._panel else ""
        return f"By its own reckoning, the aircraft was at most {self._worst_m:.1f} m from the plan.{patterns} {where}"
