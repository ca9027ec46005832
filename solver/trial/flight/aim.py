"""The pattern for a user at a moment, from the aircraft's pose, or from the plan's where there is none."""

import numpy as np

from solver.autopilot import flight_height_m, smooth_track
from solver.model.attitude import measured_axes
from solver.model.link.phases import focused_phases_rad, on_panel_rad
from solver.model.plan import Plan
from solver.model.vehicle import Vehicle
from solver.scenario import Array
from solver.trial.flight.telemetry import Telemetry
from solver.trial.planned import planned_state


class Aim:
    def __init__(self, plan: Plan, telemetry: Telemetry) -> None:
        scenario = plan.scenario
        self._scenario = scenario
        self._track = smooth_track(plan)
        self._telemetry = telemetry
        self._vehicle = Vehicle.of(scenario, plan.payload)
        self._take_off_m = np.array([0, 0, scenario.flight.altitude_m - flight_height_m(scenario)])

    def pose(self, time_s: float, boot_s: float) -> tuple[Array, Array]:
        """The panel's place (1 × 3) and axes (1 × 3 × 3).

        The two times are one moment, in the plan and on the autopilot's clock.
        """
        position_m = self._telemetry.position_m(boot_s)
        if position_m is None:
            place_m = np.r_[self._track(time_s), self._scenario.flight.altitude_m]
        else:
            place_m = position_m + self._take_off_m
        attitude_rad = self._telemetry.attitude_rad(boot_s)
        if attitude_rad is None:
            axes = self._vehicle.axes(planned_state(self._track, time_s))
        else:
            axes = measured_axes(self._scenario.ris, *np.array(attitude_rad)[:, None])
        return place_m[None], axes

    def phases_rad(self, user: int, time_s: float, boot_s: float) -> Array:
        """Mx × My, on the panel's levels."""
        places_m, axes = self.pose(time_s, boot_s)
        focused_rad = focused_phases_rad(self._scenario, places_m, np.array([user]), axes)
        return on_panel_rad(self._scenario.ris, focused_rad)[0]
