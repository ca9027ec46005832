"""The map: what is drawn on it, and the mouse tools that work on it."""

from uris_gui.canvas.layer import Layer

__all__ = ["Layer"]
