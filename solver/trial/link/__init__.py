"""MAVLink to one autopilot: the connection, its clock, and the protocols for parameters and missions."""
