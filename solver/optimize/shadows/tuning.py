"""The tuning numbers of the search among shadows. `refined/tuning.py` has the rest, and explains the units."""

from typing import NamedTuple

from solver.optimize.engine.tuning import Effort


class Tuning(NamedTuple):
    # Maps.
    map_cell_m: float = 1.25
    map_cells: tuple[int, int] = (48, 160)  # from the station to the edge: the fewest, and the most with few users
    ground_step: float = 1.5  # map cells: a finer terrain is sampled no closer than this
    blurs: tuple[float, float] = (1.6, 0.8)  # map cells: for the lattice, and for the descent
    leg_part: float = 0.85  # of its leg, for which a slot must stay out of the shadows
    curvature: float = 0.5  # of a map's, charged in every direction
    # The lattice.
    top_speed_cells: int = 3  # a step
    lattice_cells: tuple[int, int] = (8, 22)  # from the station to the edge: the fewest and the most
    lattice_steps: int = 160
    cautions: tuple[float, float] = (0.4, 1.3)  # the weight of the lean margin's rates: unasked, and when firm
    most_discount: float = 0.98  # of a leg's rate, so that a user who has no safer place is still visited
    # Rotas.
    first_rotas: tuple[int, int] = (2, 10)  # those that go ahead for the sake of a first plan, and the rest
    generations: int = 4
    parents: int = 3
    children: int = 6  # in a generation
    rugged_breadth: int = 2  # times as many of both under a timeline or a firm lean margin, where the order counts
    even_worth: float = 0.7  # of a whole flight at a user's best rate, before there are prices
    most_worth: float = 5.0  # times that
    # Rough plans.
    rough_lead: float = 0.04  # over the line that gave the last
    rough_violation: float = 0.3
    rough_steps: int = 3
    # The races.
    lookout: float = 0.15  # length units: a step keeps off what is so near, and the line search off the rest
    zone_price: float = 2.0  # higher than in the open: lines begin clear, and light just beyond a wall is a lure
    restoring_damping: float = 20.0  # or the first step from the lattice's path may leap beyond the lookout
    entrants: Effort = Effort(0, 0, 5, 0, 0.3)  # from the lattice to the slots
    shaping: tuple[Effort, ...] = (Effort(4, 3e-4, 3, 0, 0.03), Effort(5, 2e-4, 2, 0, 0.01), Effort(8, 1e-4, 2, 0, 1.0))
    # The last two under a firm lean margin. The lattice judges that poorly, so the best line may start far behind.
    patient: tuple[Effort, ...] = (
        Effort(0, 0, 8, 0, 1.0),
        Effort(6, 3e-4, 5, 0, 0.3),
        Effort(6, 2e-4, 3, 0, 0.1),
        Effort(10, 1e-4, 2, 0, 1.0),
    )
    hopeless_shortfall: float = 0.9  # of a minimum, after shaping: only the exact link is then still asked
    refining: Effort = Effort(3, 1e-4)
    replanning_rotas: int = 2
    replanning: tuple[Effort, ...] = (Effort(2, 1e-3), Effort(3, 5e-4))


TUNING = Tuning()
