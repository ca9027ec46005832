"""The desktop window. Everything that needs no screen lives in `solver`."""
