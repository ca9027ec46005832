"""The equations, in NumPy, and the audit of a plan against them."""
