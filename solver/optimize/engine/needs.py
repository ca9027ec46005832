"""A need spans all of a user's slots, as its minimum offload and the lean margin do.

The convex step, the rounding and the lattice know needs only through this module. A search may
leave a need unmet, at a price. Its duals, a value a user, are what the last step would have
paid to ease it. Arrays may have a first axis over a stack of points.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Protocol, Self

import numpy as np

from solver.model.link.link import Link
from solver.model.plan import Plan
from solver.model.state import Slopes, State
from solver.optimize.engine.conic import Programs
from solver.optimize.engine.stacks import Entries
from solver.optimize.problem import Problem
from solver.scenario import Array, Indices

DualsReader = Callable[[], Array]  # to be called once the step is solved


class Service(Protocol):
    """How a point of the search serves its users."""

    time_shares: Array  # users × steps
    offload_bits: Array  # users

    @property
    def problem(self) -> Problem: ...

    @property
    def state(self) -> State: ...

    @property
    def airtime_s(self) -> Array: ...


class SlotSum(Protocol):
    """For each user, a quantity to which its slots add."""

    value: Array  # users: now
    base: Array  # users: with no slots

    @property
    def adds(self) -> Array:
        """Users × steps: what all of each step would add."""

    def slopes(self, served: Entries) -> tuple[Slopes, Array]:
        """In the state of each served step, and in the acceleration of the step before it."""


class ConvexStep(Protocol):
    """What a need may add to, while a step is being stated."""

    programs: Programs
    stiffness: Array  # points
    offload: Indices  # points × users: the columns of the offloads, in `Problem.bit_units`

    def at_least(self, total: SlotSum, goal: float) -> Indices | None:
        """Points × users: rows that hold a sum to its goal. None if the step cannot change it."""

    def price_jolts(self, jolts: Array, price: float) -> None:
        """Charge for the square of each change of acceleration, in parts of its limit."""


class Floor(NamedTuple):
    """What each user must offload, and what a relative shortfall of that costs."""

    bits: Array
    price: Array


class Exchange(Protocol):
    """What a need gains when whole slots change hands."""

    def moves(self, schedule: Indices) -> Array:
        """Users × slots: if the user takes the slot from its owner."""

    def swaps(self, schedule: Indices, some: Indices) -> Array:
        """For each pair of these slots: if their owners swap them."""


class Standing(ABC):
    """How one need stands at a point of the search."""

    @property
    def shortfall(self) -> Array:
        """Each user's, from 0 to 1, as far as the audit would refuse a plan for it."""
        return np.zeros(())

    @abstractmethod
    def penalty(self, duals: Array, stiffness: Array) -> Array:
        """In merit. Just above the duals, it binds without blocking a step."""

    @abstractmethod
    def constrain(self, step: ConvexStep) -> DualsReader | None:
        """State the need in a convex step. None keeps the last duals."""

    def bids(self, duals: Array) -> Array | None:
        """Users × steps: what each step is worth to the need, beyond the bits that it carries."""
        return None

    def floor(self, duals: Array) -> Floor | None:
        """For the rounding, if the need is one for bits."""
        return None

    def exchange(self, duals: Array) -> Exchange | None:
        """For the rounding, if the need cares which slots carry the bits."""
        return None


class Need(ABC):
    optional = False  # a search that finds no plan with it tries again without
    demanding = False  # the lattice judges it poorly, so more of its flights are followed up

    @abstractmethod
    def standing(self, service: Service) -> Standing: ...

    def least_bits(self, problem: Problem) -> Array:
        """What each user must offload for it. Starts and the lattice leave time for that."""
        return np.zeros(problem.user_count)

    def lattice_rates_bps(self, state: State, rates_bps: Array) -> Array:
        """Users × rows: the rates by which the lattice is to choose its flight."""
        return rates_bps

    def judged_on(self, link: Link, *, mid_step: bool) -> Self:
        """With a smoothed link for the exact one, and perhaps for states in mid-step."""
        return self

    def cost(self, plan: Plan) -> float:
        """In merit: what a plan that passes the audit still loses by leaving the need unmet."""
        return 0.0
