"""A replay's figures in words, the same in the terminal, the report and the window."""

from collections import Counter

from solver.forecast.answer import amount, percent
from solver.scenario.wording import listing
from solver.trial.replay.outcome import Replay

_ROUNDING = 0.001  # where the server limits a user, its range is one value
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


def against_forecast(replay: Replay) -> list[str]:
    """For each user: "below", "within" or "above" its forecast range."""
    sides = []
    for bits, low_bits, high_bits in zip(replay.could_offload_bits, *replay.forecast_range_bits, strict=True):
        if bits < low_bits * (1 - _ROUNDING):
            sides.append("below")
        elif bits > high_bits * (1 + _ROUNDING):
            sides.append("above")
        else:
            sides.append("within")
    return sides


def user_outcomes(replay: Replay) -> list[str]:
    """For each user, what it could have offloaded in time, beside its minimum and the forecast."""
    bits = replay.could_offload_bits
    met = replay.minimums_met
    low_bits, high_bits = replay.forecast_range_bits
    texts = []
    for index, user in enumerate(replay.plan.scenario.users):
        verdict = "meets" if met[index] else "misses"
        minimum = amount(user.min_offload_bits, "bit")
        text = f"{amount(bits[index], 'bit')} in time, which {verdict} its minimum of {minimum}"
        if replay.forecast:
            text += f"; forecast {amount(low_bits[index], 'bit')} to {amount(high_bits[index], 'bit')}"
        texts.append(text)
    return texts


def _minimums(replay: Replay) -> dict[str, str]:
    met = replay.minimums_met
    texts = {"Users who got their minimum": f"{met.sum()} of {len(met)}"}
    if replay.forecast:
        sides = Counter(against_forecast(replay))
        counts = listing([f"{sides[side]} {side}" for side in ("within", "above", "below") if sides[side]])
        chance = percent(replay.forecast.chance_of_all)
        texts["Beside the forecast"] = (
            f"Users against its range of 8 flights in 10: {counts}. Its chance that all are served was {chance}"
        )
    return texts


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
        **_minimums(replay),
        "Distance from the timed plan": distance,
        "Deadlines met": _deadlines(figures["deadlines_met"], len(replay.bits), in_time_part),
        "Battery energy": energy,
        "Lean": lean,
        "Heading error": shown(figures["max_heading_error_deg"], "at most {:.1f}°"),
        "Time 0": _time_zero(replay),
    }
