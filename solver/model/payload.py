"""What the aircraft carries."""

from enum import Enum


class Payload(Enum):
    PANEL = "panel"  # it reflects each user to the server on the ground
    SERVER = "server"  # the users reach it in one hop

    def __bool__(self) -> bool:
        """Going, with `carries_server`."""
        return self is Payload.SERVER


def payload_of(method: str) -> Payload:
    return Payload.SERVER if method == "uav-server" else Payload.PANEL
