"""Flying the timed part by setpoints: take over once, stream, and hand back to the mission's way home."""

import math
from enum import Enum, auto

import numpy as np

from solver.autopilot import flight_height_m, smooth_track
from solver.geometry.geodesy import to_degrees
from solver.model.plan import Plan
from solver.trial.datalink.connection import Message, mavlink
from solver.trial.flight.drag import Drag
from solver.trial.flight.rates import LOST_S
from solver.trial.flight.recognition import HeldMission
from solver.trial.flight.status import Tell
from solver.trial.flight.telemetry import Telemetry

_SHAPING_S = 0.5  # Copter lags a new velocity by this, so one that is sent so much early stands in for an acceleration
_LATEST_S = 3.0  # any later, and the setpoints would pull the aircraft off the path that its mission has begun
_PROMPT_S = 0.25  # unless asked each time, PX4 tells its mode only once a second
_ASTRAY_M = 15.0
_OFF_HEIGHT_M = 4.0
_BRAKE_WITHIN_S = 3.0
_FRESH_S = 0.6  # an older heartbeat does not show that the aircraft is still ours
_ARRIVED_M = 1.5
_ARRIVED_M_S = 1.0
_SETTLE_S = (1.0, 10.0)
_HAND_BACK_S = 10.0
_BY_HAND = "Bring it home by hand: its mission would fly straight to the route's first waypoint."


class _Phase(Enum):
    WAITING = auto()
    TAKING_OVER = auto()
    STREAMING = auto()
    HANDING_BACK = auto()
    BRAKING = auto()
    OVER = auto()


class Guidance:
    """Once it has stopped, for whatever cause, it never sends a setpoint again."""

    def __init__(self, telemetry: Telemetry, plan: Plan, held: HeldMission, tell: Tell) -> None:
        self._telemetry = telemetry
        self._datalink = telemetry.datalink
        self._firmware = telemetry.datalink.firmware
        self._scenario = plan.scenario
        self._track = smooth_track(plan)
        self._tell = tell
        self._end_s = self._track.end_s
        self._height_m = flight_height_m(plan.scenario)
        self._start_hold = held.start_hold
        self._way_home = held.way_home
        self._phase = _Phase.WAITING
        self._drag = Drag(telemetry, plan.scenario.ris)
        self._sent_s = -math.inf
        self._asked_s = -math.inf
        self._prompted_s = -math.inf
        self._give_up_s = math.inf  # on a hand-back, or on braking
        self._asked_for_mission = False

    def hear(self, message: Message) -> None:
        """Every heartbeat counts, since the pilot may switch away and back between two frames."""
        if message.get_type() != "HEARTBEAT" or self._phase in (_Phase.WAITING, _Phase.OVER):
            return
        firmware = self._firmware
        mode = self._datalink.mode
        if self._phase is _Phase.BRAKING:
            if mode != firmware.guided_mode:
                self._phase = _Phase.OVER
        elif self._phase is _Phase.TAKING_OVER and mode == firmware.guided_mode:
            self._phase = _Phase.STREAMING
            self._tell("guided_start", f"Took over in {firmware.mode_name(mode)}. Change the mode to take it back.")
        elif self._asked_for_mission and mode in (firmware.mission_mode, firmware.return_mode):
            self._phase = _Phase.OVER
            self._tell("guided_end", "Handed back to the mission, for the way home.")
        elif mode != (firmware.mission_mode if self._phase is _Phase.TAKING_OVER else firmware.guided_mode):
            self._let_go(f"The mode changed to {firmware.mode_name(mode)}.", "The aircraft is the pilot's.")

    def step(self, time_s: float | None) -> None:
        """`time_s` is the plan's, or None before time 0."""
        datalink = self._datalink
        on_mission = self._datalink.armed and self._datalink.mode == self._firmware.mission_mode
        if self._phase is _Phase.WAITING and time_s is None:
            # PX4 enters Offboard only if setpoints are already coming. Until then both autopilots ignore them.
            if on_mission and self._telemetry.current_item == self._start_hold:
                self._send(0.0)
            return
        if self._phase is _Phase.BRAKING:
            self._keep_braking()
            return
        if self._phase is _Phase.OVER or time_s is None:
            return
        if self._phase is _Phase.WAITING:
            self._phase = _Phase.TAKING_OVER
            self._sent_s = datalink.now_s() - self._telemetry.rates.budget.setpoint_period_s
        if self._phase is _Phase.TAKING_OVER and (time_s > _LATEST_S or not on_mission):
            self._let_go("The take-over was not confirmed in time.", "The aircraft flies its mission, or holds.")
            return
        cause = self._hazard(time_s)
        if cause:
            self._stop(cause)
            return
        self._send(time_s + datalink.clock.delay_s)
        self._advance(time_s)
        self._prompt()

    def abort(self, cause: str) -> None:
        """For a program that is ending. It waits up to 3 s for the aircraft to brake."""
        self._stop(cause)
        with self._datalink.unstoppable():
            while self._phase is _Phase.BRAKING:
                self._datalink.wait(0.02)
                self._keep_braking()

    def _stop(self, cause: str) -> None:
        """Falling silent would let the aircraft run on until its setpoint times out, so it is told to brake."""
        datalink = self._datalink
        if self._phase is _Phase.BRAKING:
            return
        in_charge = self._phase in (_Phase.STREAMING, _Phase.HANDING_BACK)
        if not (in_charge and datalink.armed) or datalink.now_s() > datalink.heard_s + LOST_S:
            self._let_go(cause, f"The aircraft stops and holds. {_BY_HAND}")
            return
        self._phase = _Phase.BRAKING
        self._give_up_s = datalink.now_s() + _BRAKE_WITHIN_S
        self._asked_s = -math.inf
        self._keep_braking()
        mode = self._firmware.mode_name(self._firmware.stop_mode)
        self._tell("guided_stop", f"{cause} No more setpoints are sent, and {mode} is commanded. {_BY_HAND}")

    def _keep_braking(self) -> None:
        datalink = self._datalink
        if self._phase is not _Phase.BRAKING:
            return
        if datalink.now_s() > self._give_up_s:
            self._phase = _Phase.OVER
            mode = self._firmware.mode_name(self._firmware.stop_mode)
            self._tell("warning", f"The aircraft did not confirm {mode}. Without setpoints it holds by itself.")
            return
        if datalink.now_s() < datalink.heartbeat_s + _FRESH_S:
            self._ask_for(self._firmware.stop_mode)
        self._prompt()

    def _let_go(self, cause: str, outcome: str) -> None:
        if self._phase not in (_Phase.WAITING, _Phase.OVER):
            self._tell("guided_stop", f"{cause} No more setpoints are sent. {outcome}")
        self._phase = _Phase.OVER

    def _prompt(self) -> None:
        datalink = self._datalink
        if datalink.now_s() > max(datalink.heartbeat_s, self._prompted_s) + _PROMPT_S:
            self._prompted_s = datalink.now_s()
            datalink.prompt("HEARTBEAT")

    def _hazard(self, time_s: float) -> str:
        """To go on after a gap would send the aircraft straight to where the plan has got to, through anything."""
        datalink = self._datalink
        if datalink.now_s() > self._sent_s + LOST_S:
            return f"This computer stalled for {datalink.now_s() - self._sent_s:.1f} s."
        if datalink.now_s() > datalink.heard_s + LOST_S:
            return "The link is lost."
        if not datalink.armed:
            return "The aircraft is disarmed."
        position_m = self._telemetry.position_m(datalink.boot_s() or 0.0)
        if position_m is None:
            return ""
        above_m = position_m[2] - self._height_m
        if abs(above_m) > _OFF_HEIGHT_M:
            side = "above" if above_m > 0 else "below"
            return f"The aircraft is {abs(above_m):.0f} m {side} the plan's height."
        if self._error_m(time_s) > _ASTRAY_M:
            return f"The aircraft is {self._error_m(time_s):.0f} m from the plan."
        return ""

    def _error_m(self, time_s: float) -> float:
        position_m = self._telemetry.position_m(self._datalink.boot_s() or 0.0)
        planned_m = self._track(time_s)
        return math.inf if position_m is None else math.dist(position_m[:2], planned_m)

    def _advance(self, time_s: float) -> None:
        datalink = self._datalink
        over_s = time_s - self._end_s
        if self._phase is _Phase.TAKING_OVER:
            self._ask_for(self._firmware.guided_mode)
        elif self._phase is _Phase.STREAMING and over_s > _SETTLE_S[0]:
            at_rest = self._error_m(time_s) < _ARRIVED_M and np.hypot(*self._telemetry.velocity_m_s[:2]) < _ARRIVED_M_S
            if at_rest or over_s > _SETTLE_S[1]:
                self._phase = _Phase.HANDING_BACK
                self._give_up_s = datalink.now_s() + _HAND_BACK_S
        elif self._phase is _Phase.HANDING_BACK:
            if datalink.now_s() > self._give_up_s:
                self._stop("The aircraft did not take its mission back.")
            elif self._asked_for_mission or self._telemetry.current_item == self._way_home:
                self._asked_for_mission |= self._ask_for(self._firmware.mission_mode)
            elif datalink.now_s() > self._asked_s + datalink.retry_s:
                self._asked_s = datalink.now_s()
                datalink.mav.mission_set_current_send(*datalink.target, self._way_home)

    def _ask_for(self, mode: int) -> bool:
        """Only when a heartbeat shows that the last request was lost: a blind repeat could undo the pilot's switch."""
        datalink = self._datalink
        if datalink.heartbeat_s < self._asked_s + datalink.retry_s:
            return False
        self._asked_s = datalink.now_s()
        datalink.command(mavlink.MAV_CMD_DO_SET_MODE, *self._firmware.mode_arguments(mode))
        return True

    def _send(self, time_s: float) -> None:
        datalink = self._datalink
        home_amsl_m = self._telemetry.home_amsl_m
        if home_amsl_m is None or datalink.now_s() < self._sent_s + self._telemetry.rates.budget.setpoint_period_s:
            return
        self._sent_s = datalink.now_s()
        boot_s = datalink.boot_s() or 0.0
        moving = 0 < time_s < self._end_s
        lat_deg, lon_deg = to_degrees(self._scenario.origin, self._track(time_s))
        velocity_m_s = self._track(time_s, 1) * moving
        accel_m_s2 = self._track(time_s, 2) * moving
        if self._firmware.takes_acceleration:
            self._drag.observe(boot_s)
            accel_m_s2 += self._drag.slope_hz * velocity_m_s
        else:
            velocity_m_s = velocity_m_s + _SHAPING_S * accel_m_s2
            accel_m_s2 = np.zeros(2)
        datalink.mav.set_position_target_global_int_send(
            time_boot_ms=round(1e3 * boot_s) % 2**32,
            target_system=datalink.target[0],
            target_component=datalink.target[1],
            # Not a height above home: PX4 turns the sign of home's height above the place where it was switched on.
            coordinate_frame=mavlink.MAV_FRAME_GLOBAL_INT,
            type_mask=mavlink.POSITION_TARGET_TYPEMASK_YAW_RATE_IGNORE,
            lat_int=round(lat_deg * 1e7),
            lon_int=round(lon_deg * 1e7),
            alt=home_amsl_m + self._height_m,
            vx=velocity_m_s[1],
            vy=velocity_m_s[0],
            vz=0,
            afx=accel_m_s2[1],
            afy=accel_m_s2[0],
            afz=0,
            yaw=math.radians((self._scenario.ris.heading_deg + 180) % 360 - 180),
            yaw_rate=0,
        )
