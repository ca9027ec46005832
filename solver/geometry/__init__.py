"""Geodesy, keep-out shapes, and routes round them."""
