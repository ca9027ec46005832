"""How hard the air holds this aircraft back, learnt in flight."""

import numpy as np

from solver.model.attitude import measured_axes
from solver.model.rotors import GRAVITY_M_S2
from solver.scenario import Array, Ris
from solver.trial.flight.telemetry import Telemetry

_MOST_HZ = 1.2  # a lean of 45° at 8 m/s
_DOUBT_M2_S = 1.0  # keeps the slope at 0 until the aircraft has moved
_LONGEST_STEP_S = 0.5


class Drag:
    """The part of the lean that does not accelerate the aircraft, fitted as slope × velocity + a constant, the wind's.

    PX4's controller has no term for drag, and trails its setpoints by metres unless their acceleration includes it.
    """

    def __init__(self, telemetry: Telemetry, ris: Ris) -> None:
        self._telemetry = telemetry
        self._airframe = ris.model_copy(update={"mount": "body", "tilt_deg": 0.0})
        self._last: tuple[float, Array] | None = None
        self._time_s = self._squares = self._products = 0.0
        self._travel_m = np.zeros(2)
        self._loss_m_s = np.zeros(2)

    def observe(self, boot_s: float) -> None:
        attitude_rad = self._telemetry.attitude_rad(boot_s)
        velocity_m_s = self._telemetry.velocity_m_s[:2]
        last = self._last
        self._last = (boot_s, velocity_m_s)
        if attitude_rad is None or last is None:
            return
        last_s, last_m_s = last
        step_s = boot_s - last_s
        if not 0 < step_s < _LONGEST_STEP_S:
            return
        down = measured_axes(self._airframe, *np.array(attitude_rad)[:, None])[0, 2]
        loss_m_s = GRAVITY_M_S2 * down[:2] / min(down[2], -0.5) * step_s - (velocity_m_s - last_m_s)
        mean_m_s = (velocity_m_s + last_m_s) / 2
        self._time_s += step_s
        self._travel_m += mean_m_s * step_s
        self._loss_m_s += loss_m_s
        self._squares += float(mean_m_s @ mean_m_s) * step_s
        self._products += float(mean_m_s @ loss_m_s)

    @property
    def slope_hz(self) -> float:
        """In m/s² for each m/s."""
        mean_m_s = self._travel_m / (self._time_s or 1.0)
        spread = self._squares - mean_m_s @ self._travel_m + _DOUBT_M2_S
        return float(np.clip((self._products - mean_m_s @ self._loss_m_s) / spread, 0, _MOST_HZ))
