"""The whole frozen input, and where its nodes stand."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from solver.scenario.editing import replaced
from solver.scenario.messages import Message
from solver.scenario.sections import Aircraft, Flight, Origin, Radio, Ris, Server, Tether, Uncertainty, User, Zone
from solver.scenario.validation import validated
from solver.scenario.values import Array, Name, NotNegative, Number, Section, counted_first
from solver.scenario.world import Buildings, Surveyed, Terrain

MAX_USERS = 200
MAX_USER_SLOTS = 200_000
MAX_ZONES = 500
Wind = Annotated[Number, Field(ge=-100, le=100)]

Node = User | Server | Tether  # what stands at a place and a height


class Scenario(Section):
    """A site, its users, the aircraft and the radio. Immutable: `edited` gives a changed copy."""

    name: Name
    origin: Origin
    users: Annotated[tuple[User, ...], Field(min_length=1, fail_fast=True), counted_first(MAX_USERS)]
    server: Server
    tether: Tether
    flight: Flight
    aircraft: Aircraft
    ris: Ris
    radio: Radio
    flight_energy_weight: NotNegative
    deadline_model: Literal["average", "timeline"] = "average"
    no_fly_zones: Annotated[tuple[Zone, ...], Field(fail_fast=True), counted_first(MAX_ZONES)] = ()
    wind_m_s: tuple[Wind, Wind] = (0.0, 0.0)
    credits: Annotated[tuple[Name, ...], counted_first(100)] = ()
    uncertainty: Uncertainty = Uncertainty()
    surveyed: Surveyed = Surveyed()
    buildings: Buildings = ()
    terrain: Terrain | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._require_few_slots()
        self._require_nodes_below()
        self._require_room()
        return self

    def _require_few_slots(self) -> None:
        users = len(self.users)
        slots = self.flight.slot_count
        if users * slots > MAX_USER_SLOTS:
            problem = f"{users} users × {slots:,} slots is over the limit of {MAX_USER_SLOTS:,}."
            self._refuse("flight.slot_s", problem, Message("Use fewer users or a longer {flight.slot_s}."))

    def _require_nodes_below(self) -> None:
        altitude_m = self.flight.altitude_m
        nodes: dict[str, Node] = {}
        nodes |= {f"users.{index}": user for index, user in enumerate(self.users)}
        if not self.ris.tilt_deg:  # a tilted panel can face a server above it
            nodes["server"] = self.server
        nodes["tether"] = self.tether
        grounds_m = ground_m(self, [node.position_m for node in nodes.values()])
        for (key, node), level_m in zip(nodes.items(), grounds_m, strict=True):
            if level_m + node.height_m < altitude_m:
                continue
            shown = f"{key.replace('.', '[')}]" if "." in key else key
            on = f", on ground at {level_m:.1f} m," if level_m else ""
            why = "the cable must rise" if key == "tether" else "the panel faces down"
            remedy = "Lower the height or fly higher."
            if key == "server":
                remedy = "Lower the height, fly higher, or tilt the panel."
            template = "{" + shown + ".height_m} {:g}{} is not below {flight.altitude_m} {:g}, and {}."
            self._refuse(f"{key}.height_m", Message(template, node.height_m, on, altitude_m, why), remedy)

    def _require_room(self) -> None:
        clearance_m = self.flight.clearance_m
        range_m = tether_range_m(self)
        if clearance_m < range_m:
            return
        if range_m != self.tether.range_m:
            rise_m = self.flight.altitude_m - place_m(self, self.tether)[2]
            least_m = math.floor(math.hypot(rise_m, clearance_m)) + 1
            template = "{tether.cable_m} {:g} leaves no room to fly {:g} m above its station."
            problem = Message(template, self.tether.cable_m, rise_m)
            self._refuse("tether.cable_m", problem, f"Use a cable of {least_m:,} m or more, or fly lower.")
        problem = Message(
            "{flight.clearance_m} {:g} leaves no room inside {tether.range_m} {:g}.", clearance_m, range_m
        )
        self._refuse("flight.clearance_m", problem, "Lower the clearance or lengthen the range.")

    def edited(self, changes: Mapping[str, Any]) -> "Scenario":
        """A validated copy with values replaced: `{"flight.duration_s": 50, "users.*.deadline_s": 20}`.

        A part of a key is a name, an index from 0, or `*` for every item of a list. Raises InputError.
        """
        tree: Any = self
        for key, value in changes.items():
            tree = replaced(tree, key.split("."), value, key)
        return _remembering_losses(self, validated(Scenario, tree))


def direct_loss_setting(scenario: Scenario, user: User) -> dict[str, Any]:
    """The keys that tie a user's direct loss to today's places and carrier."""
    ends_m = tuple((*node.position_m, node.height_m) for node in (user, scenario.server))
    return {"direct_loss_ends_m": ends_m, "direct_loss_carrier_hz": scenario.radio.carrier_hz}


def _remembering_losses(before: Scenario, after: Scenario) -> Scenario:
    """A direct loss keeps what it was found for through later edits, until it is given anew."""
    if all(user.direct_loss_db is None for user in (*before.users, *after.users)):
        return after
    earlier = {(user.name, user.direct_loss_db): user for user in before.users}
    earlier_ends_m = {user.name: user.direct_loss_ends_m for user in before.users}
    users = []
    for user in after.users:
        same = earlier.get((user.name, user.direct_loss_db))
        today = direct_loss_setting(after, user)
        if user.direct_loss_db is None:
            user = user.model_copy(update=dict.fromkeys(today))
        elif same is None and user.direct_loss_ends_m and user.direct_loss_ends_m == earlier_ends_m.get(user.name):
            user = user.model_copy(update=today)
        elif same is not None:
            found_for = direct_loss_setting(before, same)
            unsaid = {key: value for key, value in found_for.items() if getattr(user, key) is None}
            if found_for != today:
                user = user.model_copy(update=unsaid)
        users.append(user)
    return after.model_copy(update={"users": tuple(users)})


def user_values(scenario: Scenario, key: str) -> Array:
    """One field of every user, as an array."""
    return np.array([getattr(user, key) for user in scenario.users], dtype=float)


def ground_m(scenario: Scenario, points_m: ArrayLike) -> Array:
    """The ground's height above the origin's level at each [east, north]."""
    if scenario.terrain:
        return scenario.terrain.ground_m(points_m)
    return np.zeros(np.shape(points_m)[:-1])


def place_m(scenario: Scenario, node: Node) -> Array:
    """[east, north, up] of an antenna, or of the cable's foot. Up is above the origin's level."""
    return np.array([*node.position_m, float(ground_m(scenario, node.position_m)) + node.height_m])


def antenna_positions_m(scenario: Scenario) -> Array:
    """(Users + 1) × [east, north], with the server last."""
    return np.vstack([user_values(scenario, "position_m"), scenario.server.position_m])


def user_places_m(scenario: Scenario) -> Array:
    """Users × [east, north, up]."""
    points_m = user_values(scenario, "position_m")
    up_m = ground_m(scenario, points_m) + user_values(scenario, "height_m")
    return np.column_stack([points_m, up_m])


def tether_range_m(scenario: Scenario) -> float:
    """How far from the station a straight cable lets the aircraft go, over the ground."""
    tether = scenario.tether
    if tether.cable_m is None:
        return tether.range_m or 0.0
    rise_m = scenario.flight.altitude_m - float(place_m(scenario, tether)[2])
    return min(tether.range_m or math.inf, math.sqrt(max(tether.cable_m**2 - rise_m**2, 0)))
