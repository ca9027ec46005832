"""Puts the captions of all drawings on the map, so that none covers another."""

from collections.abc import Iterable, Iterator

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QTransform

from uris_gui.canvas.layer import Caption, Drawing, Picture, bounds, paint_caption


def _places(caption: Caption, frame: QRectF) -> Iterator[QRectF]:
    """The best first."""
    yield from caption.boxes
    if caption.may_move:
        box = QRectF(caption.boxes[0])
        box.moveRight(min(box.right(), frame.right() - 1))
        box.moveLeft(max(box.left(), frame.left() + 1))
        yield box
        up = QPointF(0, -box.height() - 1)
        left = QPointF(-box.width() / 2 - 4, 0)
        for shift in (up, -up, left, -left, left * 2, -left * 2, up * 2, -up * 2):
            yield box.translated(shift)


def placed(captions: list[Caption], frame: QRectF) -> list[tuple[Caption, QRectF]]:
    """Each in turn takes its best free place within the frame, or is left out."""
    taken = np.empty((len(captions), 4))
    count = 0
    for caption in captions:
        if not caption.text:
            taken[count] = bounds(caption.boxes[0])
            count += 1
    found = []
    for caption in captions:
        if not caption.text or not any(map(frame.intersects, caption.boxes)):
            continue
        for box in filter(frame.contains, _places(caption, frame)):
            left, top, right, bottom = taken[:count].T
            across = (left < box.right()) & (box.left() < right)
            if not (across & (top < box.bottom()) & (box.top() < bottom)).any():
                found.append((caption, box))
                taken[count] = bounds(box)
                count += 1
                break
    return found


class Captions(Drawing):
    """Painted last. The captions of a higher layer choose their places first."""

    def __init__(self) -> None:
        super().__init__()
        self._picture = Picture()
        self.shown: list[tuple[Caption, QRectF]] = []

    def _drawings(self) -> Iterable[Drawing]:
        siblings = reversed(self.parentItem().childItems())
        return (each for each in siblings if isinstance(each, Drawing) and each.isVisible() and each is not self)

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        wanted = [caption for drawing in self._drawings() for caption in drawing.captions]

        def place_and_paint(own: QPainter) -> None:
            self.shown = placed(wanted, frame)
            for caption, box in self.shown:
                own.setFont(caption.font)
                own.setOpacity(caption.opacity)
                paint_caption(own, box, caption.text, caption.colour)

        self._picture.draw(painter, frame, wanted, place_and_paint)
