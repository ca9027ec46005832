"""The ways by which a user's signal reaches the server. Each is a product of gains."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from solver.model.link.aperture import Aperture
from solver.model.link.blockage import Blockage
from solver.model.link.direct import direct_losses_db
from solver.model.link.factors import Disc, Factor, decibels
from solver.model.link.line_of_sight import ChanceOfSight
from solver.model.link.nodes import Nodes
from solver.model.link.phases import wavelength_m
from solver.model.link.spreading import Spreading
from solver.model.payload import Payload
from solver.model.state import Slopes, State
from solver.model.vehicle import Vehicle
from solver.scenario import Array, Indices, Scenario, user_values


@dataclass(frozen=True, eq=False)
class RadioPath:
    """`users` broadcasts against the state's rows, as for a `Factor`."""

    name: str
    fixed_gains: dict[str, Array]  # that no flight changes, by their names; a value a user
    factors: tuple[Factor, ...] = ()

    @cached_property
    def fixed_snr(self) -> Array:
        """Each user's SNR if every factor were 1."""
        return np.prod(list(self.fixed_gains.values()), axis=0)

    def snr(self, state: State, users: Indices) -> Array:
        snr = self.fixed_snr[users]
        if not self.factors:
            return snr * np.ones(len(state.position_m))
        for factor in self.factors:
            snr = snr * factor.gain(state, users)
        return snr

    def slopes(self, state: State, users: Indices) -> Slopes:
        """Of the SNR's logarithm, with one user a row. The path must have a factor."""
        models = [factor.slopes(state, users) for factor in self.factors]
        return Slopes._make(sum(parts) for parts in zip(*models, strict=True))

    def upper_bound(self, discs: Sequence[Disc]) -> Array:
        """Of the SNR within all of the discs; it broadcasts to users × slots."""
        snr = self.fixed_snr[:, None]
        for factor in self.factors:
            snr = snr * factor.upper_bound(discs)
        return snr

    def budget(self, state: State, users: Indices) -> dict[str, Array]:
        """The terms in dB, from the transmit power in dBm to the noise, with one user a row."""
        gains = {name: gain[users] for name, gain in self.fixed_gains.items()}
        for factor in self.factors:
            gains[factor.name] = np.broadcast_to(factor.gain(state, users), users.shape)
        order = sorted(gains, key=lambda name: name == "Noise")
        return {name: decibels(gains[name]) for name in order}


def radio_paths(scenario: Scenario, payload: Payload, nodes: Nodes) -> list[RadioPath]:
    """The first goes by the aircraft. A new path or factor is added here, and nowhere else."""
    factors: list[Factor] = [Spreading(nodes)]
    reflects = payload is Payload.PANEL
    if reflects and scenario.ris.model == "aperture":
        factors.append(Aperture(scenario, Vehicle.of(scenario, payload)))
    if scenario.buildings or scenario.terrain:
        factors.append(Blockage(scenario, of_server=False))
        if reflects:
            factors.append(Blockage(scenario, of_server=True))
    if scenario.radio.line_of_sight:
        factors.append(ChanceOfSight(nodes, scenario.radio.line_of_sight))
    if not reflects:
        first_metre = 10 ** (scenario.radio.gain_at_1m_db / 10)
        gains = _fixed_gains(scenario, 0.0, {"First metre of each hop": first_metre})
        return [RadioPath("To the aircraft", gains, tuple(factors))]
    gains = _fixed_gains(scenario, scenario.server.antenna_gain_dbi, _panel_gains(scenario))
    reflected = RadioPath("Through the panel", gains, tuple(factors))
    if scenario.radio.direct_link == "none":
        return [reflected]
    return [reflected, direct_path(scenario)]


def direct_path(scenario: Scenario) -> RadioPath:
    """From each user straight to the server. Its `fixed_snr` is its SNR."""
    loss = {"Direct loss": 10 ** (-direct_losses_db(scenario) / 10)}
    return RadioPath("Direct", _fixed_gains(scenario, scenario.server.antenna_gain_dbi, loss))


def quantisation_amplitude(phase_bits: int | None) -> float:
    """sin(π/2^b) / (π/2^b): what is left of the cascaded amplitude with b-bit phases."""
    return 1.0 if phase_bits is None else float(np.sinc(2.0**-phase_bits))


def _panel_gains(scenario: Scenario) -> dict[str, ArrayLike]:
    ris = scenario.ris
    gains: dict[str, ArrayLike] = {
        "First metre of each hop": 10 ** (2 * scenario.radio.gain_at_1m_db / 10),
        "Elements in phase": float(ris.elements[0] * ris.elements[1]) ** 2,
    }
    if ris.model == "aperture":
        element_gain = 4 * np.pi * ris.pitch_m[0] * ris.pitch_m[1] / wavelength_m(scenario) ** 2
        gains["Element area"] = element_gain**2
    gains["Phase steps"] = quantisation_amplitude(ris.phase_bits) ** 2
    gains["Reflection"] = 10 ** (-ris.reflection_loss_db / 10)
    return gains


def _fixed_gains(scenario: Scenario, receiver_dbi: float, on_the_way: Mapping[str, ArrayLike]) -> dict[str, Array]:
    """A path's own gains, between those of the two radios. Powers are in mW."""
    radio = scenario.radio
    gains = {
        "Transmit power": 1e3 * user_values(scenario, "tx_power_w"),
        "Antennas": 10 ** ((user_values(scenario, "antenna_gain_dbi") + receiver_dbi) / 10),
        **on_the_way,
        "Margin": 10 ** (-radio.margin_db / 10),
        "Noise": 10 ** (-radio.noise_dbm_per_hz / 10) / radio.bandwidth_hz,
    }
    return {name: np.broadcast_to(gain, len(scenario.users)) for name, gain in gains.items()}
