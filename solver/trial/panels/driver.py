"""What a panel's driver is given, and what it must do."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from solver.scenario import Array


class Frame(NamedTuple):
    time_s: float  # in the plan, when the pattern takes effect
    user: int
    phases_rad: Array  # Mx × My, on the panel's levels


class Driver(ABC):
    """Made as `Panel(place, ris)`, which may raise. After that no method may raise or wait."""

    latency_s = 0.0  # from `show` until the pattern is in force
    fault = ""  # why the panel is not working, while it is not

    @abstractmethod
    def show(self, frame: Frame) -> bool:
        """Send a pattern, and tell whether it went."""

    @abstractmethod
    def tend(self, now_s: float) -> None:
        """Read answers, keep `fault` true and reconnect. Called 50 times a second, from before time 0."""

    @abstractmethod
    def close(self) -> None: ...
