"""The mission protocol, which also carries the fence and the rally points, over a link that loses packets."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from solver.trial.datalink.connection import PATIENCE_S, Datalink, Message, mavlink

LISTS = {
    "mission": mavlink.MAV_MISSION_TYPE_MISSION,
    "fence": mavlink.MAV_MISSION_TYPE_FENCE,
    "rally points": mavlink.MAV_MISSION_TYPE_RALLY,
}
Progress = Callable[[int, int], None]  # the items done, and of how many
_AFTER_REFUSAL_S = 1.5  # a stray copy of a packet may be refused while the transfer itself goes on
_SAME_FRAME = {
    mavlink.MAV_FRAME_GLOBAL_INT: mavlink.MAV_FRAME_GLOBAL,
    mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT: mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT,
    mavlink.MAV_FRAME_GLOBAL_TERRAIN_ALT_INT: mavlink.MAV_FRAME_GLOBAL_TERRAIN_ALT,
}
_METRES_A_STEP = 0.011132  # a step is 1e-7 degrees


class Entry(NamedTuple):
    """An item of a list, as MISSION_ITEM_INT carries it."""

    frame: int
    command: int
    autocontinue: int
    param1: float
    param2: float
    param3: float
    param4: float
    x: int
    y: int
    z: float

    @classmethod
    def of(cls, message: Message) -> "Entry":
        return cls(*(getattr(message, name) for name in cls._fields))

    def difference(self, other: "Entry", slack: float) -> str:
        """What the two ask for differently, or "". Autopilots round, by up to `slack` metres or seconds."""
        if self.command != other.command:
            return "command"
        # The other lists keep no `autocontinue`.
        in_mission = self.command < mavlink.MAV_CMD_NAV_FENCE_RETURN_POINT
        if in_mission and self.autocontinue != other.autocontinue:
            return "command"
        frames = {_SAME_FRAME.get(entry.frame, entry.frame) for entry in (self, other)}
        # Of an item with no place, ArduPilot forgets the frame and the altitude.
        has_place = mavlink.MAV_FRAME_MISSION not in frames
        if has_place and len(frames) > 1:
            return "frame"
        east_steps = math.remainder(self.y - other.y, 3.6e9) * math.cos(math.radians(self.x / 1e7))
        if math.hypot(self.x - other.x, east_steps) * _METRES_A_STEP > slack:
            return "position"
        for name in ("param1", "param2", "param3", "param4"):
            one = getattr(self, name)
            another = getattr(other, name)
            gap = one - another
            if name == "param4":  # a heading
                gap = (gap + 180) % 360 - 180
            if not (abs(gap) <= slack or (math.isnan(one) and math.isnan(another))):
                return name
        same_altitude = abs(self.z - other.z) <= slack or (math.isnan(self.z) and math.isnan(other.z))
        if has_place and not same_altitude:
            return "altitude"
        return ""


def read_list(datalink: Datalink, name: str, progress: Progress = lambda done, total: None) -> tuple[Entry, ...]:
    """One of `LISTS`; empty if the firmware is built without it. Raises NoAnswer."""
    kind = LISTS[name]

    def counts(message: Message) -> bool:
        lacking = _is(message, kind, "MISSION_ACK") and message.type == mavlink.MAV_MISSION_UNSUPPORTED
        return lacking or _is(message, kind, "MISSION_COUNT")

    def carries(number: int, message: Message) -> bool:
        return _is(message, kind, "MISSION_ITEM_INT") and message.seq == number

    answer = datalink.ask(
        f"its {name}", partial(datalink.mav.mission_request_list_send, *datalink.target, kind), counts
    )
    count = getattr(answer, "count", 0)
    entries = []
    for number in range(count):
        progress(number, count)
        request = partial(datalink.mav.mission_request_int_send, *datalink.target, number, kind)
        answer = datalink.ask(f"item {number} of its {name}", request, partial(carries, number))
        entries.append(Entry.of(answer))
    datalink.mav.mission_ack_send(*datalink.target, mavlink.MAV_MISSION_ACCEPTED, kind)
    return tuple(entries)


def write_list(datalink: Datalink, name: str, entries: Sequence[Entry], progress: Progress) -> str:
    """Send one of `LISTS`. Gives the aircraft's reason if it refuses, or "". Raises NoAnswer.

    Only reading back tells what it holds: when its acceptance is lost, it refuses the last item's second copy.
    """
    kind = LISTS[name]
    count = len(entries)
    number = furthest = -1  # of the item in hand; the count comes before the first
    refusal = ""
    repeated = False
    until_s = datalink.now_s() + PATIENCE_S
    again_s = 0.0

    def send() -> float:
        if number < 0:
            datalink.mav.mission_count_send(*datalink.target, count, kind)
        else:
            frame, command, *rest = entries[number]
            datalink.mav.mission_item_int_send(*datalink.target, number, frame, command, number == 0, *rest, kind)
        return datalink.now_s() + datalink.retry_s

    while datalink.now_s() < until_s:
        if datalink.now_s() >= again_s:
            again_s = send()
            repeated = True
        for message in datalink.poll(again_s - datalink.now_s()):
            if _is(message, kind, "MISSION_REQUEST", "MISSION_REQUEST_INT") and message.seq < count:
                number = message.seq
                again_s = send()
                repeated = False
                if number > furthest:
                    furthest = number
                    refusal = ""
                    until_s = datalink.now_s() + PATIENCE_S
                    progress(number, count)
            elif not _is(message, kind, "MISSION_ACK"):
                continue
            elif message.type == mavlink.MAV_MISSION_ACCEPTED:
                if number == count - 1:
                    return ""
            elif message.type == mavlink.MAV_MISSION_INVALID_SEQUENCE:
                # ArduPilot has that item. Its request for the next was lost, and it would wait a second to repeat it.
                if repeated and 0 <= number < count - 1:
                    number += 1
                    again_s = send()
                    repeated = False
            elif not refusal:
                refusal = _result_text(message.type)
                until_s = datalink.now_s() + max(_AFTER_REFUSAL_S, 3 * datalink.retry_s)
    if not refusal and number < count - 1:
        raise datalink.no_answer(f"the rest of the {name} to be taken")
    return refusal


def _is(message: Message, kind: int, *types: str) -> bool:
    return message.get_type() in types and message.mission_type == kind


def _result_text(result: int) -> str:
    if result == mavlink.MAV_MISSION_NO_SPACE:
        return "it has no room for so many items"
    known = mavlink.enums["MAV_MISSION_RESULT"].get(result)
    return f"it answered {known.name if known else result}"
