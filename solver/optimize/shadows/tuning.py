"""The tuning numbers of the search among shadows. `refined/tuning.py` has the rest, and explains the units."""

from typing import NamedTuple

from solver.optimize.refined.tuning import Heat


class Tuning(NamedTuple):
    # Maps.
    map_cell_m: float = 1.25
    map_cells: tuple[int, int] = (48, 160)  # from the station to the edge: the fewest, and the most with few users
    ground_step: float = 1.5  # map cells: a finer terrain is sampled no closer than this
    blurs: tuple[float, float] = (1.6, 0.8)  # map cells: for the lattice, and for the descent
    curvature: float = 0.5  # of a map's, charged in every direction
    # The lattice.
    top_speed_cells: int = 3  # a step
    lattice_cells: tuple[int, int] = (8, 22)  # from the station to the edge: the fewest and the most
    lattice_steps: int = 160
    # Rotas.
    first_rotas: int = 12
    later_rotas: int = 24
    alternations: int = 2  # of the best path for a schedule and the best schedule for a path
    parents: int = 4
    # The races on the slots.
    entrants: int = 6
    shaping: tuple[Heat, ...] = (Heat(4, 3e-4, 3, 0, 0.03), Heat(6, 2e-4, 2, 0, 0.01), Heat(12, 1e-4))
    replanning: Heat = Heat(6, 4e-4)


TUNING = Tuning()
