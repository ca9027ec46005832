"""The tuning numbers of the search in the open. `engine/tuning.py` explains the units."""

from typing import NamedTuple

from solver.optimize.engine.tuning import Effort


class Tuning(NamedTuple):
    # Starts.
    tours_per_width: int = 5
    patrols_per_width: int = 6
    spare_time: float = 1.15  # there is some if cruising would cover the direct way so many times
    scouts: int = 3  # starts that go ahead of the rest, for the sake of an early plan
    last_resort_stiffness: float = 90.0  # of the second search, when the first finds no plan

    # The races: on the coarse grid, on the middle grid and on the slots.
    searching: tuple[Effort, ...] = (
        Effort(steps=4, tolerance=1e-3, keep=3, keep_per_width=3, within=0.3),
        Effort(steps=3, tolerance=1e-3, keep=2, keep_per_width=2, within=0.08),
        Effort(steps=4, tolerance=5e-4, keep=1, keep_per_width=2, within=0.015),
    )
    circle_doubt: float = 0.25  # of the credit for circles, added to the last of those leads
    shaping: tuple[Effort, ...] = (
        Effort(steps=3, tolerance=2e-4, keep=1, keep_per_width=2, within=0.03),
        Effort(steps=5, tolerance=2e-4, keep=1, keep_per_width=1, within=0.01),
        Effort(steps=6, tolerance=2e-4, keep=2, within=0.005),
    )
    bred_descents: int = 3  # on a timeline, in place of the last races
    final_race: Effort = Effort(steps=3, tolerance=1e-4)
    refining: Effort = Effort(steps=12, tolerance=1e-4)

    # Early plans.
    rough_violation: float = 0.05  # the most from which a rough plan is tried
    rough_lead: float = 0.07  # that a descent needs over the plan in hand,
    rough_progress: float = 0.02  # and over the descent that gave it
    rough_credit: float = 0.04  # of the energy: with more credit for circles, a rough plan flies them
    rough_tries: int = 3

    # Re-planning.
    rival_move: float = 0.15  # of the reach: a longer move also races rival routes
    rival_races: tuple[Effort, ...] = (
        Effort(steps=3, tolerance=1e-3, keep=2, within=0.02),
        Effort(steps=2, tolerance=1e-3),
    )
    rival_lead: float = 0.003  # that a rival needs over the earlier route
    rival_shaping: Effort = Effort(steps=6, tolerance=5e-4)
    replanning: Effort = Effort(steps=8, tolerance=4e-4)


TUNING = Tuning()
