"""Fly fresh plans in a simulator with the fence on, and compare each flight with what its export says.

    unshare -n sh -c 'ip link set lo up && python -m benchmarks.flights ardupilot ARDUCOPTER_BINARY 100 101 plan.json'
    unshare -n sh -c 'ip link set lo up && python -m benchmarks.flights px4 PX4_BUILD_FOLDER 100 101 plan.json'

A plan is a file, or a seed: a variation of the `field` example, every third among buildings and every second in wind
(PX4's simulator has no wind). With --record, each flight is kept for `airframe.py`.
"""

import argparse
import json
import math
import tempfile
from dataclasses import asdict
from pathlib import Path

import numpy as np

import solver
from benchmarks.simulators import Station, fly_ardupilot, fly_px4
from solver.autopilot import FILES, Mission, build_mission, smooth_track
from solver.geometry.geodesy import to_metres
from solver.geometry.strikes import strikes
from solver.geometry.vectors import along, lengths
from tests.support import example
from tests.support.towns import town


def fresh_plan(seed: int, windy: bool) -> solver.Plan:
    random = np.random.default_rng(seed)
    while True:
        edits = {
            "origin": {"lat_deg": random.uniform(-60, 60), "lon_deg": 10, "ground_amsl_m": random.uniform(0, 900)},
            "ris.heading_deg": round(random.uniform(0, 360)),
            "flight.duration_s": random.choice([60, 75, 90, 120]),
            "flight.max_speed_m_s": random.choice([5, 6, 8, 8, 8]),
            "flight.max_accel_m_s2": random.choice([1.5, 2, 2]),
            "users.*.min_offload_bits": 1e5,
        }
        if windy and seed % 2:
            bearing_rad = random.uniform(0, 2 * np.pi)
            edits |= {"wind_m_s": (3 * math.sin(bearing_rad), 3 * math.cos(bearing_rad)), "flight.max_airspeed_m_s": 8}
        if seed % 3 == 0:
            scenario = town(int(random.integers(1_000)), hills=bool(seed % 4 == 0))
        else:
            scenario = example("field")
            edits |= {f"users.{user}.position_m": random.uniform(-140, 140, 2) for user in range(5)}
            edits |= {"server.position_m": random.uniform(-220, 220, 2), "tether.range_m": random.uniform(60, 120)}
            edits |= {f"flight.{end}_m": random.uniform(-35, 35, 2) + np.array([25, -15]) for end in ("start", "end")}
            edits["no_fly_zones"] = [{"name": "Mast", "centre_m": random.uniform(-50, 50, 2).tolist(), "radius_m": 12}]
        try:
            plan = solver.solve(scenario.edited(edits))
            build_mission(plan)
            return plan
        except (solver.Infeasible, solver.InputError):
            continue


def fly(mission: Mission, autopilot: str, program: Path, extra: dict[str, float]) -> Station:
    with tempfile.TemporaryDirectory() as folder:
        for name in FILES:
            Path(folder, name).write_text("".join(FILES[name](mission)), "ascii")
        if autopilot == "px4":
            return fly_px4(program, Path(folder), extra)
        east, north = mission.plan.scenario.wind_m_s
        wind = {"SIM_WIND_SPD": math.hypot(east, north), "SIM_WIND_DIR": math.degrees(math.atan2(-east, -north)) % 360}
        return fly_ardupilot(program, Path(folder), wind | {"SIM_WIND_T": 1} | extra)


def judge(mission: Mission, autopilot: str, station: Station) -> tuple[dict, dict]:
    """The flight's figures, from the simulator's truth; and its record."""
    scenario, route, hold = mission.plan.scenario, getattr(mission, autopilot), mission.loadout(autopilot).start_hold
    zero_s, marker = next(((time_s, seq) for time_s, seq in station.reached if seq >= hold), (0, None))
    truth = np.array([row for row in station.truth if row[1]])
    time_s, flown_m = truth[:, 0] - zero_s, to_metres(scenario.origin, truth[:, 1:3])
    timed = (time_s >= 0) & (time_s <= scenario.flight.duration_s)
    halves_s = np.arange(0, scenario.flight.duration_s + 0.1, 0.5)
    aloft = truth[:, 3] > scenario.origin.ground_amsl_m + scenario.flight.altitude_m - 5
    touching = scenario.edited({"flight.clearance_m": 0, "tether.clearance_m": 0.5})
    figures = {
        "stated m": route.stated_error_m,
        "flown m": lengths(flown_m - smooth_track(mission.plan)(time_s))[timed].max(),
        "off model m": lengths(flown_m - along(route.predicted_m, route.time_s, time_s))[timed].max(),
        "stated m/s": route.top_speed_m_s,
        "flown m/s": 2 * lengths(np.diff(along(flown_m, time_s, halves_s), axis=0)).max(),
        "heading °": np.abs((np.degrees(truth[timed, 4]) - scenario.ris.heading_deg + 180) % 360 - 180).max(),
        "hold seen": marker == hold,
        "breached": station.breached,
        "strikes": len(strikes(touching, flown_m[aloft][::10])),
    }
    record = {
        "autopilot": autopilot,
        "waypoints_m": route.waypoints_m.round(3).tolist(),
        "waits_s": route.waits_s.tolist(),
    }
    if autopilot == "px4":
        record["ceiling_m_s"] = route.ceiling_m_s
    else:
        record["navigation"] = asdict(route.navigation)
    return figures, record | {"flown_m": along(flown_m, time_s, halves_s[::2]).round(2).tolist()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("autopilot", choices=("ardupilot", "px4"))
    parser.add_argument("program", type=Path)
    parser.add_argument("plans", nargs="+", metavar="PLAN")
    parser.add_argument("-p", action="append", default=[], metavar="NAME=VALUE", help="a further parameter")
    parser.add_argument("--record", type=Path, metavar="DIR")
    request = parser.parse_args()
    extra = {name: float(value) for name, value in (text.split("=") for text in request.p)}
    for name in request.plans:
        plan = fresh_plan(int(name), request.autopilot != "px4") if name.isdigit() else solver.load_plan(name)
        mission = build_mission(plan)
        station = fly(mission, request.autopilot, request.program, extra)
        figures, record = judge(mission, request.autopilot, station)
        print(f"{Path(name).stem:10}", "  ".join(f"{key} {value:.3g}" for key, value in figures.items()), flush=True)
        if request.record:
            text = json.dumps(record, separators=(",", ":")) + "\n"
            (request.record / f"{request.autopilot}-{Path(name).stem}.json").write_text(text, "ascii")


if __name__ == "__main__":
    main()
