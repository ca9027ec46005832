"""Putting a plan on the aircraft, and putting back what was there."""
