"""The answer in words. The window, the commands and the report all take their sentences from here."""

import math

import numpy as np

from solver.forecast.causes import Causes
from solver.forecast.chances import Forecast
from solver.forecast.direct import aircraft_rates_bps, direct_service
from solver.forecast.draws import Error
from solver.forecast.limits import Limit, aircraft_bits, idle_part, limit_of
from solver.model.link.direct import outdated_losses
from solver.model.payload import Payload
from solver.model.plan import Plan
from solver.scenario import Array, Scenario, user_values
from solver.scenario.sections import MAX_ELEMENTS, USUAL_CONFIDENCE, Uncertainty
from solver.scenario.wording import quoted

ASSUMED = (
    "The errors' default sizes are our estimates, for a hover without RTK and a calibrated compass. "
    "Set your own in the scenario’s uncertainty."
)

# What each error is called, and what makes it smaller.
_ERRORS = {
    Error.ROOFS: ("doubt about the buildings’ heights", ""),
    Error.POSITION: ("the error in the aircraft’s position", "RTK would remove most of it."),
    Error.HEADING: ("the compass’s error", "Take the heading from two GNSS antennas, or use a smaller panel."),
    Error.WIND: ("doubt about the wind", "Measure it at the flight’s height, or put the panel on a gimbal."),
    Error.LEAN: ("the aircraft’s rocking", "Tilt the panel toward the server, or put it on a gimbal."),
    Error.GAIN: ("doubt about each user’s gain", "A link test from the air would settle it."),
    Error.FADING: ("fading", "Antennas with more gain pick up fewer echoes."),
}
_LIMITS = {
    Limit.LINK: "The radio link limits the result.",
    Limit.SERVER: "The server’s CPU limits the result.",
    Limit.CABLE: "The cable limits the result.",
    Limit.DEADLINE: "The deadlines limit the result.",
}


def is_empty_world(scenario: Scenario) -> bool:
    """The paper's world, in which the direct path is taken to be blocked and nothing is in doubt."""
    radio = scenario.radio
    return not (
        scenario.buildings
        or scenario.terrain
        or scenario.ris.model == "aperture"
        or radio.direct_link != "none"
        or any(user.direct_loss_db is not None for user in scenario.users)
        or scenario.uncertainty != Uncertainty()
    )


def percent(chance: float) -> str:
    """Rounded down, so that it never claims a confidence that was missed. Draws prove no certainty."""
    if chance >= 0.995:
        return "over 99%"
    if chance < 0.01:
        return "under 1%"
    return f"{math.floor(100 * chance + 1e-9)}%"


def amount(value: float, unit: str) -> str:
    """Of bits or bits a second, to three figures."""
    for size, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= 0.9995 * size:
            return f"{value / size:,.3g} {prefix}{unit}"
    return f"{value:.0f} {unit}"


def _names(scenario: Scenario, chosen: np.ndarray) -> str:
    return quoted([scenario.users[user].name for user in np.flatnonzero(chosen)])


def _way(plan: Plan) -> str:
    return "through the panel" if plan.payload is Payload.PANEL else "to the aircraft"


def who_needs_aircraft(scenario: Scenario) -> str:
    """It says that it is an estimate wherever a user is found in need on one."""
    service = direct_service(scenario)
    needy = service.needs_aircraft
    if not needy.any():
        return "Nobody needs the aircraft: the direct links will do."
    if len(needy) == 1:
        verdict = f"{_names(scenario, needy)} needs the aircraft."
    elif needy.all():
        verdict = f"all {len(needy):,} users need the aircraft."
    else:
        verb = "needs" if needy.sum() == 1 else "need"
        verdict = f"{needy.sum():,} of {len(needy):,} users {verb} the aircraft: {_names(scenario, needy)}."
    if (needy & service.estimated).any():
        return f"By our estimate, {verdict}"
    return verdict[0].upper() + verdict[1:]


def need_notes(plan: Plan) -> list[str]:
    """What would change the verdict, and how far to trust it."""
    scenario = plan.scenario
    aircraft_bps = aircraft_rates_bps(plan)
    notes = (
        what_would_change(scenario, aircraft_bps if plan.payload is Payload.PANEL else None),
        estimate_note(scenario),
        outdated_note(scenario),
        outdone_note(scenario, aircraft_bps),
    )
    return [note for note in notes if note]


def estimate_note(scenario: Scenario) -> str:
    """Empty if the verdict does not rest on an estimate that may mislead."""
    service = direct_service(scenario)
    if not (scenario.buildings or scenario.terrain) and service.estimated.any():
        return (
            "The scenario has no buildings or terrain, so the estimate finds little in the way. "
            "Import the site, or give each user’s direct loss."
        )
    if (service.needs_aircraft & service.estimated).any():
        return (
            "The estimate knows no reflections, so a real direct link is often 10 dB better. "
            "Trace or measure the direct losses before you fly."
        )
    return ""


def outdated_note(scenario: Scenario) -> str:
    """Empty if every given loss still holds."""
    names = [scenario.users[user].name for user in outdated_losses(scenario)]
    if not names:
        return ""
    return (
        f"The direct loss of {quoted(names)} is out of date: it was found for another place or carrier. "
        "Trace or measure it again."
    )


def outdone_note(scenario: Scenario, aircraft_bps: Array | None) -> str:
    """Of users who need more than their share of the direct link, and yet get less from the aircraft."""
    if aircraft_bps is None:
        return ""
    service = direct_service(scenario)
    outdone = service.needs_aircraft & (service.rate_bps > aircraft_bps)
    if not outdone.any():
        return ""
    return (
        f"For {_names(scenario, outdone)}, the direct link is still faster than that by the aircraft. "
        "A larger share of the air or of the server may do as well as a flight."
    )


def what_would_change(scenario: Scenario, panel_bps: Array | None) -> str:
    """Empty if somebody needs the aircraft. With each user's rate through the panel, it also sizes a panel."""
    service = direct_service(scenario)
    if service.needs_aircraft.any():
        return ""
    nearest = int((user_values(scenario, "min_offload_bits") / np.maximum(service.offload_bits, 1e-9)).argmax())
    change = (
        f"That would change if {quoted([scenario.users[nearest].name])} had to offload more than "
        f"{amount(service.offload_bits[nearest], 'bit')}, or stood deeper in shadow."
    )
    if panel_bps is None:
        return change
    snr = np.expm1(panel_bps * np.log(2) / scenario.radio.bandwidth_hz)
    best_ratio = float((snr / service.snr).max())
    if not 0 < best_ratio < 1:
        return change
    # The SNR through the panel grows with the fourth power of its side.
    columns, rows = (math.ceil(side / best_ratio**0.25) for side in scenario.ris.elements)
    if columns * rows > MAX_ELEMENTS:
        return f"{change} No panel of a size that can be planned would match a direct link here."
    return (
        f"{change} The panel would first match a direct link with about {columns} × {rows} elements, "
        "which is easier at a higher carrier."
    )


def chance_that_all_are_served(forecast: Forecast) -> str:
    served = f"All users get their minimum in {percent(forecast.chance_of_all)} of flights"
    if forecast.chance_clear >= 0.995:
        return f"{served}."
    return f"{served}, and the cable stays clear in {percent(forecast.chance_clear)}."


def confidence_note(forecast: Forecast) -> str:
    """Whether the plan has the confidence that was asked for. Empty if none was."""
    asked = forecast.plan.scenario.uncertainty.confidence
    if asked is None:
        return ""
    if has_confidence(forecast, asked):
        return f"Each user has the {100 * asked:g}% asked for."
    if forecast.plan.stopped_early:
        return f"The run was stopped before it reached the confidence of {100 * asked:g}%."
    if forecast.chance_clear < forecast.chance.min():
        worst = f"the flight is clear in {percent(forecast.chance_clear)}"
    else:
        name = quoted([forecast.plan.scenario.users[int(forecast.chance.argmin())].name])
        worst = f"{name} gets its minimum in {percent(float(forecast.chance.min()))}"
    return (
        f"A confidence of {100 * asked:g}% was not reached. In the surest plan found, {worst} of flights. "
        "Lower the minimums, fly longer or reduce the errors."
    )


def has_confidence(forecast: Forecast, confidence: float) -> bool:
    """Another seed scatters a chance by about its standard error, and that is no miss."""
    scatter = 0.0
    if not forecast.is_usual:
        scatter = 3 * math.sqrt(confidence * (1 - confidence) / min(len(forecast.draws), 500))
    return forecast.least_chance >= confidence - scatter - 1e-9


def worth_planning_for_confidence(forecast: Forecast) -> bool:
    asked = forecast.plan.scenario.uncertainty.confidence
    return asked is None and forecast.least_chance < USUAL_CONFIDENCE


def costliest_error(causes: Causes) -> str:
    """Empty if none costs anything to speak of."""
    error = causes.costliest
    if error is None:
        return ""
    name, remedy = _ERRORS[error]
    return (
        f"What costs most is {name}. Without it, the worst-served user would get "
        f"{causes.worst_share_without[error]:.0%} of its minimum on average, "
        f"in place of {causes.worst_share:.0%}. {remedy}"
    ).strip()


def what_to_do(scenario: Scenario, causes: Causes) -> list[str]:
    """The costliest error, and the buildings that are worth measuring."""
    advice = []
    if causes.costliest is not None:
        advice.append(costliest_error(causes))
    if causes.buildings:
        names = quoted([scenario.buildings[building].name for building in causes.buildings])
        advice.append(f"It is worth measuring the height of {names}.")
    return advice


def bits_by_aircraft(plan: Plan) -> str:
    """The efficiency also counts what users compute themselves, which needs no flight."""
    carried_bits = aircraft_bits(plan)
    all_bits = float(plan.offload_bits.sum() + plan.local_bits.sum())
    return (
        f"{amount(carried_bits, 'bit')} is offloaded {_way(plan)}, "
        f"{carried_bits / max(all_bits, 1):.0%} of all bits computed."
    )


def what_limits(plan: Plan) -> list[str]:
    sentences = [_LIMITS[limit_of(plan)]]
    idle = idle_part(plan)
    if idle > 0.5:
        sentences.append(f"For {idle:.0%} of the flight the aircraft serves nobody, so a shorter one may do.")
    return sentences


def leading_sentences(forecast: Forecast) -> list[str]:
    """What comes before a plan's efficiency, in order. Each is a paragraph."""
    plan = forecast.plan
    paragraphs = [
        [who_needs_aircraft(plan.scenario), *need_notes(plan)],
        [chance_that_all_are_served(forecast), confidence_note(forecast)],
        [bits_by_aircraft(plan), *what_limits(plan)],
    ]
    return [" ".join(sentences).strip() for sentences in paragraphs]
