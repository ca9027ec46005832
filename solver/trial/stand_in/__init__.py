"""A made-up aircraft for rehearsals and tests. It speaks MAVLink as Copter 4.6 does, and proves nothing of a flight."""
