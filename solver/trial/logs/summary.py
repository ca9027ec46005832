"""A log in a few lines of text."""

from solver.scenario.wording import counted
from solver.trial.logs.flight_log import FlightLog, distance_m, energy_j
from solver.trial.logs.series import Series

_MOST_FLIGHTS_LISTED = 20


def summary_lines(log: FlightLog) -> list[str]:
    start_s, end_s = log.span_s or (0.0, 0.0)
    system = "" if log.system is None else f" of system {log.system}"
    date = f", from {moment:%Y-%m-%d %H:%M:%S} UTC" if (moment := log.date(start_s)) else ""
    lines = [
        f"{log.kind}{system}{date}.",
        f"Duration: {end_s - start_s:.0f} s",
        f"Distance flown: {f'{distance_m(log.fixes):.0f} m' if len(log.fixes) else 'not known, with no position fix'}",
        f"Battery energy: {_watt_hours(log.power) if len(log.power) else 'not known, with no current measured'}",
    ]
    if len(log.fixes):
        lat_deg, lon_deg = log.fixes.values[0, :2]
        lines.append(f"Positions: {len(log.fixes)} with a fix, the first at {lat_deg:.6f}, {lon_deg:.6f}")
    flights_s = log.flights_s()
    if not flights_s:
        lines.append("The aircraft was never armed.")
    elif len(flights_s) > 1:
        lines.append(f"It holds {counted(len(flights_s), 'flight')}, each from arming to disarming:")
        for number, flight_s in enumerate(flights_s[:_MOST_FLIGHTS_LISTED], 1):
            figures = [f"{flight_s[1] - flight_s[0]:.0f} s"]
            figures += [f"{distance_m(log.fixes.between(*flight_s)):.0f} m"] if len(log.fixes) else []
            figures += [_watt_hours(log.power.between(*flight_s))] if len(log.power) else []
            lines.append(f"  {number}. at {flight_s[0] - start_s:.0f} s: {', '.join(figures)}")
        if (more := len(flights_s) - _MOST_FLIGHTS_LISTED) > 0:
            lines.append(f"  and {more} more")
    for other in log.batteries:
        if other is not log.power:
            lines.append(f"Another battery monitor measured {_watt_hours(other)}, which is not counted above.")
    if len(log.armed) and log.armed.values[-1, 0]:
        lines.append("The aircraft is still armed where the log ends.")
    return lines + list(log.notes)


def _watt_hours(power: Series) -> str:
    return f"{energy_j(power) / 3600:.1f} Wh"
