"""One user's link at one moment, for people: the side view of each hop and of the cable, and the budget in dB."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from solver.geometry.buildings import town
from solver.geometry.sight import GROUND, worst_edge
from solver.model.link.blockage import knife_edge_db
from solver.model.link.link import Link
from solver.model.link.phases import wavelength_m
from solver.model.payload import Payload
from solver.model.state import State
from solver.scenario import Array, Scenario, ground_m, place_m

_SAMPLES = 200


class Block(NamedTuple):
    """A building as a side view cuts it."""

    from_m: float
    to_m: float
    base_m: float
    roof_m: float
    building: int


@dataclass(frozen=True, eq=False)
class SideView:
    """Along the ground from a node to the aircraft. Heights are above the origin's level."""

    distance_m: Array  # the samples that the next three share
    ground_m: Array
    ray_m: Array
    fresnel_m: Array  # the radius of the first zone about the ray
    blocks: list[Block]
    loss_db: float
    edge_m: tuple[float, float] | None  # the distance and height of the edge that causes the loss
    blocker: str  # its building's name, "the ground", or ""

    @property
    def zone_m(self) -> Array:
        """The outline of the first Fresnel zone, as rows of distance and height. Its radius is across the ray."""
        slope_rad = np.arctan2(self.ray_m[-1] - self.ray_m[0], self.distance_m[-1])
        ray_m = np.column_stack([self.distance_m, self.ray_m])
        across_m = np.outer(self.fresnel_m, [-np.sin(slope_rad), np.cos(slope_rad)])
        return np.vstack([ray_m + across_m, (ray_m - across_m)[::-1]])

    @property
    def length_m(self) -> float:
        return float(np.hypot(self.distance_m[-1], self.ray_m[-1] - self.ray_m[0]))


@dataclass(frozen=True, eq=False)
class LinkView:
    user_hop: SideView
    server_hop: SideView | None  # None when the aircraft carries the server
    cable: SideView  # its ray is the cable; its loss and Fresnel zone mean nothing
    budget: list[tuple[str, float]]  # names and dB, from the transmit power in dBm to the noise. They add up to the SNR
    snr_db: float  # −inf behind the panel
    rate_bps: float

    @property
    def heights_m(self) -> tuple[float, float]:
        """The lowest and the highest of all that the side views show."""
        sides = [side for side in (self.user_hop, self.server_hop, self.cable) if side]
        levels_m = np.concatenate([np.r_[s.ground_m, s.ray_m, [block.roof_m for block in s.blocks]] for s in sides])
        return float(levels_m.min()), float(levels_m.max())


def side_view(scenario: Scenario, from_m: Array, to_m: Array) -> SideView:
    parts, way_m, built = np.linspace(0, 1, _SAMPLES), to_m - from_m, town(scenario)
    points_m, level_m = from_m + parts[:, None] * way_m, float(np.hypot(*way_m[:2]))
    line, blocks = shapely.LineString([from_m[:2], to_m[:2]]), []
    for building in sorted(built.tree.query(line, "intersects").tolist()) if level_m else []:
        for piece in shapely.get_parts(shapely.make_valid(built.footprints[building]).intersection(line)):
            if len(along_m := (shapely.get_coordinates(piece) - from_m[:2]) @ way_m[:2] / level_m):
                blocks.append(
                    Block(along_m.min(), along_m.max(), built.base_m[building], built.roof_m[building], building)
                )
    depth, part, top_m, owner = worst_edge(scenario, from_m, to_m, wavelength_m(scenario))
    loss_db = float(knife_edge_db(np.array(depth)))
    return SideView(
        distance_m=parts * level_m,
        ground_m=ground_m(scenario, points_m[:, :2]),
        ray_m=points_m[:, 2],
        fresnel_m=np.sqrt(wavelength_m(scenario) * np.linalg.norm(way_m) * parts * (1 - parts)),
        blocks=blocks,
        loss_db=loss_db,
        edge_m=(part * level_m, top_m) if loss_db else None,
        blocker="" if not loss_db else "the ground" if owner == GROUND else scenario.buildings[owner].name,
    )


def link_view(scenario: Scenario, state: State, user: int, payload: Payload = Payload.PANEL) -> LinkView:
    """At the first row of `state`. For slot n of a plan, give `flying(flight, path_m).at(slice(n, n + 1))`."""
    link, state, users = Link.of(scenario, payload), state.at(slice(1)), np.array([user])
    here_m = state.places_m(scenario.flight.altitude_m)[0]
    budget = [(name, level_db.item()) for name, level_db in link.paths[0].budget(state, users).items()]
    return LinkView(
        user_hop=side_view(scenario, place_m(scenario, scenario.users[user]), here_m),
        server_hop=None
        if payload is Payload.SERVER
        else side_view(scenario, place_m(scenario, scenario.server), here_m),
        cable=side_view(scenario, place_m(scenario, scenario.tether), here_m),
        budget=budget,
        snr_db=sum(level_db for _, level_db in budget),
        rate_bps=link.rates_bps(state, users).item(),
    )
