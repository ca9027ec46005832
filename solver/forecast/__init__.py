"""Whether to fly, and how sure a plan is."""
