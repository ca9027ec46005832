"""Reading and setting parameters by name, over a link that loses packets."""

import math
import struct
from collections.abc import Iterable
from typing import NamedTuple

from solver.scenario.errors import InputError
from solver.trial.link.connection import Link, Message, mavlink

_ROUNDS = 16  # a missing parameter is not answered; with a fifth lost each way, one in ten million seems so


class Parameter(NamedTuple):
    value: float
    kind: int  # a MAV_PARAM_TYPE


def same_value(one: float, other: float) -> bool:
    """Equal, as far as four bytes can tell."""
    return math.isclose(one, other, rel_tol=2e-7, abs_tol=1e-9)


def read_parameters(link: Link, names: Iterable[str]) -> dict[str, Parameter]:
    """Those of the names that the aircraft has. Raises NoAnswer if it falls silent."""
    wanted, found = list(names), dict[str, Parameter]()
    for _ in range(_ROUNDS):
        if not (missing := [name for name in wanted if name not in found]):
            break
        for name in missing:
            link.mav.param_request_read_send(*link.target, name.encode(), -1)
        for message in link.listen(link.retry_s + 0.02 * len(missing)):
            if message.get_type() == "PARAM_VALUE" and message.param_id in wanted:
                found[message.param_id] = _decoded(link, message)
                if len(found) == len(wanted):
                    break
    if len(found) < len(wanted):
        link.catch_up()
    return {name: found[name] for name in wanted if name in found}


def write_parameter(link: Link, name: str, parameter: Parameter) -> None:
    """Set it until the aircraft echoes the value. Raises InputError."""
    value, kind = parameter
    sent = struct.unpack("<f", struct.pack("<i", round(value)))[0] if _is_bytewise(link, kind) else value
    echoed = None
    for _ in range(_ROUNDS):
        link.mav.param_set_send(*link.target, name.encode(), sent, kind)
        for message in link.listen(link.retry_s):
            if message.get_type() == "PARAM_VALUE" and message.param_id == name:
                echoed = _decoded(link, message).value
                if same_value(echoed, value):
                    return
    if echoed is None:
        raise link.no_answer(f"a change of {name}")
    raise InputError(f"The aircraft keeps {name} at {echoed:g}, and does not take {value:g}.")


def _is_bytewise(link: Link, kind: int) -> bool:
    return link.firmware.bytewise_integers and kind != mavlink.MAV_PARAM_TYPE_REAL32


def _decoded(link: Link, message: Message) -> Parameter:
    if _is_bytewise(link, message.param_type):
        return Parameter(struct.unpack("<i", struct.pack("<f", message.param_value))[0], message.param_type)
    return Parameter(message.param_value, message.param_type)
