"""The text of each autopilot file."""

from collections.abc import Callable, Iterable, Iterator

from solver.files.geodesy import to_degrees
from solver.mission.mission import Mission
from solver.mission.setpoints import setpoints_csv


def _waypoints(mission: Mission) -> Iterator[str]:
    scenario = mission.plan.scenario
    home, altitude_m = to_degrees(scenario.origin, scenario.tether.position_m), scenario.flight.altitude_m
    rows = [(0, 16, *home, scenario.origin.ground_amsl_m), (3, 22, *home, altitude_m)]
    rows += [(3, 16, *place, altitude_m) for place in to_degrees(scenario.origin, mission.waypoints_m)]
    yield "QGC WPL 110\n"
    for index, (frame, command, lat, lon, alt) in enumerate([*rows, (2, 20, 0, 0, 0)]):
        yield f"{index}\t{int(not index)}\t{frame}\t{command}\t0\t0\t0\t0\t{lat:.8f}\t{lon:.8f}\t{alt:.3f}\t1\n"


FILES: dict[str, Callable[[Mission], Iterable[str]]] = {
    "ardupilot.waypoints": _waypoints,
    "setpoints.csv": lambda mission: setpoints_csv(mission.plan),
}
