"""How long work tells how far it has come, and how it is stopped."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import NamedTuple, TypeVar

NewsT = TypeVar("NewsT")
ResultT = TypeVar("ResultT")


class Progress(NamedTuple):
    text: str = ""  # what is in hand
    fraction: float | None = None  # from 0 to 1, if it is known


class Cancelled(BaseException):
    """Unwinds work that was stopped. It is no Exception, so that no reader takes it for damage."""


# Work that is not a generator takes one of these. To stop the work, it raises Cancelled.
Report = Callable[[Progress], object]


def unheard(progress: Progress) -> None:
    """The Report of work that nobody watches."""


def finished(steps: Generator[NewsT, None, ResultT], watch: Callable[[NewsT], object] | None = None) -> ResultT:
    """What work that is a generator returns at its end. `watch` gets what it yields, and may raise to stop it."""
    with closing(steps):
        while True:
            try:
                news = next(steps)
            except StopIteration as end:
                result: ResultT = end.value
                return result
            if watch:
                watch(news)
