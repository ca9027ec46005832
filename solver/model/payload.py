"""What the aircraft carries."""

from enum import Enum

from solver.scenario.methods import METHOD_TABLE


class Payload(Enum):
    PANEL = "panel"  # it reflects each user to the server on the ground
    SERVER = "server"  # the users reach it in one hop


def payload_of(method: str) -> Payload:
    """A method of someone's own making carries the panel."""
    if method in METHOD_TABLE:
        return Payload(METHOD_TABLE[method].payload)
    return Payload.PANEL
