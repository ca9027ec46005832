"""One user's link at one moment, for people: side views of the hops and the cable, and the budget."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from solver.geometry.buildings import town
from solver.geometry.catenary import cable_points_m
from solver.geometry.sight import GROUND, worst_edge
from solver.geometry.vectors import distances_m
from solver.model.link.blockage import knife_edge_db
from solver.model.link.factors import decibels
from solver.model.link.paths import direct_path
from solver.model.link.phases import wavelength_m
from solver.model.payload import Payload
from solver.model.state import State
from solver.model.trace import trace
from solver.model.world import World
from solver.scenario import Array, Scenario, ground_m, place_m

_PARTS = np.linspace(0, 1, 200)


class Block(NamedTuple):
    """A building as a side view cuts it."""

    from_m: float
    to_m: float
    base_m: float
    roof_m: float
    building: int


@dataclass(frozen=True, eq=False)
class SideView:
    """Along the ground under a ray or the cable. Heights are above the origin's level."""

    distance_m: Array  # the samples that the next three share
    ground_m: Array
    ray_m: Array
    fresnel_m: Array  # the radius of the first zone about the ray
    blocks: list[Block]
    loss_db: float = 0.0
    edge_m: tuple[float, float] | None = None  # the distance and height of the edge that costs most
    blocker: str = ""  # its building's name, or "the ground"

    @property
    def zone_m(self) -> Array:
        """The outline of the first Fresnel zone, as rows of distance and height."""
        slope_rad = np.arctan2(self.ray_m[-1] - self.ray_m[0], self.distance_m[-1])
        ray_m = np.column_stack([self.distance_m, self.ray_m])
        across_m = np.outer(self.fresnel_m, [-np.sin(slope_rad), np.cos(slope_rad)])
        return np.vstack([ray_m + across_m, (ray_m - across_m)[::-1]])

    @property
    def length_m(self) -> float:
        return float(np.hypot(np.diff(self.distance_m), np.diff(self.ray_m)).sum())


@dataclass(frozen=True, eq=False)
class DirectView:
    """The way from the user straight to the server."""

    side: SideView
    loss_db: float
    estimated: bool  # or else given
    counted: bool  # whether the plan's rates include it
    snr_db: float
    rate_bps: float


@dataclass(frozen=True, eq=False)
class LinkView:
    user_hop: SideView
    server_hop: SideView | None  # None when the aircraft carries the server, as is `direct`
    direct: DirectView | None
    cable: SideView  # its ray is the cable
    budget: list[tuple[str, float]]  # of the way by the aircraft: names and dB that add up to its SNR
    snr_db: float  # of that way; −inf behind the panel
    total_snr_db: float  # of all paths that count
    rate_bps: float

    @property
    def sums(self) -> list[tuple[str, float]]:
        """The rows under the budget: names and dB, down to the SNR of all paths that count."""
        rows = []
        if self.direct and self.direct.counted:
            rows.append(("SNR through the panel", self.snr_db))
            rows.append(("SNR of the direct path", self.direct.snr_db))
        return [*rows, ("SNR", self.total_snr_db)]

    @property
    def heights_m(self) -> tuple[float, float]:
        """The lowest and the highest of all that the side views show."""
        levels_m = []
        for side in filter(None, (self.user_hop, self.server_hop, self.cable)):
            levels_m += [*side.ground_m, *side.ray_m, *(block.roof_m for block in side.blocks)]
        return float(min(levels_m)), float(max(levels_m))


def _under(scenario: Scenario, points_m: Array) -> SideView:
    """What stands under a line, which is points × [east, north, up]."""
    distance_m = distances_m(points_m[:, :2])
    return SideView(
        distance_m=distance_m,
        ground_m=ground_m(scenario, points_m[:, :2]),
        ray_m=points_m[:, 2],
        fresnel_m=np.zeros(len(points_m)),
        blocks=_blocks(scenario, points_m[:, :2]) if distance_m[-1] > 1e-9 else [],
    )


def _blocks(scenario: Scenario, points_m: Array) -> list[Block]:
    built = town(scenario)
    line = shapely.LineString(points_m).simplify(1e-3)
    blocks = []
    for building in sorted(built.tree.query(line, "intersects").tolist()):
        within = shapely.make_valid(built.footprints[building]).intersection(line)
        for piece in shapely.get_parts(within):
            along_m = shapely.line_locate_point(line, shapely.points(shapely.get_coordinates(piece)))
            if len(along_m):
                heights_m = (built.base_m[building], built.roof_m[building])
                blocks.append(Block(along_m.min(), along_m.max(), *heights_m, building))
    return blocks


def side_view(scenario: Scenario, from_m: Array, to_m: Array) -> SideView:
    """Of a ray between two places, each [east, north, up]."""
    way_m = to_m - from_m
    side = _under(scenario, from_m + _PARTS[:, None] * way_m)
    zone_m2 = wavelength_m(scenario) * np.linalg.norm(way_m) * _PARTS * (1 - _PARTS)
    side = replace(side, fresnel_m=np.sqrt(zone_m2))
    edge = worst_edge(scenario, from_m, to_m, wavelength_m(scenario))
    loss_db = float(knife_edge_db(np.array(edge.depth)))
    if not loss_db:
        return side
    blocker = "the ground" if edge.building == GROUND else scenario.buildings[edge.building].name
    edge_m = (edge.part * float(side.distance_m[-1]), edge.top_m)
    return replace(side, loss_db=loss_db, edge_m=edge_m, blocker=blocker)


def _direct_view(world: World, user: int) -> DirectView:
    scenario = world.scenario
    path = direct_path(scenario)
    ends_m = (place_m(scenario, node) for node in (scenario.users[user], scenario.server))
    return DirectView(
        side=side_view(scenario, *ends_m),
        loss_db=-float(decibels(path.fixed_gains["Direct loss"][user])),
        estimated=scenario.users[user].direct_loss_db is None,
        counted=scenario.radio.direct_link != "none",
        snr_db=float(decibels(path.fixed_snr[user])),
        rate_bps=float(world.link.capacity_bps(path.fixed_snr[user])),
    )


def link_view(scenario: Scenario, state: State, user: int, payload: Payload = Payload.PANEL) -> LinkView:
    """At the first row of `state`."""
    world = World.of(scenario, payload)
    traced = trace(world, state.at(slice(1)), np.array([user]))
    here_m = state.places_m(scenario.flight.altitude_m)[0]
    terms_db = traced.budget_db[world.link.paths[0].name]
    budget = [(name, level_db.item()) for name, level_db in terms_db.items()]
    reflects = payload is Payload.PANEL
    return LinkView(
        user_hop=side_view(scenario, place_m(scenario, scenario.users[user]), here_m),
        server_hop=side_view(scenario, place_m(scenario, scenario.server), here_m) if reflects else None,
        direct=_direct_view(world, user) if reflects else None,
        cable=_under(scenario, cable_points_m(scenario, here_m, _PARTS)),
        budget=budget,
        snr_db=sum(level_db for _, level_db in budget),
        total_snr_db=traced.snr_db.item(),
        rate_bps=traced.rate_bps.item(),
    )
