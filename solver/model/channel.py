"""The radio link: user to RIS to server, or user to an airborne server."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.scenario import Array, Scenario, user_values


def quantisation_amplitude(phase_bits: int | None) -> float:
    """sin(π/2^b) / (π/2^b): what is left of the cascaded amplitude with b-bit phases."""
    return 1.0 if phase_bits is None else float(np.sinc(2.0**-phase_bits))


@dataclass(frozen=True, eq=False)
class Channel:
    """rate = B·log2(1 + ξ / (d_user·d_server)^α), with the phases aligned. An airborne server has no second hop."""

    bandwidth_hz: float
    path_loss_exponent: float
    snr_at_1m: Array  # ξ of each user
    users_m: Array
    user_rise_m: Array
    server_m: Array | None  # None when the aircraft carries it
    server_rise_m: float

    @classmethod
    def of(cls, scenario: Scenario, carries_server: bool = False) -> Self:
        radio, ris, altitude_m = scenario.radio, scenario.ris, scenario.flight.altitude_m
        noise_w = 10 ** ((radio.noise_dbm_per_hz - 30) / 10) * radio.bandwidth_hz
        gain = 10 ** (radio.gain_at_1m_db / 10)
        if not carries_server:
            gain = (gain * ris.elements[0] * ris.elements[1] * quantisation_amplitude(ris.phase_bits)) ** 2
        return cls(
            bandwidth_hz=radio.bandwidth_hz,
            path_loss_exponent=radio.path_loss_exponent,
            snr_at_1m=user_values(scenario, "tx_power_w") * gain / noise_w,
            users_m=user_values(scenario, "position_m"),
            user_rise_m=altitude_m - user_values(scenario, "height_m"),
            server_m=None if carries_server else np.array(scenario.server.position_m),
            server_rise_m=altitude_m - scenario.server.height_m,
        )

    def squared_hops_m2(self, points_m: Array, users: slice = slice(None)) -> tuple[Array, Array]:
        """Squared lengths of the user's hop (users × points) and of the server's (points; 1 if there is none)."""
        east_m = points_m[:, 0] - self.users_m[users, :1]
        north_m = points_m[:, 1] - self.users_m[users, 1:]
        to_user = east_m**2 + north_m**2 + self.user_rise_m[users, None] ** 2
        if self.server_m is None:
            return to_user, np.ones(len(points_m))
        return to_user, ((points_m - self.server_m) ** 2).sum(axis=1) + self.server_rise_m**2

    def snr(self, to_user_m2: Array, to_server_m2: Array, users: slice = slice(None)) -> Array:
        return self.snr_at_1m[users, None] / (to_user_m2 * to_server_m2) ** (self.path_loss_exponent / 2)

    def capacity_bps(self, snr: Array) -> Array:
        return self.bandwidth_hz / np.log(2) * np.log1p(snr)

    def rates_bps(self, points_m: Array, users: slice = slice(None)) -> Array:
        """The rate that each of `users` would get with the aircraft at each point: users × points."""
        return self.capacity_bps(self.snr(*self.squared_hops_m2(points_m, users), users))

    def tangent(self, points_m: Array) -> tuple[Array, Array, Array]:
        """The rates, and how fast they fall with the squared length of the user's and of the server's hop.

        The rate is convex in the two squared lengths, so this tangent is a lower bound everywhere.
        """
        to_user, to_server = self.squared_hops_m2(points_m)
        snr = self.snr(to_user, to_server)
        fall = self.bandwidth_hz / np.log(2) * self.path_loss_exponent / 2 * snr / (1 + snr)
        return self.capacity_bps(snr), fall / to_user, fall / to_server * (self.server_m is not None)
