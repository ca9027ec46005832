"""Method `refined`. `search` is its outline, and `step` the convex program that it repeats."""
