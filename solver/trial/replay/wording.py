"""A replay's figures in words, the same in the terminal, the report and the window."""

from solver.trial.replay.outcome import Replay

_SOURCES = {
    "record": "as recorded in flight",
    "mission": "when the start hold ended",
    "fit": "fitted to the track, so a steady lag does not show",
}


def shown(value: float | None, form: str) -> str:
    return "not known" if value is None else form.format(value)


def in_time(part: float, met: bool) -> str:
    """A miss is never rounded up to the whole."""
    return f"{part if met else min(part, 0.999):.1%}"


def _deadlines(met: int, count: int, part: float | None) -> str:
    if part is None:
        return f"{met} of {count}"
    return f"{met} of {count}; {in_time(part, met == count)} of the planned offload in time"


def _time_zero(replay: Replay) -> str:
    match = replay.match
    start_s, _ = match.log.span_s or (0, 0)
    text = f"{match.zero_s - start_s:.1f} s into the log"
    date = match.log.date(match.zero_s)
    if date:
        text += f" ({date:%Y-%m-%d %H:%M:%S} UTC)"
    return f"{text}, {_SOURCES[match.source]}"


def facts(replay: Replay) -> dict[str, str]:
    figures = replay.summary()
    bits = (
        f"{shown(figures['bits_of_planned'], '{:.1%}')} of planned "
        f"({figures['bits'] / 1e6:,.2f} of {figures['planned_bits'] / 1e6:,.2f} Mbit); "
        f"the worst user {shown(figures['worst_user_of_planned'], '{:.1%}')}"
    )
    distance = (
        f"at most {figures['max_error_m']:.1f} m, RMS {figures['rms_error_m']:.1f} m; "
        f"in height, at most {figures['max_height_error_m']:.1f} m"
    )
    energy = (
        f"{shown(figures['energy_wh'], '{:.1f} Wh')}; "
        f"planned {figures['planned_energy_wh']:.1f} Wh, "
        f"and the model gives {figures['modelled_energy_wh']:.1f} Wh for the flown track"
    )
    lean = f"{shown(figures['max_lean_deg'], 'at most {:.1f}°')}; planned {figures['planned_max_lean_deg']:.1f}°"
    in_time_part = figures["offload_in_time_of_planned"]
    return {
        "Bits carried": bits,
        "Distance from the timed plan": distance,
        "Deadlines met": _deadlines(figures["deadlines_met"], len(replay.bits), in_time_part),
        "Battery energy": energy,
        "Lean": lean,
        "Heading error": shown(figures["max_heading_error_deg"], "at most {:.1f}°"),
        "Time 0": _time_zero(replay),
    }
