"""Reads the pixels that the window draws."""

import numpy as np
from PySide6.QtGui import QImage

from tests.gui.driving import pixel


def pixels_of(image):
    """Rows × columns × RGB."""
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]


def rendered(window):
    return pixels_of(window.canvas.viewport().grab().toImage())


def colour_at(window, point_m):
    """The median of a few pixels, so that a grid line does not count."""
    x, y = pixel(window, point_m).toTuple()
    return tuple(np.median(rendered(window)[y - 2 : y + 3, x - 2 : x + 3], axis=(0, 1)).tolist())
