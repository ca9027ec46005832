"""The radio link from each user to the server: paths that add."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver.model.link.factors import Disc, Factor
from solver.model.link.nodes import Nodes
from solver.model.link.paths import RadioPath, radio_paths
from solver.model.payload import Payload
from solver.model.state import Slopes, State
from solver.scenario import Array, Indices, Scenario


@dataclass(frozen=True, eq=False)
class Link:
    """rate = B·log2(1 + SNR), with the panel's phases aligned.

    `users` broadcasts against the state's rows, as for a `Factor`.
    """

    bandwidth_hz: float
    nodes: Nodes
    paths: tuple[RadioPath, ...]  # the first goes by the aircraft
    coherent: bool = False  # whether the paths' amplitudes add, or else their powers

    @classmethod
    def of(cls, scenario: Scenario, payload: Payload = Payload.PANEL) -> Self:
        nodes = Nodes.of(scenario, payload)
        return cls(
            bandwidth_hz=scenario.radio.bandwidth_hz,
            nodes=nodes,
            paths=tuple(radio_paths(scenario, payload, nodes)),
            coherent=scenario.radio.direct_link == "coherent",
        )

    @property
    def further(self) -> tuple[Factor, ...]:
        """The factors of the way by the aircraft, beside its spreading."""
        return self.paths[0].factors[1:]

    def with_further(self, further: Iterable[Factor]) -> Self:
        """The same link with these in place of `further`."""
        first, *others = self.paths
        first = replace(first, factors=(first.factors[0], *further))
        return replace(self, paths=(first, *others))

    def by_aircraft(self) -> Self:
        """The first path alone."""
        return replace(self, paths=self.paths[:1])

    def coarsened(self, finest_m: float) -> Self:
        """For a picture, which need not see details smaller than this."""
        return self.with_further(factor.coarsened(finest_m) for factor in self.further)

    @property
    def has_shadows(self) -> bool:
        """Whether there are places with next to no link, and no slope that leads out of them."""
        return any(factor.hides for path in self.paths for factor in path.factors)

    def combined(self, snrs: Sequence[Array]) -> Array:
        """The SNR of all paths together, from that of each."""
        if len(snrs) == 1:
            return snrs[0]
        if self.coherent:
            return sum(map(np.sqrt, snrs), start=np.zeros(())) ** 2
        return sum(snrs, start=np.zeros(()))

    def snr(self, state: State, users: Indices) -> Array:
        return self.combined([path.snr(state, users) for path in self.paths])

    def capacity_bps(self, snr: Array) -> Array:
        return self.bandwidth_hz / np.log(2) * np.log1p(snr)

    def rates_bps(self, state: State, users: Indices | None = None) -> Array:
        """In each row of the state. Without `users` it is that of every user: users × rows."""
        if users is None:
            users = np.arange(len(self.nodes.users_m))[:, None]
        return self.capacity_bps(self.snr(state, users))

    def slopes(self, state: State, users: Indices) -> Slopes:
        """The local model of the rate, with one user for each row of the state."""
        snrs = [path.snr(state, users) for path in self.paths]
        total = self.combined(snrs)
        models = []
        for path, snr in zip(self.paths, snrs, strict=True):
            if not path.factors:
                continue
            # How the total rises with the logarithm of this path's SNR.
            part = np.sqrt(snr * total) if self.coherent else snr
            per_neper_bps = self.bandwidth_hz / np.log(2) * part / (1 + total)
            models.append(path.slopes(state, users).times(per_neper_bps))
        if len(models) == 1:
            return models[0]
        return Slopes._make(sum(parts) for parts in zip(*models, strict=True))

    def upper_bound_bps(self, discs: Sequence[Disc]) -> Array:
        """Users × slots: no flight that keeps within all of the discs has a higher rate."""
        return self.capacity_bps(self.combined([path.upper_bound(discs) for path in self.paths]))

    def budget(self, state: State, users: Indices) -> dict[str, dict[str, Array]]:
        """For each path by its name, the terms in dB that add up to its SNR. One user a row."""
        return {path.name: path.budget(state, users) for path in self.paths}
