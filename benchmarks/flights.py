"""Fly fresh plans in a simulator with the fence on, and compare each flight with what its export says.

    unshare -n sh -c 'ip link set lo up && python -m benchmarks.flights ardupilot ARDUCOPTER_BINARY 100 101 plan.json'
    unshare -n sh -c 'ip link set lo up && python -m benchmarks.flights px4 PX4_BUILD_FOLDER 100 101 plan.json'

A plan is a file, or a seed: a variation of the `field` example, every third among buildings and every second in wind
(PX4's simulator has no wind). The exit status is 1 if any flight did not keep to its export.
"""

import argparse
import json
import math
import tempfile
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import shapely

import solver
from benchmarks.simulators import Grounded, Station, fly_ardupilot, fly_px4
from solver.autopilot import FILES, Mission, build_mission, smooth_track
from solver.autopilot.build import course_of
from solver.autopilot.ways import transit_speed_m_s
from solver.files.documents import scenario_data
from solver.geometry.geodesy import to_metres
from solver.geometry.vectors import along, lengths
from solver.geometry.zones import core
from solver.scenario import Array, Scenario
from tests.support import example, world
from tests.support.towns import town

LOGGING = {"ardupilot": {"LOG_BACKEND_TYPE": 1}, "px4": {"SDLOG_MODE": 0, "SDLOG_PROFILE": 1}}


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
            edits["no_fly_zones"] = [{"name": "Mast", "centre_m": random.uniform(-50, 50, 2).tolist(), "radius_m": 12}]
        station_m = scenario.tether.position_m
        edits |= {f"flight.{end}_m": random.uniform(-35, 35, 2) + station_m for end in ("start", "end")}
        try:
            plan = solver.solve(scenario.edited(edits))
            course_of(plan)
            return plan
        except (solver.Infeasible, solver.InputError):
            continue


def fly(mission: Mission, autopilot: str, program: Path, folder: Path, extra: dict[str, float]) -> Station:
    (export := folder / "export").mkdir(parents=True)
    for name in FILES:
        (export / name).write_text("".join(FILES[name](mission)), "ascii")
    if autopilot == "px4":
        try:
            return fly_px4(program, export, folder, extra)
        except Grounded as error:
            print(f"{error}. Trying once more.", flush=True)
            for stored in (*folder.glob("*.bson"), folder / "dataman"):
                stored.unlink()
            return fly_px4(program, export, folder, extra)
    east, north = mission.plan.scenario.wind_m_s
    wind = {"SIM_WIND_SPD": math.hypot(east, north), "SIM_WIND_DIR": math.degrees(math.atan2(-east, -north)) % 360}
    return fly_ardupilot(program, export, folder, wind | {"SIM_WIND_T": 1} | extra)


def cable_room_m(scenario: Scenario, track_m: Array) -> float:
    """The largest clearance, up to 8 m, that the cable and the aircraft kept from buildings, by the tests' referee."""
    data = scenario_data(scenario)
    room_m = 0.0
    for step_m in 4 / 2 ** np.arange(8):
        for part in ("flight", "tether"):
            data[part]["clearance_m"] = room_m + step_m
        room_m += step_m * (not world.strikes(data, track_m).any())
    return room_m


def judge(mission: Mission, autopilot: str, station: Station) -> tuple[dict, dict]:
    """The flight's figures, from the simulator's truth; and its record."""
    scenario = mission.plan.scenario
    route = getattr(mission, autopilot)
    hold = mission.loadout(autopilot).start_hold
    zero_s, marker = next(((time_s, seq) for time_s, seq in station.reached if seq >= hold), (0, None))
    truth = np.array([row for row in station.truth if row[1]])
    time_s = truth[:, 0] - zero_s
    flown_m = to_metres(scenario.origin, truth[:, 1:3])
    timed = (time_s >= 0) & (time_s <= scenario.flight.duration_s)
    seconds = np.arange(math.floor(scenario.flight.duration_s) + 1.0)
    height_m = truth[:, 3] - scenario.origin.ground_amsl_m - scenario.flight.altitude_m
    speeds_m_s = lengths(along(flown_m, time_s, time_s + 1) - flown_m)
    figures = {
        "stated m": route.simulator_error_m,
        "flown m": lengths(flown_m - smooth_track(mission.plan)(time_s))[timed].max(),
        "off model m": lengths(flown_m - along(route.predicted_m, route.time_s, time_s))[timed].max(),
        "stated m/s": route.top_speed_m_s,
        "flown m/s": speeds_m_s[timed].max(),
        "transit limit m/s": transit_speed_m_s(mission.plan),
        "transit m/s": speeds_m_s[~timed].max(),
        "heading °": np.abs((np.degrees(truth[timed, 4]) - scenario.ris.heading_deg + 180) % 360 - 180).max(),
        "height m": np.abs(height_m[timed]).max(),
        "landed m": math.dist(flown_m[-1], scenario.tether.position_m),
        "hold seen": marker == hold,
        "breached": station.breached,
    }
    aloft_m = flown_m[height_m > -5]  # from the top of the climb, so with the ways out and home
    if zones := [core(zone) for zone in scenario.no_fly_zones]:
        figures["zones m"] = min(shape.distance(shapely.LineString(aloft_m)) - radius_m for shape, radius_m in zones)
    if scenario.buildings or scenario.terrain:
        figures["buildings m"] = cable_room_m(scenario, aloft_m[::5])
    record = {"waypoints_m": route.waypoints_m.round(2).tolist(), "waits_s": route.waits_s.tolist()}
    if autopilot == "px4":
        record["ceiling_m_s"] = route.ceiling_m_s
    else:
        record["navigation"] = asdict(replace(route.navigation, load=None))  # the simulator has no cable
    return figures, record | {"flown_m": along(flown_m, time_s, seconds).round(2).tolist()}


def kept_to_export(figures: dict) -> bool:
    clear = min(figures.get("zones m", 1), figures.get("buildings m", 1)) > 0
    return clear and figures["flown m"] <= figures["stated m"] and figures["hold seen"] and not figures["breached"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("autopilot", choices=("ardupilot", "px4"))
    parser.add_argument("program", type=Path)
    parser.add_argument("plans", nargs="+", metavar="PLAN")
    parser.add_argument("-p", action="append", default=[], metavar="NAME=VALUE", help="a further parameter")
    parser.add_argument("--record", type=Path, metavar="FILE", help="add a line a flight, for benchmarks.airframe")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep each plan, export, log and true track")
    request = parser.parse_args()
    autopilot = request.autopilot
    failures = 0
    extra = {name: float(value) for name, value in (text.split("=") for text in request.p)}
    for name in request.plans:
        plan = fresh_plan(int(name), autopilot != "px4") if name.isdigit() else solver.load_plan(name)
        mission = build_mission(plan)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(request.keep or scratch).resolve() / f"{autopilot}-{Path(name).stem}"
            logging = LOGGING[autopilot] if request.keep else {}
            station = fly(mission, autopilot, request.program, folder, logging | extra)
            figures, record = judge(mission, autopilot, station)
            result = "  ".join(f"{key} {value:.3g}" for key, value in figures.items())
            solver.save_plan(plan, folder / "plan.json")
            (folder / "result.txt").write_text("\n".join([result, str(station.reached), *station.said, ""]), "utf-8")
            header = "boot_s,lat_deg,lon_deg,amsl_m,yaw_rad"
            np.savetxt(folder / "truth.csv", station.truth, "%.7f", ",", header=header, comments="")
        failures += not kept_to_export(figures)
        print(f"{Path(name).stem:10}", result, "" if kept_to_export(figures) else " FAILED", flush=True)
        if request.record:
            with request.record.open("a", encoding="ascii") as stream:
                stream.write(json.dumps(record, separators=(",", ":")) + "\n")
    return min(failures, 1)


if __name__ == "__main__":
    raise SystemExit(main())
