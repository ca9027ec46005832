"""The pattern for a user at a moment, from the live pose, or from the plan's where there is none."""

import numpy as np

from solver.autopilot import flight_height_m, smooth_track
from solver.model.link.panel import expected_axes, measured_axes
from solver.model.link.phases import focused_phases_rad, on_panel_rad
from solver.model.plan import Plan
from solver.scenario import Array
from solver.trial.live.telemetry import Telemetry


class Aim:
    def __init__(self, plan: Plan, telemetry: Telemetry) -> None:
        self._scenario, self._track, self._telemetry = plan.scenario, smooth_track(plan), telemetry
        self._take_off_m = np.array([0, 0, plan.scenario.flight.altitude_m - flight_height_m(plan.scenario)])

    def phases_rad(self, user: int, time_s: float, boot_s: float) -> Array:
        """Mx × My, on the panel's levels. The two times are one moment, in the plan and on the autopilot's clock."""
        scenario = self._scenario
        position_m, attitude_rad = self._telemetry.position_m(boot_s), self._telemetry.attitude_rad(boot_s)
        position_m = self._track(time_s) if position_m is None else position_m + self._take_off_m
        if attitude_rad is None:
            axes = expected_axes(scenario, self._track([time_s], 1), self._track([time_s], 2))
        else:
            axes = measured_axes(scenario.ris, *np.array(attitude_rad)[:, None])
        return on_panel_rad(scenario.ris, focused_phases_rad(scenario, position_m[None], np.array([user]), axes))[0]
