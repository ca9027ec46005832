"""MAVLink to one autopilot: the data link, its clock, and the protocols for parameters and missions."""
