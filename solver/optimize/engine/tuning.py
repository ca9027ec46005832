"""The tuning numbers of `refined`. None is physics: they trade time against the chance of the best plan.

A gain or a lead is a difference in merit, which is the logarithm of the efficiency, so 0.01 is 1%. The width is 1 to 3:
it grows when there is time to spare and when there are zones, since both multiply the routes.
"""

from typing import NamedTuple


class Effort(NamedTuple):
    """One round of a race. Each line takes up to `steps` steps, until one gains less than `tolerance`."""

    steps: int
    tolerance: float
    keep: int = 1  # lines that go on,
    keep_per_width: int = 0  # and so many more for each unit of width,
    within: float = 0.0  # if the first leads them by no more than this


class Tuning(NamedTuple):
    # Starts and grids.
    tours_per_width: int = 5
    patrols_per_width: int = 6
    spare_time: float = 1.15  # there is time to spare if cruising would cover the direct way so many times
    coarse_steps: tuple[int, int] = (16, 48)  # the fewest and the most
    coarse_stretch: float = 0.7  # of the length unit, flown in a coarse step
    steps_per_window: int = 4  # coarse steps in the shortest deadline of a timeline
    steps_per_circle: int = 9  # on the middle grid
    circle_trust: float = 0.8  # of what circling saves: real circles must also be entered and left
    # The races: on the coarse grid, the middle grid and the slots.
    searching: tuple[Effort, ...] = (
        Effort(4, 1e-3, 3, 3, 0.3),
        Effort(3, 1e-3, 2, 2, 0.08),
        Effort(4, 5e-4, 1, 2, 0.015),
    )
    circle_doubt: float = 0.25  # of the credit for circles, added to the lead of the last coarse heat
    shaping: tuple[Effort, ...] = (
        Effort(3, 2e-4, 1, 2, 0.03),
        Effort(5, 2e-4, 1, 1, 0.01),
        Effort(6, 2e-4, 2, 0, 0.005),
    )
    refining: tuple[Effort, ...] = (Effort(3, 1e-4), Effort(12, 1e-4))
    alike: tuple[float, float] = (0.1, 0.03)  # length units within which lines are one: with sketched circles, and real
    # Early plans.
    scouts: int = 3  # starts that go ahead of the rest, for the sake of an early plan
    rough_violation: float = 0.05  # the most from which a rough plan is tried
    rough_lead: tuple[float, float] = (0.07, 0.02)  # that a line needs over the plan in hand, and over its source
    rough_credit: float = 0.04  # of the energy: with more credit for circles, a rough plan flies them
    rough_tries: int = 3
    # Re-planning.
    nudge_m: float = 60.0  # users that move no further than this, or the length unit, need no full search
    rival_move: float = 0.15  # of the reach: a longer move also races rival routes
    rivals: tuple[Effort, ...] = (Effort(3, 1e-3, 2, 0, 0.02), Effort(2, 1e-3), Effort(6, 5e-4))
    rival_lead: float = 0.003  # that a rival needs over the earlier route
    replanning: Effort = Effort(8, 4e-4)
    # Reversals.
    harmless_reversals: int = 2  # so few are flown as well as curves; with more, their timing errors add up
    turning: tuple[Effort, ...] = (Effort(4, 2e-4), Effort(12, 1e-4))
    turning_cost: float = 0.008  # the most that turns may cost, which leaves room under 1% for the rounding
    # A line of descent.
    stiffness: tuple[float, float] = (3.0, 300.0)  # the price of a broken minimum or zone: at first, and at most
    last_resort_stiffness: float = 90.0  # of the second search, when the first finds no plan
    zone_price: float = 0.25  # of a length unit of depth in a zone, against a wholly unmet minimum
    settled_violation: float = 2e-3  # further steps remove so little without a higher price
    damping: tuple[float, float] = (0.05, 0.005)  # of the path's moves: at first, and at least
    shorter: tuple[float, ...] = (0.4, 0.12, 0.03)  # lengths tried in turn, if the whole step does not pay
    longer: tuple[float, ...] = (1.8, 1.8**2, 1.8**3, 1.8**4)  # and while they pay, if it does
    stack_size: tuple[int, int] = (1_200, 40_000)  # the most steps, and users × steps, of lines that step together
    # The lean margin.
    firm_lean_price: float = 2.0  # the most paid for all of a user's share; less than for its minimum
    lean_budget: float = 0.15  # and unasked, for all of every user's. About a fifteenth of it is then spent
    lean_sharers: int = 5  # the fewest users among whom that is divided
    lean_flex: float = 0.2  # the lack from which the most is paid, since the path is not trusted to make it up
    jolt_prices: tuple[float, float] = (0.01, 0.04)  # if each slot changed the acceleration by its limit: unasked, firm
    # The convex step.
    tolerances: tuple[float, float, float] = (1e-5, 1e-6, 1e-8)  # Clarabel's: coarse, on the slots, polishing
    cost_scale: float = 20.0  # with this and the next, Clarabel needs a third fewer iterations
    shortfall_unit: float = 0.1
    watch_from: tuple[float, float, float] = (0.7, 0.5, 0.85)  # use of speed, acceleration, reach that adds the limit
    bidders: int = 3  # the most users who contest a step,
    least_bid: float = 0.7  # if they bid this part of the highest bid
    own_steps: tuple[int, int] = (3, 2)  # that each user may contest besides: before there are prices, and after
    open_contest: tuple[int, int] = (64, 20_000)  # the most users, and users × steps, for all to contest a first step
    spread_steps: int = 4  # that each user gets at least in a larger first step, evenly spaced
    stretches: tuple[int, int] = (1_500, 125)  # with more steps than the first, rows are summed in parts of the second
    shared_rows: int = 400  # in all, from which programs are solved on two threads
    stoppable_rows: int = 3_000  # from which a program asks at each iteration whether to stop
    # Rounding.
    scheduling: Effort = Effort(30, 1e-5)  # on a fixed path
    rounding: Effort = Effort(2, 1e-5)
    rounding_rounds: int = 4
    elasticities: tuple[float, ...] = (0.1, 0.4, 0.02)  # how far the path is trusted to make up for a rounding
    hopeless_elasticity: float = 0.05  # so far behind in one round, a flex is left out of the next
    rounding_loss: tuple[float, float] = (3e-4, 5e-3)  # that ends the rounds: when thorough, and when quick
    polishing: Effort = Effort(10, 2e-5)


TUNING = Tuning()
