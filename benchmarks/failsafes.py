"""What an exported mission does in a simulator when things go wrong.

    unshare -n sh -c 'ip link set lo up && python -m benchmarks.failsafes ardupilot ARDUCOPTER_BINARY'
    unshare -n sh -c 'ip link set lo up && python -m benchmarks.failsafes px4 PX4_BUILD_FOLDER'

ArduCopter loses its radio control while a no-fly zone lies between it and home. That is flown with today's export, and
with that of the release whose fence chose Brake. Then each autopilot is sent straight through its fence at 8 m/s. The
exit status is 1 if today's aircraft enters the zone, stays aloft, or runs on further than its export says.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mav

import solver
from benchmarks.release import released
from benchmarks.simulators import Station, fly_ardupilot, fly_px4
from solver.autopilot import build_mission
from solver.autopilot.fence.overrun import overrun_m
from solver.geometry.geodesy import to_metres
from solver.geometry.vectors import lengths
from solver.scenario import Array
from tests.support.drawn import drawn_plan

BRAKING_RELEASE = "668edb0"
EXPORT = "import sys, solver; solver.export(solver.load_plan(sys.argv[1]), sys.argv[2], targets=['ardupilot'])"
ZONE = {"name": "Mast", "centre_m": (25, 12), "radius_m": 12}  # north of the station, which is at (25, -15)
BEHIND_THE_ZONE = {
    "no_fly_zones": [ZONE],
    "flight.start_m": (25, 45),
    "flight.end_m": (25, 45),
    "flight.duration_s": 30,
}
WAIT_S = 240
SPEED_M_S = 8.0


def pause(station: Station, seconds: float) -> None:
    until_s = station.now_s + seconds
    station.wait("HEARTBEAT", lambda beat: station.now_s > until_s or not is_armed(beat))


def is_armed(beat: mav.MAVLink_heartbeat_message) -> bool:
    return bool(beat.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)


def flown_m(plan: solver.Plan, station: Station) -> tuple[Array, Array]:
    """Times, and the true positions then."""
    truth = np.array([row for row in station.truth if row[1]])
    return truth[:, 0], to_metres(plan.scenario.origin, truth[:, 1:3])


def lose_radio(binary: Path, plan: solver.Plan, export: Path, label: str) -> bool:
    """Whether the aircraft lands at home, and keeps out of the zone."""
    items = json.loads((export / "ardupilot.plan").read_text("ascii"))["mission"]["items"]
    start_hold = 1 + [item["params"][0] for item in items].index(10)
    ends = []

    def pilot(station: Station) -> None:
        station.wait("MISSION_ITEM_REACHED", lambda item: item.seq >= start_hold, seconds=300)
        station.mav.param_set_send(1, 1, b"SIM_RC_FAIL", 1, mav.MAV_PARAM_TYPE_REAL32)
        pause(station, WAIT_S)
        ends.append(station.wait("HEARTBEAT"))

    station = fly_ardupilot(binary, export, export, {}, speed=10, pilot=pilot)
    _, track_m = flown_m(plan, station)
    gaps_m = lengths(track_m - ZONE["centre_m"]) - ZONE["radius_m"]
    home_m = math.dist(track_m[-1], plan.scenario.tether.position_m)
    mode = mav.enums["COPTER_MODE"][ends[0].custom_mode].name
    state = f"aloft after {WAIT_S} s" if is_armed(ends[0]) else "landed"
    print(
        f"Radio lost, {label}: {state} in {mode}, {home_m:.1f} m from home and {gaps_m[-1]:.1f} m from the zone; "
        f"nearest {gaps_m.min():.1f} m (negative is inside)",
        flush=True,
    )
    return not is_armed(ends[0]) and home_m < 3 and gaps_m.min() > 0


def cross_fence(autopilot: str, program: Path, folder: Path) -> bool:
    """Whether the aircraft stops within the distance that its export states."""
    plan = drawn_plan("field", {"flight.duration_s": 30})
    solver.export(plan, folder, targets=[autopilot])
    station_m = np.array(plan.scenario.tether.position_m)

    def pilot(station: Station) -> None:
        pause(station, 5)
        # A stream of velocities is flown blindly, as a stick is. A place beyond the fence would be refused.
        mode = (1, mav.COPTER_MODE_GUIDED) if autopilot == "ardupilot" else (1, 6)
        frame = mav.MAV_FRAME_LOCAL_NED
        only_velocity = 0b110111000111
        steer = partial(station.mav.set_position_target_local_ned_send, 0, 1, 1, frame, only_velocity, 0, 0, 0)
        began_s = station.now_s
        sent_s = 0.0
        switched = False
        while station.now_s < began_s + 40:
            station.read()
            if station.now_s > sent_s + 0.1:
                sent_s = station.now_s
                steer(SPEED_M_S, 0, 0, 0, 0, 0, 0, 0)
            if not switched and station.now_s > began_s + 2:
                switched = True
                station.mav.command_long_send(1, 1, mav.MAV_CMD_DO_SET_MODE, 0, *mode, 0, 0, 0, 0, 0)

    if autopilot == "px4":
        station = fly_px4(program, folder, folder, {}, speed=4, pilot=pilot)
    else:
        # With its avoidance on, Copter stops short of the fence in this mode, though not in a mission.
        station = fly_ardupilot(program, folder, folder, {"AVOID_ENABLE": 0}, speed=5, pilot=pilot)
    time_s, track_m = flown_m(plan, station)
    beyond_m = lengths(track_m - station_m) - build_mission(plan).course.fence.range.radius_m
    crossing = int(np.argmax(beyond_m > 0))
    speed_m_s = beyond_m[crossing] - np.interp(time_s[crossing] - 1, time_s, beyond_m)
    stated_m = overrun_m(speed_m_s)
    print(f"Fence crossed at {speed_m_s:.1f} m/s: ran on {beyond_m.max():.1f} m, and {stated_m:.1f} m is stated")
    return 0 < beyond_m.max() <= stated_m


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("autopilot", choices=("ardupilot", "px4"))
    parser.add_argument("program", type=Path)
    request = parser.parse_args()
    passed = True
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if request.autopilot == "ardupilot":
            plan = drawn_plan("field", BEHIND_THE_ZONE)
            solver.save_plan(plan, folder / "plan.json")
            with released("solver", commit=BRAKING_RELEASE) as old:
                command = [sys.executable, "-c", EXPORT, folder / "plan.json", folder / "before"]
                subprocess.run(command, cwd=old, env=os.environ | {"PYTHONPATH": str(old)}, check=True)
            lose_radio(request.program, plan, folder / "before", BRAKING_RELEASE)
            solver.export(plan, folder / "now", targets=["ardupilot"])
            passed = lose_radio(request.program, plan, folder / "now", "today")
        passed &= cross_fence(request.autopilot, request.program, folder / "fence")
    return int(not passed)


if __name__ == "__main__":
    raise SystemExit(main())
