"""The flight itself: telemetry, time 0, the schedule, the panel's aim and the setpoints. No display, no optimiser."""
