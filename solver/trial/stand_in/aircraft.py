"""The stand-in's autopilot: modes, telemetry, and the flying of its mission."""

from collections.abc import Callable

import numpy as np

from solver.autopilot import FAILSAFE_PARAMETERS, Loadout, smooth_track
from solver.autopilot.items import home_item
from solver.geometry.geodesy import to_degrees, to_metres
from solver.model.plan import Plan
from solver.scenario import Array
from solver.trial.datalink.connection import Message, mavlink
from solver.trial.datalink.firmware import ARDUPILOT
from solver.trial.datalink.missions import Entry
from solver.trial.stand_in.body import STEP_S, Body
from solver.trial.stand_in.store import Store

_LOITER = 5
VERSION = (4, 6)
_WITH_PLACE = (mavlink.MAV_CMD_NAV_TAKEOFF, mavlink.MAV_CMD_NAV_WAYPOINT)
_BATTERY_V = 50.0
_MOST_A = 327.0  # a message holds no more
_SATELLITES = 14


class StandIn:
    """Flies to each waypoint in turn, but through the timed part of the mission it simply follows the plan."""

    firmware = ARDUPILOT
    autopilot = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA

    def __init__(self, plan: Plan, load: Loadout) -> None:
        self.write: Callable[[bytes], None] = lambda packet: None  # the radio sets it, and pymavlink sends through it
        self.mav = mavlink.MAVLink(self, 1, mavlink.MAV_COMP_ID_AUTOPILOT1)
        self.mav.robust_parsing = True
        names = [*load.parameters, *load.fence_parameters, *self.firmware.guided_parameters]
        self.store = Store(self.mav, [*names, *FAILSAFE_PARAMETERS[self.firmware.key]])
        self.body = Body(plan)
        self._load = load
        self._track = smooth_track(plan)
        self._scenario = plan.scenario
        self._heading_deg = plan.scenario.ris.heading_deg
        self.home_m = self.body.position_m.copy()
        self.home_amsl_m = home_item(plan.scenario).place[2]
        self.boot_s = 30.0
        self.armed = False
        self.mode = _LOITER
        self.item = 0
        self.zero_boot_s: float | None = None
        self._since_s: float | None = None  # when the hold, or the timed part, began
        self._target_m = self.home_m
        self._setpoint: tuple[float, Array, Array] | None = None
        self._steps = 0
        self._steps_between = {"HEARTBEAT": 50, "ATTITUDE": 12, "GLOBAL_POSITION_INT": 25, "MISSION_CURRENT": 50}

    def take_off(self) -> None:
        """What a pilot does: arm, and select the mission. No message can do this."""
        if self.store.lists[mavlink.MAV_MISSION_TYPE_MISSION] and not self.armed:
            self.armed = True
            self._go_to(int(self.firmware.has_home_item))
            self.select(self.firmware.mission_mode)

    def select(self, mode: int) -> None:
        self.mode = mode
        self._setpoint = None
        self._target_m = self.body.position_m.copy()
        self._send("HEARTBEAT")

    def receive(self, data: bytes) -> None:
        for message in self.mav.parse_buffer(data) or ():
            self.hear(message)

    def hear(self, message: Message) -> None:
        self.store.hear(message, self.boot_s)
        match message.get_type():
            case "TIMESYNC":
                self.mav.timesync_send(round(self.boot_s * 1e9), message.ts1)
            case "COMMAND_LONG":
                self.mav.command_ack_send(message.command, self._obey(message))
            case "MISSION_SET_CURRENT":
                self._go_to(message.seq)
            case "SET_POSITION_TARGET_GLOBAL_INT" if self.mode == self.firmware.guided_mode:
                place_m = self._metres(message.lat_int, message.lon_int, self.height_asked_m(message))
                self._setpoint = self.boot_s, place_m, np.array([message.vy, message.vx, -message.vz])

    def step(self) -> None:
        self.boot_s = self.boot_s + STEP_S
        self._steps = self._steps + 1
        self.store.step(self.boot_s)
        if self.armed and self.mode == self.firmware.mission_mode:
            self._fly_mission()
        elif self.armed:
            self._fly_setpoint()
        for kind, steps in self._steps_between.items():
            if self._steps % steps == 0:
                self._send(kind)

    def height_asked_m(self, setpoint: Message) -> float:
        """Above the take-off point."""
        if setpoint.coordinate_frame == mavlink.MAV_FRAME_GLOBAL_INT:
            return setpoint.alt - self.home_amsl_m
        return setpoint.alt

    def setpoint_life_s(self) -> float:
        return self.store.parameters["GUID_TIMEOUT"]

    def _obey(self, command: Message) -> int:
        known = mavlink.mavlink_map.get(int(command.param1))
        if command.command == mavlink.MAV_CMD_REQUEST_MESSAGE and known:
            self._send(known.msgname)
        elif command.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL and known:
            self._steps_between[known.msgname] = max(int(command.param2 / 1e6 / STEP_S + 1e-6), 1)
        elif command.command == mavlink.MAV_CMD_DO_SET_MODE:
            main = int(command.param2)
            sub = int(command.param3)
            self.select(main << 16 | sub << 24 if self.firmware.packs_modes else main)
        else:
            return mavlink.MAV_RESULT_UNSUPPORTED
        return mavlink.MAV_RESULT_ACCEPTED

    def _fly_setpoint(self) -> None:
        if self._setpoint and self.boot_s < self._setpoint[0] + self.setpoint_life_s():
            heard_s, place_m, velocity_m_s = self._setpoint
            self._target_m = place_m + (self.boot_s - heard_s) * velocity_m_s
            self.body.follow(self._target_m, velocity_m_s, np.zeros(3), self._heading_deg)
        else:
            self.body.approach(self._target_m, self._heading_deg)

    def _fly_mission(self) -> None:
        items = self.store.lists[mavlink.MAV_MISSION_TYPE_MISSION]
        entry = items[min(self.item, len(items) - 1)]
        if self._load.start_hold < self.item < self._load.way_home:
            self._fly_plan(items[self._load.start_hold].z)
        elif entry.command in _WITH_PLACE:
            self._fly_to(entry)
        elif self.item < len(items) - 1:
            self._go_to(self.item + 1)
        else:
            self._land()

    def _fly_to(self, entry: Entry) -> None:
        if self.body.approach(self._metres(entry.x, entry.y, entry.z), self._heading_deg) and self._since_s is None:
            self._since_s = self.boot_s
        if self._since_s is not None and self.boot_s >= self._since_s + entry.param1:
            self.zero_boot_s = self.boot_s if self.item == self._load.start_hold else self.zero_boot_s
            self.mav.mission_item_reached_send(self.item)
            self._go_to(self.item + 1)

    def _fly_plan(self, height_m: float) -> None:
        self._since_s = self._since_s or self.boot_s - STEP_S
        time_s = self.boot_s - self._since_s
        duration_s = self._track.end_s
        place_m, *rates = (self._track(time_s, order) for order in range(3))
        velocity_m_s, accel_m_s2 = (np.append(rate * (time_s < duration_s), 0) for rate in rates)
        self.body.follow(np.append(place_m, height_m), velocity_m_s, accel_m_s2, self._heading_deg)
        if time_s > duration_s + 1:
            self._go_to(self._load.way_home)

    def _land(self) -> None:
        over_home = np.hypot(*(self.body.position_m - self.home_m)[:2]) < 1
        target_m = np.append(self.home_m[:2], 0 if over_home else self.body.position_m[2])
        if self.body.approach(target_m, self._heading_deg) and over_home:
            self.armed = False
            self.item = 0
            self.body.rest()
            self._send("HEARTBEAT")

    def _go_to(self, item: int) -> None:
        self.item = item
        self._since_s = None

    def _metres(self, lat: int, lon: int, height_m: float) -> Array:
        return np.append(to_metres(self._scenario.origin, [lat / 1e7, lon / 1e7]), height_m)

    def _steps_of_degrees(self, place_m: Array) -> tuple[int, int, int]:
        lat_deg, lon_deg = to_degrees(self._scenario.origin, place_m[:2])
        return (
            round(lat_deg * 1e7),
            round(lon_deg * 1e7),
            round(1e3 * (self.home_amsl_m + place_m[2])),
        )

    def _send(self, kind: str) -> None:
        mav = self.mav
        body = self.body
        boot_ms = round(1e3 * self.boot_s)
        match kind:
            case "HEARTBEAT":
                flags = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
                if self.armed:
                    flags |= mavlink.MAV_MODE_FLAG_SAFETY_ARMED
                mav.heartbeat_send(mavlink.MAV_TYPE_QUADROTOR, self.autopilot, flags, self.mode, 0)
            case "ATTITUDE":
                mav.attitude_send(boot_ms, *body.attitude_rad, *body.rates_rad_s)
            case "GLOBAL_POSITION_INT":
                east, north, up = (round(100 * speed) for speed in body.velocity_m_s)
                place = self._steps_of_degrees(body.position_m)
                mav.global_position_int_send(boot_ms, *place, round(1e3 * body.position_m[2]), north, east, -up, 65_535)
            case "MISSION_CURRENT":
                mav.mission_current_send(self.item)
            case "SYS_STATUS":
                current_a = min(body.power_w / _BATTERY_V, _MOST_A) * self.armed
                mav.sys_status_send(0, 0, 0, 0, round(1e3 * _BATTERY_V), round(100 * current_a), -1, *[0] * 6)
            case "GPS_RAW_INT":
                place = self._steps_of_degrees(body.position_m)
                mav.gps_raw_int_send(1000 * boot_ms, mavlink.GPS_FIX_TYPE_3D_FIX, *place, 100, 100, 0, 0, _SATELLITES)
            case "HOME_POSITION":
                mav.home_position_send(*self._steps_of_degrees(self.home_m), 0, 0, 0, [1, 0, 0, 0], 0, 0, 0)
            case "AUTOPILOT_VERSION":
                mav.autopilot_version_send(0, VERSION[0] << 24 | VERSION[1] << 16, 0, 0, 0, *[[0] * 8] * 3, 0, 0, 0)
