"""Fitting the aircraft's power constants to flights."""
