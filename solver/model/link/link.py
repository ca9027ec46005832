"""The radio link: user to RIS to server, or user to an airborne server."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from solver.model.link.aperture import Aperture
from solver.model.link.blockage import Blockage
from solver.model.link.factors import Factor, Slopes, Spreading
from solver.model.link.phases import wavelength_m
from solver.model.state import State
from solver.scenario import Array, Indices, Scenario, user_values


def quantisation_amplitude(phase_bits: int | None) -> float:
    """sin(π/2^b) / (π/2^b): what is left of the cascaded amplitude with b-bit phases."""
    return 1.0 if phase_bits is None else float(np.sinc(2.0**-phase_bits))


def further_factors(scenario: Scenario, carries_server: bool) -> list[Factor]:
    """What the scenario has beside spreading. A new effect is added here, and nowhere else."""
    factors: list[Factor] = []
    if scenario.ris.model == "aperture" and not carries_server:
        factors.append(Aperture(scenario))
    if scenario.buildings or scenario.terrain:
        factors += [Blockage(scenario, of_server) for of_server in (False, True)[: 2 - carries_server]]
    return factors


def _fixed_gains(scenario: Scenario, carries_server: bool) -> dict[str, Array]:
    """The terms of the SNR that no flight changes, by their names in the link budget. Powers are in mW."""
    radio, ris, hops = scenario.radio, scenario.ris, 2 - carries_server
    gains: dict[str, ArrayLike] = {
        "Transmit power": 1e3 * user_values(scenario, "tx_power_w"),
        "Antennas": 10
        ** ((user_values(scenario, "antenna_gain_dbi") + (hops - 1) * scenario.server.antenna_gain_dbi) / 10),
        "First metre of each hop": 10 ** (hops * radio.gain_at_1m_db / 10),
    }
    if not carries_server:
        gains["Elements in phase"] = float(ris.elements[0] * ris.elements[1]) ** 2
        if ris.model == "aperture":
            gains["Element area"] = (4 * np.pi * ris.pitch_m[0] * ris.pitch_m[1] / wavelength_m(scenario) ** 2) ** 2
        gains["Phase steps"] = quantisation_amplitude(ris.phase_bits) ** 2
        gains["Reflection"] = 10 ** (-ris.reflection_loss_db / 10)
    gains["Margin"] = 10 ** (-radio.margin_db / 10)
    gains["Noise"] = 10 ** (-radio.noise_dbm_per_hz / 10) / radio.bandwidth_hz
    return {name: np.broadcast_to(gain, len(scenario.users)) for name, gain in gains.items()}


@dataclass(frozen=True, eq=False)
class Link:
    """rate = B·log2(1 + ξ·Π factors), with the phases aligned."""

    bandwidth_hz: float
    fixed_gains: dict[str, Array]  # a value a user
    spreading: Spreading
    further: tuple[Factor, ...]

    @classmethod
    def of(cls, scenario: Scenario, carries_server: bool = False) -> Self:
        factors = Spreading(scenario, carries_server), tuple(further_factors(scenario, carries_server))
        return cls(scenario.radio.bandwidth_hz, _fixed_gains(scenario, carries_server), *factors)

    @cached_property
    def snr_at_1m(self) -> Array:
        """ξ of each user."""
        return np.prod(list(self.fixed_gains.values()), axis=0)

    @property
    def has_shadows(self) -> bool:
        """Whether there are places with next to no link, and no slope that leads out of them."""
        return any(isinstance(factor, Aperture | Blockage) for factor in self.further)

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
