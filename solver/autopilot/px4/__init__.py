"""PX4: the route that keeps time best, and what is loaded into it."""

MOST_ITEMS, MOST_FENCE_POINTS = 500, 64
