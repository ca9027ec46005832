"""The tuning numbers of the search among shadows. `engine/tuning.py` explains the units."""

from typing import NamedTuple

from solver.optimize.engine.tuning import Effort


class Tuning(NamedTuple):
    # Maps. Their cells are counted from the station to the edge.
    map_cell_m: float = 1.25
    fewest_map_cells: int = 48
    most_map_cells: int = 160  # with few users
    ground_step: float = 1.5  # map cells: a finer terrain is sampled no closer than this
    wide_blur: float = 1.6  # map cells, for the lattice
    fine_blur: float = 0.8  # for the descent
    timed_root: int = 4  # of the gain, which is blurred for the descent on a timeline
    leg_part: float = 0.85  # of its leg, for which a slot must stay out of the shadows
    curvature: float = 0.5  # of a map's, charged in every direction

    # The lattice.
    top_speed_cells: int = 3  # a step
    fewest_lattice_cells: int = 8
    most_lattice_cells: int = 22
    most_lattice_steps: int = 160

    # Draft schedules.
    scouts: int = 2  # that go ahead of the rest, for the sake of an early plan
    drafts: int = 10
    generations: int = 4
    parents: int = 3
    children: int = 6  # in a generation
    rugged_breadth: int = 2  # times as many drafts and children where the order counts
    even_worth: float = 0.7  # of a whole flight at a user's best rate, before there are prices
    most_worth: float = 5.0  # times that

    # On a timeline.
    timed_entrants: Effort = Effort(steps=0, keep=4, within=0.3)
    timed_drafts: int = 16
    kept_timed_drafts: int = 4
    timed_children: int = 12  # in a generation
    kept_timed_children: int = 2
    screening_generations: int = 3  # of schedules on each flight
    screening_price: float = 1.0  # for all of one user's minimum
    polished_flights: int = 3  # that are tried on the exact link as they are
    least_worth: float = 0.1  # times the even worth
    worth_scatter: float = 0.7  # of its logarithm

    # Rough plans.
    rough_lead: float = 0.04  # over the descent that gave the last
    rough_violation: float = 0.3
    rough_steps: int = 3

    # The races.
    lookout: float = 0.15  # length units
    zone_price: float = 2.0  # higher than in the open: light just beyond a wall is a lure
    restoring_damping: float = 20.0  # or the first step from the lattice may leap beyond the lookout
    entrants: Effort = Effort(steps=0, keep=5, within=0.3)  # from the lattice to the slots
    shaping: tuple[Effort, ...] = (
        Effort(steps=4, tolerance=3e-4, keep=3, within=0.03),
        Effort(steps=5, tolerance=2e-4, keep=2, within=0.01),
        Effort(steps=8, tolerance=1e-4, keep=2, within=1.0),
    )
    # The same under a demanding need, for which the best descent may start far behind.
    patient_entrants: Effort = Effort(steps=0, keep=8, within=1.0)
    patient_shaping: tuple[Effort, ...] = (
        Effort(steps=6, tolerance=3e-4, keep=5, within=0.3),
        Effort(steps=6, tolerance=2e-4, keep=3, within=0.1),
        Effort(steps=10, tolerance=1e-4, keep=2, within=1.0),
    )
    refining: Effort = Effort(steps=3, tolerance=1e-4)

    # Re-planning.
    replanning_drafts: int = 2
    replanning: tuple[Effort, ...] = (Effort(steps=2, tolerance=1e-3), Effort(steps=3, tolerance=5e-4))
    quick_refining: Effort = Effort(steps=1)


TUNING = Tuning()
