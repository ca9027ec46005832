"""The live figures of the Trial tab, in words."""

from typing import NamedTuple

from solver import Plan, Scenario
from solver.trial.flight.status import Battery, Fix, Status
from solver.trial.flight.tally import Tally, cable_out_m
from uris_gui.state.scene import single_line
from uris_gui.widgets.units import quantity

TIPS = {  # in the order shown
    "Link": "Attitudes a second, the delay one way, and the packets lost.",
    "Aircraft": "The height is above the take-off point.",
    "Battery": "As the aircraft’s first monitor reports it.",
    "GPS": "",
    "Cable out": "Worked out from the aircraft’s position. The winch is not read.",
    "Time": "",
    "Serving": "",
    "Delivered": "By the link model, at the reported pose, for a panel that is aimed rightly. It is not measured.",
    "Error": "From where the plan has the aircraft now, by the aircraft’s own position.",
    "Panel": "",
}
_LINK_TONES = {"good": "good", "slow": "warning", "stale": "danger", "lost": "danger"}
_FIXES = {2: "2D fix", 3: "3D fix", 4: "DGPS", 5: "RTK float", 6: "RTK fixed", 7: "Static", 8: "PPP"}
_THREE_DIMENSIONS = 3
_OFF_PLAN_M = 5.0
_LOW_BATTERY = 0.3
_SPARE_CABLE_M = 2.0


class Figure(NamedTuple):
    text: str
    tone: str = ""


def aircraft_figures(status: Status, scenario: Scenario) -> dict[str, Figure]:
    link = str(status.health)
    armed = "Armed" if status.armed else "Disarmed"
    height = "no position" if status.position_m is None else f"{round(status.position_m[2])} m up"
    figures = {
        "Link": Figure(link[0].upper() + link[1:], _LINK_TONES[status.health.state]),
        "Aircraft": Figure(f"{armed}, {status.mode}, {height}"),
        "Battery": _battery(status.battery),
        "GPS": _fix(status.fix),
    }
    if status.armed and status.position_m is not None:
        figures["Cable out"] = _cable(cable_out_m(scenario, status.position_m), scenario.tether.cable_m)
    return figures


def flight_figures(status: Status, plan: Plan, tally: Tally, has_panel: bool) -> dict[str, Figure]:
    user = "Nobody" if status.user is None else single_line(plan.scenario.users[status.user].name, 40)
    figures = {
        "Time": _time(status, plan),
        "Serving": Figure(user),
        "Delivered": _delivered(tally),
        "Error": _error(status),
    }
    if status.panel_fault:
        figures["Panel"] = Figure(f"Lost: {status.panel_fault}", "danger")
    elif has_panel:
        figures["Panel"] = Figure("No fault", "good")
    return figures


def lost_text(status: Status) -> str:
    if status.health.state != "lost":
        return ""
    return f"LINK LOST: nothing heard for {status.silent_s:.0f} s"


def _battery(battery: Battery | None) -> Figure:
    if battery is None or battery.voltage_v is None:
        return Figure("Not reported", "muted")
    text = f"{battery.voltage_v:.1f} V"
    if battery.current_a is not None:
        text += f", {battery.current_a:.1f} A"
    if battery.remaining is None:
        return Figure(text)
    return Figure(f"{text}, {battery.remaining:.0%}", "warning" if battery.remaining < _LOW_BATTERY else "")


def _fix(fix: Fix | None) -> Figure:
    if fix is None:
        return Figure("Not reported", "muted")
    text = _FIXES.get(fix.kind, "No fix")
    if fix.satellites is not None:
        text += f", {fix.satellites} satellites"
    return Figure(text, "danger" if fix.kind < _THREE_DIMENSIONS else "")


def _cable(out_m: float, length_m: float | None) -> Figure:
    if length_m is None:
        return Figure(f"{out_m:.0f} m")
    return Figure(f"{out_m:.0f} of {length_m:g} m", "warning" if out_m > length_m - _SPARE_CABLE_M else "")


def _time(status: Status, plan: Plan) -> Figure:
    duration_s = plan.scenario.flight.duration_s
    if status.time_s is None:
        return Figure("Waiting for time 0")
    if status.time_s >= duration_s:
        return Figure("The plan is over")
    return Figure(f"{status.time_s:.0f} of {duration_s:g} s")


def _delivered(tally: Tally) -> Figure:
    planned_bits = tally.planned_bits.sum()
    if not planned_bits:
        return Figure("–")
    bits = tally.bits.sum()
    return Figure(f"{quantity(round(bits), 'bit')}, {bits / planned_bits:.0%} of planned")


def _error(status: Status) -> Figure:
    if status.error_m is None:
        return Figure("–")
    text = f"{status.error_m:.1f} m"
    if status.late_s is not None:
        text += f", {_timing(round(status.late_s, 1))}"
    return Figure(text, "warning" if status.error_m > _OFF_PLAN_M else "")


def _timing(late_s: float) -> str:
    if late_s > 0:
        return f"{late_s:.1f} s late"
    if late_s < 0:
        return f"{-late_s:.1f} s early"
    return "on time"
