"""The radio link: user to RIS to server, or user to an airborne server."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.model.link.factors import Factor, Slopes, Spreading
from solver.model.state import State
from solver.scenario import Array, Indices, Scenario, user_values


def quantisation_amplitude(phase_bits: int | None) -> float:
    """sin(π/2^b) / (π/2^b): what is left of the cascaded amplitude with b-bit phases."""
    return 1.0 if phase_bits is None else float(np.sinc(2.0**-phase_bits))


def further_factors(scenario: Scenario, carries_server: bool) -> list[Factor]:
    """What the scenario has beside spreading. A new effect is added here, and nowhere else."""
    return []


@dataclass(frozen=True, eq=False)
class Link:
    """rate = B·log2(1 + ξ·Π factors), with the phases aligned."""

    bandwidth_hz: float
    snr_at_1m: Array  # ξ of each user
    spreading: Spreading
    further: tuple[Factor, ...]

    @classmethod
    def of(cls, scenario: Scenario, carries_server: bool = False) -> Self:
        radio, ris = scenario.radio, scenario.ris
        noise_w = 10 ** ((radio.noise_dbm_per_hz - 30) / 10) * radio.bandwidth_hz
        gain = 10 ** (radio.gain_at_1m_db / 10)
        if not carries_server:
            gain = (gain * ris.elements[0] * ris.elements[1] * quantisation_amplitude(ris.phase_bits)) ** 2
        factors = Spreading(scenario, carries_server), tuple(further_factors(scenario, carries_server))
        return cls(radio.bandwidth_hz, user_values(scenario, "tx_power_w") * gain / noise_w, *factors)

    def snr(self, state: State, users: Indices) -> Array:
        snr = self.snr_at_1m[users] * self.spreading.gain(state, users)
        for factor in self.further:
            snr = snr * factor.gain(state, users)
        return snr

    def capacity_bps(self, snr: Array) -> Array:
        return self.bandwidth_hz / np.log(2) * np.log1p(snr)

    def rates_bps(self, state: State, users: Indices | None = None) -> Array:
        """The rate in each row of the state: of every user (users × rows), or of one given user for each row."""
        return self.capacity_bps(self.snr(state, np.arange(len(self.snr_at_1m))[:, None] if users is None else users))

    def slopes(self, state: State, users: Indices) -> Slopes:
        """The local model of the rate, with one user for each row of the state."""
        snr = self.snr(state, users)
        per_neper_bps = self.bandwidth_hz / np.log(2) * snr / (1 + snr)
        models = [factor.slopes(state, users) for factor in (self.spreading, *self.further)]
        *gradients, curvature = (sum(parts) for parts in zip(*models, strict=True))
        position, velocity, acceleration = (per_neper_bps[:, None] * gradient for gradient in gradients)
        return Slopes(position, velocity, acceleration, per_neper_bps * curvature)
