"""The frames of the RIS: when the pattern changes, and where each pattern is aimed from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.model.link import phases
from solver.model.plan import Plan
from solver.model.state import State
from solver.model.vehicle import Vehicle
from solver.scenario import Array, Indices

_EDGE_LOSS_DB = 0.2  # at either end of a frame; the mean over the frame is a third of this
# What the far-field law may lose before focusing replaces it.
_NEAR_FIELD_MEAN_DB = 0.1
_NEAR_FIELD_WORST_DB = 0.5
_PROBES_PER_SLOT = 16
_SAMPLES = 200  # instants at which a loss is estimated
_BATCH_PHASES = 2**17  # held in memory at once; small enough to stay in the processor's cache
_BATCH_FRAMES = 4096


@dataclass(frozen=True, eq=False)
class Frames:
    time_s: Array  # (frames,): when each starts
    user: Indices  # (frames,)
    position_m: Array  # (frames, 2): where each is aimed from
    axes: Array  # (frames, 3, 3): the panel's, as the model expects them


class Beam:
    """Each slot is cut into equal frames, as many as its geometry needs, each aimed for the pose at its mid-point.

    Frames are made on demand, in batches: a large panel has more of them than fit in memory.
    """

    def __init__(self, plan: Plan, track: Callable[..., Array]) -> None:
        self.plan = plan
        self.scenario = plan.scenario
        self._track = track
        self._vehicle = Vehicle.of(plan.scenario)
        self._slot_s = plan.scenario.flight.slot_s
        self._per_slot = self._frames_needed()
        self._first = np.concatenate([[0], np.cumsum(self._per_slot)])
        self.frame_count = int(self._first[-1])
        self.element_count = self.scenario.ris.elements[0] * self.scenario.ris.elements[1]
        self.peak_rate_hz = float(self._per_slot.max() / self._slot_s)
        self._patterns_per_batch = min(max(_BATCH_PHASES // self.element_count, 1), _BATCH_FRAMES)

    def _axes(self, time_s: Array) -> Array:
        state = State(
            position_m=self._track(time_s),
            velocity_m_s=self._track(time_s, 1),
            acceleration_m_s2=self._track(time_s, 2),
        )
        return self._vehicle.axes(state)

    def _frames_needed(self) -> Indices:
        slots = len(self.plan.schedule)
        time_s = (np.arange(slots)[:, None] + np.linspace(0, 1, _PROBES_PER_SLOT + 1)).ravel() * self._slot_s
        users = np.repeat(self.plan.schedule, _PROBES_PER_SLOT + 1)
        steps_rad = phases.phase_steps_rad(self.scenario, self._track(time_s), users, self._axes(time_s))
        # The loss at the ends if the slot were one frame, and drifted throughout as fast as it ever does.
        half_drift_rad = np.diff(steps_rad.reshape(slots, -1, 2), axis=1) * _PROBES_PER_SLOT / 2
        loss_db = phases.pointing_loss_db(self.scenario.ris, half_drift_rad).max(axis=1)
        return np.clip(np.ceil(np.sqrt(loss_db / _EDGE_LOSS_DB)), 1, 1e14).astype(np.int64)

    def _frames(self, numbers: Indices) -> Frames:
        slot = np.searchsorted(self._first, numbers, side="right") - 1
        part = numbers - self._first[slot]
        parts = self._per_slot[slot]
        middle_s = (slot + (part + 0.5) / parts) * self._slot_s
        start_s = (slot + part / parts) * self._slot_s
        return Frames(start_s, self.plan.schedule[slot], self._track(middle_s), self._axes(middle_s))

    def batches(self, size: int = _BATCH_FRAMES) -> Iterator[Frames]:
        for first in range(0, self.frame_count, size):
            yield self._frames(np.arange(first, min(first + size, self.frame_count)))

    def patterns_rad(self) -> Iterator[Array]:
        """Every frame's pattern, in batches of frames × Mx × My."""
        return map(self._patterns_rad, self.batches(self._patterns_per_batch))

    def pattern_at_rad(self, time_s: float) -> Array:
        """Mx × My: the pattern of the frame that is in force at this time."""
        slots = time_s / self._slot_s + 1e-9
        slot = min(int(slots), len(self._per_slot) - 1)
        number = min(self._first[slot] + int((slots - slot) * self._per_slot[slot]), self.frame_count - 1)
        return self._patterns_rad(self._frames(np.array([number])))[0]

    def _patterns_rad(self, frames: Frames) -> Array:
        law = phases.focused_phases_rad if self.focused else phases.plane_phases_rad
        return phases.on_panel_rad(self.scenario.ris, law(self.scenario, frames.position_m, frames.user, frames.axes))

    def _samples(self) -> Iterator[tuple[Array, Frames]]:
        """Instants spread over the flight, out of step with the frames, and the frames then in force."""
        slots = np.arange(_SAMPLES) * (5**0.5 - 1) / 2 % 1 * len(self.plan.schedule)
        for first in range(0, _SAMPLES, self._patterns_per_batch):
            part, slot = np.modf(slots[first : first + self._patterns_per_batch])
            index = slot.astype(np.intp)
            numbers = self._first[index] + (part * self._per_slot[index]).astype(np.int64)
            yield (slot + part) * self._slot_s, self._frames(numbers)

    @cached_property
    def focused(self) -> bool:
        """Whether the panel is so large, for its distance, that the far-field law would lose too much."""
        aims = [(self.scenario, frames.position_m, frames.user, frames.axes) for _, frames in self._samples()]
        loss_db = np.concatenate(
            [phases.beam_loss_db(phases.plane_phases_rad(*aim), phases.focused_phases_rad(*aim)) for aim in aims]
        )
        return bool(loss_db.mean() > _NEAR_FIELD_MEAN_DB or loss_db.max() > _NEAR_FIELD_WORST_DB)

    def mean_loss_db(self, flown: Callable[[Array], Array], pitched_deg: float = 0.0) -> float:
        """The mean loss against exact path lengths, quantisation included, if the aircraft is at `flown(time_s)`.

        The panel is `pitched_deg` off its expected attitude.
        """
        cosine = np.cos(np.radians(pitched_deg))
        sine = np.sin(np.radians(pitched_deg))
        turn = np.array([[1, 0, 0], [0, cosine, sine], [0, -sine, cosine]])
        losses_db = []
        for time_s, frames in self._samples():
            needed_rad = phases.focused_phases_rad(self.scenario, flown(time_s), frames.user, turn @ self._axes(time_s))
            losses_db.append(phases.beam_loss_db(self._patterns_rad(frames), needed_rad))
        return float(np.concatenate(losses_db).mean())
