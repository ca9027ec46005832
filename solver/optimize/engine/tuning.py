"""The engine's tuning numbers. None is physics: they trade time against the chance of the best plan.

A gain or a lead is a difference in merit, which is the logarithm of the efficiency, so 0.01 is 1%.
A search's width is 1 to 3. It grows when there is time to spare and when there are zones, since
both multiply the routes.
"""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, kw_only=True)
class Effort:
    """One round of a race between descents, and which of them go on to the next."""

    steps: int  # the most that each takes,
    tolerance: float = 0.0  # until one gains less than this
    keep: int = 1  # descents that go on,
    keep_per_width: int = 0  # and so many more for each unit of width,
    within: float = 0.0  # if the first leads them by no more than this


class Tuning(NamedTuple):
    # Grids.
    fewest_coarse_steps: int = 16
    most_coarse_steps: int = 48
    coarse_stretch: float = 0.7  # of the length unit, flown in a coarse step
    steps_per_window: int = 4  # coarse steps in the shortest deadline of a timeline
    steps_per_circle: int = 9  # on the middle grid
    circle_trust: float = 0.8  # of what circling saves: real circles must also be entered and left

    # Races. Two paths nearer than this, in length units, count as one.
    alike_with_sketched_circles: float = 0.1
    alike_with_real_circles: float = 0.03
    most_stacked_steps: int = 1_200  # of the descents that step together
    most_stacked_time_shares: int = 40_000

    # Reversals.
    harmless_reversals: int = 2  # with more, an autopilot's timing errors add up
    opening_race: Effort = Effort(steps=4, tolerance=2e-4)
    opening: Effort = Effort(steps=12, tolerance=1e-4)
    opening_cost: float = 0.008  # the most, which leaves room under 1% for the rounding

    # A descent. Its stiffness is the price of a wholly unmet minimum.
    first_stiffness: float = 3.0
    most_stiffness: float = 300.0
    zone_price: float = 0.25  # of a length unit of depth in a zone, against the stiffness
    strain_price: float = 1.0  # of a whole flight at twice the tilt's limit, against the stiffness
    settled_violation: float = 2e-3  # further steps remove so little without a higher price
    hopeless_shortfall: float = 0.6  # of a minimum: a shaped flight that lacks more is given up
    first_damping: float = 0.05  # of the path's moves
    least_damping: float = 0.005
    shorter: tuple[float, ...] = (0.4, 0.12, 0.03)  # lengths tried if the whole step does not pay
    longer: tuple[float, ...] = (1.8, 1.8**2, 1.8**3, 1.8**4)  # and while they pay, if it does

    # The lean margin. The prices are for all of a user's bits.
    required_lean_price: float = 2.0  # less than for its minimum
    lean_budget: float = 0.15  # unasked, for all users. About a fifteenth of it is then spent
    lean_sharers: int = 5  # the fewest users among whom that is divided
    lean_elasticity: float = 0.2  # the lack from which the full price is paid
    jolt_price: float = 0.01  # if each slot changed the acceleration by its limit
    required_jolt_price: float = 0.04

    # The convex step.
    coarse_tolerance: float = 1e-5  # Clarabel's
    slot_tolerance: float = 1e-6
    polishing_tolerance: float = 1e-8
    cost_scale: float = 20.0  # with this and the next, Clarabel needs a third fewer iterations
    shortfall_unit: float = 0.1
    watched_speed: float = 0.7  # the use of a limit from which the step states it
    watched_acceleration: float = 0.5
    watched_reach: float = 0.85
    watched_lean: float = 0.6
    watched_overload: float = -1.0  # load units
    bidders: int = 3  # the most users who contest a step,
    least_bid: float = 0.7  # if they bid this part of the highest bid
    own_steps: int = 2  # that each user may contest besides
    own_steps_unpriced: int = 3
    open_contest_users: int = 64  # up to this size, all contest all in a first step
    open_contest_time_shares: int = 20_000
    spread_steps: int = 4  # that each user gets at least in a larger first step, evenly spaced
    longest_whole_sum: int = 1_500  # steps; a longer sum is stated in parts
    partial_sum_steps: int = 125
    threaded_rows: int = 400  # in all, from which programs are solved on two threads
    stoppable_rows: int = 3_000  # from which a program asks at each iteration whether to stop

    # Rounding. The elasticity is how far the path is trusted to make up for it.
    scheduling: Effort = Effort(steps=30, tolerance=1e-5)  # on a fixed path
    rounding: Effort = Effort(steps=2, tolerance=1e-5)
    rounding_rounds: int = 4
    elasticities: tuple[float, ...] = (0.1, 0.4, 0.02)
    quick_elasticities: tuple[float, ...] = (0.05,)
    fixed_path_elasticities: tuple[float, ...] = (0.0, 0.02)
    hopeless_rounding: float = 0.05  # so far behind in one round, its elasticity is dropped
    rounding_loss: float = 3e-4  # that ends the rounds
    quick_rounding_loss: float = 5e-3
    polishing: Effort = Effort(steps=10, tolerance=2e-5)

    # Breeding, on a timeline.
    most_generations: int = 18
    breeding_time_shares: int = 16_000  # users × slots × generations: a larger problem gets fewer
    generation_gain: float = 0.002  # with less in so many generations, the breeding ends
    stalled_generations: tuple[int, int] = (5, 8)  # as many as there are users, within these
    hopeless_generations: int = 3
    few_users: int = 4  # with no more, in the open, one generation without a gain ends it
    retimed_children: int = 3
    bent_children: int = 3
    bend: float = 0.12  # length units
    ordering_generations: int = 16  # of schedules on one path
    last_ordering_generations: int = 40
    hoped_lack_price: float = 0.05  # above the last price of a minimum
    first_fitting: Effort = Effort(steps=2, tolerance=1e-3)
    fitting: tuple[Effort, ...] = (
        Effort(steps=2, tolerance=1e-3, keep=3, within=0.05),
        Effort(steps=3, tolerance=5e-4, keep=2, within=0.015),
        Effort(steps=4, tolerance=3e-4),
    )
    flock_size: int = 4
    alike_while_serving: float = 0.03  # length units

    # The quick re-plan.
    following: Effort = Effort(steps=2, tolerance=2e-3)
    clearing_steps: int = 3  # more, while the path still breaks a limit


TUNING = Tuning()
