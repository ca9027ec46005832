"""Flight logs: ArduPilot's .bin, a ground station's .tlog and PX4's .ulg, each read into a `FlightLog`."""
