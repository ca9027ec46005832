"""Studies: many runs of the optimiser, over methods, values of scenario keys and random layouts."""
