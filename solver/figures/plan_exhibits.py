"""A plan's plots, its map, a heat map and a link from the side, as they are taken out of the window."""

from functools import partial
from typing import Any

import numpy as np

from solver.figures.exhibits import Exhibit, Table, columns_table, table_csv
from solver.model.evaluation import slot_columns
from solver.model.link_view import LinkView
from solver.model.plan import Plan
from solver.model.rate_map import RateMap
from solver.scenario import Array, Scenario, tether_range_m

_HEAT_MAP_SIDE = 201  # samples across the tether's range


def over_time(plan: Plan, name: str) -> Exhibit:
    """`name` is "schedule", "rate", "speed" or "power". The data has every value of each slot."""

    def draw() -> Any:
        from solver.figures.timeline import column_figure

        return column_figure(plan, name)

    return Exhibit(name, draw, lambda: table_csv(_slots(plan)))


def map_exhibit(scenario: Scenario, plan: Plan | None) -> Exhibit:
    """The data is the path, in the form that `--path` reads; without a plan, the places on the map."""

    def draw() -> Any:
        from solver.figures.paths import map_figure

        return map_figure(scenario, plan)

    table = partial(_path, plan) if plan else partial(_places, scenario)
    return Exhibit("map", draw, lambda: table_csv(table()))


def heat_map_exhibit(rate_map: RateMap, plan: Plan | None) -> Exhibit:
    def draw() -> Any:
        from solver.figures.paths import heat_map_figure

        return heat_map_figure(rate_map, *_rates(rate_map), plan)

    def csv() -> str:
        east_m, north_m, rates_bps = _rates(rate_map)
        rows, columns = np.nonzero(~np.isnan(rates_bps))
        cells = {"east_m": east_m[columns], "north_m": north_m[rows], "rate_bps": rates_bps[rows, columns]}
        return table_csv(columns_table(cells))

    return Exhibit("heat-map", draw, csv)


def link_exhibit(view: LinkView, user: int) -> Exhibit:
    def draw() -> Any:
        from solver.figures.link import link_figure

        return link_figure(view, user, in_column=True)

    return Exhibit("link", draw, lambda: table_csv(_sides(view)))


def _sides(view: LinkView) -> Table:
    yield ["part", "distance_m", "ground_m", "height_m", "fresnel_radius_m"]
    for name, side in (("user", view.user_hop), ("server", view.server_hop), ("cable", view.cable)):
        if side:
            samples = np.column_stack([side.distance_m, side.ground_m, side.ray_m, side.fresnel_m])
            yield from ([name, *sample] for sample in samples.tolist())


def _rates(rate_map: RateMap) -> tuple[Array, Array, Array]:
    """East and north in metres, and north × east rates in bit/s, which are NaN where the map has none."""
    range_m = tether_range_m(rate_map.scenario)
    offsets_m = np.linspace(-range_m, range_m, _HEAT_MAP_SIDE)
    east_m, north_m = (centre_m + offsets_m for centre_m in rate_map.scenario.tether.position_m)
    within = rate_map.covers(np.stack(np.meshgrid(east_m, north_m), axis=-1))
    return east_m, north_m, np.where(within, rate_map.grid_bps(east_m, north_m), np.nan)


def _names(plan: Plan) -> list[str]:
    return [plan.scenario.users[user].name for user in plan.schedule]


def _slots(plan: Plan) -> Table:
    columns = slot_columns(plan)
    return columns_table(columns | {"user": _names(plan), "idle": columns["idle"].astype(int)})


def _path(plan: Plan) -> Table:
    columns = {
        "time_s": plan.scenario.flight.slot_s * np.arange(len(plan.path_m)),
        "east_m": plan.path_m[:, 0],
        "north_m": plan.path_m[:, 1],
        "user": [*_names(plan), ""],
    }
    return columns_table(columns)


def _places(scenario: Scenario) -> Table:
    yield ["name", "east_m", "north_m"]
    for user in scenario.users:
        yield [user.name, *user.position_m]
    yield ["Server", *scenario.server.position_m]
    yield ["Tether", *scenario.tether.position_m]
    yield ["Start", *scenario.flight.start_m]
    yield ["End", *scenario.flight.end_m]
