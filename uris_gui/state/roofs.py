"""The height that an antenna or the station needs once it is moved onto a roof, or off one."""

import math
from typing import NamedTuple

import shapely

from solver.geometry.buildings import town
from solver.scenario import Scenario, place_m
from uris_gui.state import scene
from uris_gui.state.scene import Item

_LEAST_STEP_M = 0.1


class Footing(NamedTuple):
    """What lies under a node, seen from above."""

    building: int | None
    level_m: float  # of its roof above the ground there, or 0 in the open


class Resettling(NamedTuple):
    node: Item
    building: int | None  # whose roof it should stand on, or None for the ground
    is_indoors: bool
    height_m: float  # above the ground, as the scenario counts it

    @property
    def key(self) -> str:
        return f"{_section_key(self.node)}.height_m"


def _section_key(node: Item) -> str:
    return f"users.{node.index}" if node.kind == "user" else node.kind


def _height_m(scenario: Scenario, node: Item) -> float:
    return float(scene.value_at(scenario, _section_key(node)).height_m)


def _footing(scenario: Scenario, node: Item) -> Footing:
    built = town(scenario)
    east_m, north_m, up_m = place_m(scenario, scene.value_at(scenario, _section_key(node)))
    around = built.tree.query(shapely.Point(east_m, north_m), "within").tolist()
    if not around:
        return Footing(None, 0.0)
    highest = max(around, key=lambda index: built.roof_m[index])
    ground_m = up_m - _height_m(scenario, node)
    return Footing(highest, max(float(built.roof_m[highest] - ground_m), 0.0))


def resettling(before: Scenario, after: Scenario, node: Item) -> Resettling | None:
    """For a node that an edit has put inside a building, or has carried off a roof and left in the air.

    It keeps the height that it had above what it stood on.
    """
    if node.kind not in ("user", "server", "tether") or not after.buildings:
        return None
    height_m = _height_m(after, node)
    left_m = 0.0
    if scene.exists(before, node):
        if scene.position(before, node) == scene.position(after, node):
            return None
        roof_m = _footing(before, node).level_m if before.buildings else 0.0
        if roof_m <= _height_m(before, node) == height_m:
            left_m = roof_m
    footing = _footing(after, node)
    is_indoors = height_m < footing.level_m
    if not is_indoors and footing.level_m > left_m - _LEAST_STEP_M:
        return None
    # Rounded up, so that a station of no height is not left a hair below its roof.
    settled_m = math.ceil(100 * (footing.level_m + height_m - left_m) - 1e-9) / 100
    return Resettling(node, footing.building, is_indoors, settled_m)
