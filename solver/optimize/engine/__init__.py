"""The local search that every method shares: convex steps, races between starts, and rounding."""
