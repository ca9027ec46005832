"""A log in a few lines of text."""

from solver.scenario.wording import counted, listing
from solver.trial.logs.flight_log import FlightLog, distance_m, energy_j
from solver.trial.logs.series import Series

_MOST_FLIGHTS_LISTED = 20


def summary_lines(log: FlightLog) -> list[str]:
    start_s, end_s = log.span_s or (0.0, 0.0)
    lines = [_title(log, start_s), f"Duration: {end_s - start_s:.0f} s"]
    if len(log.fixes):
        lines.append(f"Distance flown: {distance_m(log.fixes):.0f} m")
    else:
        lines.append("Distance flown: not known, with no position fix")
    if len(log.power):
        lines.append(f"Battery energy: {_watt_hours(log.power)}")
    else:
        lines.append("Battery energy: not known, with no current measured")
    if len(log.fixes):
        lat_deg, lon_deg = log.fixes.values[0, :2]
        first = f"{lat_deg:.6f}, {lon_deg:.6f}"
        lines.append(f"Positions: {len(log.fixes)} with a fix, the first at {first}")
    lines += _flight_lines(log, start_s)
    lines += battery_notes(log)
    if len(log.armed) and log.armed.values[-1, 0]:
        lines.append("The aircraft is still armed where the log ends.")
    return lines + list(log.notes)


def battery_notes(log: FlightLog) -> list[str]:
    """Which of several battery monitors count."""
    notes = []
    if len(log.packs) > 1:
        energies = listing([_watt_hours(pack) for pack in log.packs], 8)
        notes.append(
            f"{len(log.packs)} battery monitors measured {energies}. They are added, as separate "
            "packs. If two of them measure the same current, the sum is too high."
        )
    for other in log.batteries:
        if other not in log.packs:
            notes.append(f"Another battery monitor measured {_watt_hours(other)}, which is left out.")
    return notes


def _title(log: FlightLog, start_s: float) -> str:
    title = log.kind
    if log.system is not None:
        title += f" of system {log.system}"
    date = log.date(start_s)
    if date:
        title += f", from {date:%Y-%m-%d %H:%M:%S} UTC"
    return f"{title}."


def _flight_lines(log: FlightLog, log_start_s: float) -> list[str]:
    flights_s = log.flights_s()
    if not flights_s:
        return ["The aircraft was never armed."]
    if len(flights_s) == 1:
        return []
    lines = [f"It holds {counted(len(flights_s), 'flight')}, each from arming to disarming:"]
    for number, (start_s, end_s) in enumerate(flights_s[:_MOST_FLIGHTS_LISTED], 1):
        figures = [f"{end_s - start_s:.0f} s"]
        if len(log.fixes):
            figures.append(f"{distance_m(log.fixes.between(start_s, end_s)):.0f} m")
        if len(log.power):
            figures.append(_watt_hours(log.power.between(start_s, end_s)))
        lines.append(f"  {number}. at {start_s - log_start_s:.0f} s: {', '.join(figures)}")
    if len(flights_s) > _MOST_FLIGHTS_LISTED:
        lines.append(f"  and {len(flights_s) - _MOST_FLIGHTS_LISTED} more")
    return lines


def _watt_hours(power: Series) -> str:
    return f"{energy_j(power) / 3600:.1f} Wh"
