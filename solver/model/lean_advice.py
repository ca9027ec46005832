"""Whether a plan's bits depend on the aircraft leaning just as the model expects."""

import math
from collections.abc import Iterator

import numpy as np

from solver.model.link.link import Link
from solver.model.link.panel import leaning_axes
from solver.model.plan import Plan, carries_server
from solver.model.power import GRAVITY_M_S2, Rotor
from solver.model.site_advice import quoted
from solver.model.state import flying
from solver.scenario import Array

_OFF_DEG = 5.0  # a calibrated model is off by about 2°, and one that is not by 10° or more
_LEAST_SHARE = 0.8
_USUAL_TILT_DEG = 20


def shares_when_leaning(plan: Plan, off_deg: float) -> Array:
    """What is left of each user's bits if the lean is steadily so far off, in the direction that is worst for it."""
    scenario, state = plan.scenario, flying(plan.scenario.flight, plan.path_m)
    link, lean_m_s2 = Link.of(scenario), Rotor.of(scenario).lean_m_s2(state.velocity_m_s, state.acceleration_m_s2)

    def bits(off_m_s2: complex) -> Array:
        axes = leaning_axes(scenario.ris, lean_m_s2 + np.array([off_m_s2.real, off_m_s2.imag]))
        rates_bps = link.rates_bps(state._replace(axes=axes), plan.schedule)
        return np.bincount(plan.schedule, rates_bps, len(scenario.users)).astype(float)

    offs_m_s2 = GRAVITY_M_S2 * math.tan(math.radians(off_deg)) * np.exp(2j * np.pi * np.arange(8) / 8)
    planned, worst = bits(0j), np.min([bits(off_m_s2) for off_m_s2 in offs_m_s2], axis=0)
    return np.divide(worst, planned, out=np.ones(len(planned)), where=planned > 0)


def grazing_panel(plan: Plan) -> Iterator[str]:
    """No aiming helps a panel that has turned its back."""
    scenario, ris = plan.scenario, plan.scenario.ris
    if (ris.model, ris.mount) != ("aperture", "body") or carries_server(plan.method):
        return
    shares = shares_when_leaning(plan, _OFF_DEG)
    if names := [user.name for user, share in zip(scenario.users, shares, strict=True) if share < _LEAST_SHARE]:
        east_m, north_m = np.subtract(scenario.server.position_m, plan.path_m.mean(axis=0))
        bearing_deg = round(math.degrees(math.atan2(east_m, north_m))) % 360
        tilt = (
            "Try another ris.tilt_deg, or a higher flight"
            if ris.tilt_deg
            else f"Tilt it toward the server (ris.tilt_deg {_USUAL_TILT_DEG}, ris.heading_deg {bearing_deg})"
        )
        yield (
            f"The panel is seen almost edge-on: if the aircraft's lean is {_OFF_DEG:g}° off the plan's, up to "
            f"{1 - shares.min():.0%} of the bits of {quoted(names)} are lost, however it is aimed. {tilt}, and "
            "calibrate the aircraft's drag from a log."
        )
