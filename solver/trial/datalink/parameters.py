"""Reading and setting parameters by name, over a link that loses packets."""

import math
import struct
from collections.abc import Iterable
from typing import NamedTuple

from solver.scenario.errors import InputError
from solver.trial.datalink.connection import Datalink, Message, mavlink

_ROUNDS = 16  # a missing parameter is not answered; with a fifth lost each way, one in ten million seems so


class Parameter(NamedTuple):
    value: float
    kind: int  # a MAV_PARAM_TYPE


def same_value(one: float, other: float) -> bool:
    """Equal, as far as four bytes can tell."""
    return math.isclose(one, other, rel_tol=2e-7, abs_tol=1e-9)


def read_parameters(datalink: Datalink, names: Iterable[str]) -> dict[str, Parameter]:
    """Those of the names that the aircraft has. Raises NoAnswer if it falls silent."""
    wanted = list(names)
    found = dict[str, Parameter]()
    for _ in range(_ROUNDS):
        missing = [name for name in wanted if name not in found]
        if not missing:
            break
        for name in missing:
            datalink.mav.param_request_read_send(*datalink.target, name.encode(), -1)
        for message in datalink.listen(datalink.retry_s + 0.02 * len(missing)):
            if message.get_type() == "PARAM_VALUE" and message.param_id in wanted:
                found[message.param_id] = _decoded(datalink, message)
                if len(found) == len(wanted):
                    break
    if len(found) < len(wanted):
        datalink.catch_up()
    return {name: found[name] for name in wanted if name in found}


def write_parameter(datalink: Datalink, name: str, parameter: Parameter) -> None:
    """Set it until the aircraft echoes the value. Raises InputError."""
    value, kind = parameter
    sent = value
    if _is_bytewise(datalink, kind):
        (sent,) = struct.unpack("<f", struct.pack("<i", round(value)))
    echoed = None
    for _ in range(_ROUNDS):
        datalink.mav.param_set_send(*datalink.target, name.encode(), sent, kind)
        for message in datalink.listen(datalink.retry_s):
            if message.get_type() == "PARAM_VALUE" and message.param_id == name:
                echoed = _decoded(datalink, message).value
                if same_value(echoed, value):
                    return
    if echoed is None:
        raise datalink.no_answer(f"a change of {name}")
    raise InputError(f"The aircraft keeps {name} at {echoed:g}, and does not take {value:g}.")


def _is_bytewise(datalink: Datalink, kind: int) -> bool:
    return datalink.firmware.bytewise_integers and kind != mavlink.MAV_PARAM_TYPE_REAL32


def _decoded(datalink: Datalink, message: Message) -> Parameter:
    value = message.param_value
    if _is_bytewise(datalink, message.param_type):
        (value,) = struct.unpack("<i", struct.pack("<f", value))
    return Parameter(value, message.param_type)
