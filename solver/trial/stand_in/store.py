"""The stand-in's memory, and its end of the parameter and mission protocols."""

from dataclasses import dataclass
from typing import Any

from solver.trial.datalink.connection import Message, mavlink
from solver.trial.datalink.missions import LISTS, Entry

_AGAIN_S = 1.0
_GIVE_UP_S = 8.0
_STOCK = {  # any other is 0
    "ATC_INPUT_TC": 0.15,
    "FENCE_ACTION": 1,
    "FENCE_ALT_MAX": 100,
    "FENCE_TYPE": 7,
    "FS_EKF_ACTION": 1,
    "FS_OPTIONS": 16,
    "FS_THR_ENABLE": 1,
    "GUID_TIMEOUT": 3,
    "RTL_ALT": 1500,
    "WPNAV_ACCEL": 250,
    "WPNAV_JERK": 1,
    "WPNAV_RADIUS": 200,
    "WPNAV_SPEED": 1000,
    "WP_YAW_BEHAVIOR": 2,
}


@dataclass
class _Transfer:
    kind: int
    count: int
    heard_s: float
    asked_s: float = 0.0
    number: int = 0


class Store:
    """Like Copter, it overwrites a list item by item, so a broken upload leaves a mix."""

    def __init__(self, mav: Any, parameter_names: list[str]) -> None:
        self.mav = mav
        self.parameters = {name: float(_STOCK.get(name, 0)) for name in parameter_names}
        self.lists: dict[int, list[Entry]] = {kind: [] for kind in LISTS.values()}
        self._transfer: _Transfer | None = None
        self._partner = (0, 0)

    def hear(self, message: Message, now_s: float) -> None:
        kind = getattr(message, "mission_type", 0)
        partner = (message.get_srcSystem(), message.get_srcComponent())
        match message.get_type():
            case "PARAM_REQUEST_READ" | "PARAM_SET" if message.param_id in self.parameters:
                self._parameter(message)
            case "MISSION_REQUEST_LIST" if self._transfer and self._transfer.kind == kind:
                self.mav.mission_ack_send(*partner, mavlink.MAV_MISSION_DENIED, kind)
            case "MISSION_REQUEST_LIST":
                self.mav.mission_count_send(*partner, len(self.lists[kind]), kind)
            case "MISSION_REQUEST_INT" if message.seq < len(self.lists[kind]):
                frame, command, goes_on, *rest = self.lists[kind][message.seq]
                if kind != mavlink.MAV_MISSION_TYPE_MISSION:
                    goes_on = 0
                self.mav.mission_item_int_send(*partner, message.seq, frame, command, 0, goes_on, *rest, kind)
            case "MISSION_COUNT":
                del self.lists[kind][message.count :]
                self._partner = partner
                self._transfer = _Transfer(kind, message.count, now_s)
                self._go_on(self._transfer, now_s)
            case "MISSION_ITEM_INT":
                self._take(message, now_s)

    def step(self, now_s: float) -> None:
        transfer = self._transfer
        if transfer is None:
            return
        if now_s > transfer.heard_s + _GIVE_UP_S:
            self._transfer = None
            self._answer(mavlink.MAV_MISSION_OPERATION_CANCELLED, transfer.kind)
        elif now_s > transfer.asked_s + _AGAIN_S:
            self._go_on(transfer, now_s)

    def _answer(self, result: int, kind: int) -> None:
        self.mav.mission_ack_send(*self._partner, result, kind)

    def _parameter(self, message: Message) -> None:
        name = message.param_id
        if message.get_type() == "PARAM_SET":
            self.parameters[name] = message.param_value
        self.mav.param_value_send(name.encode(), self.parameters[name], mavlink.MAV_PARAM_TYPE_REAL32, 0, 0)

    def _take(self, item: Message, now_s: float) -> None:
        transfer = self._transfer
        if transfer is None or transfer.kind != item.mission_type:
            self._answer(mavlink.MAV_MISSION_ERROR, item.mission_type)
        elif item.seq != transfer.number:
            self._answer(mavlink.MAV_MISSION_INVALID_SEQUENCE, transfer.kind)
        else:
            self.lists[transfer.kind][item.seq : item.seq + 1] = [self._stored(Entry.of(item))]
            transfer.number = item.seq + 1
            transfer.heard_s = now_s
            self._go_on(transfer, now_s)

    def _stored(self, entry: Entry) -> Entry:
        if entry.frame == mavlink.MAV_FRAME_MISSION:
            return entry._replace(frame=mavlink.MAV_FRAME_GLOBAL, z=0.0)
        return entry

    def _go_on(self, transfer: _Transfer, now_s: float) -> None:
        if transfer.number < transfer.count:
            transfer.asked_s = now_s
            self.mav.mission_request_send(*self._partner, transfer.number, transfer.kind)
        else:
            self._transfer = None
            self._answer(mavlink.MAV_MISSION_ACCEPTED, transfer.kind)
