"""Method `paper`: Algorithm 1 of Zhai et al."""
