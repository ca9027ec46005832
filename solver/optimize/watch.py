"""What any depth of a method may ask of its run, or tell it: whether to stop, and that a solver failed."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from typing import TypeVar

ItemT = TypeVar("ItemT")


class Stopped(Exception):
    """Unwinds a method whose run was stopped. It does not leave `iterate`."""


@dataclass
class Watch:
    stop: Callable[[], bool] | None = None  # may be called from any thread
    failures: int = 0  # convex programs that Clarabel could not solve, also on a second try
    # It starts on first use.
    second_thread: ThreadPoolExecutor = field(default_factory=lambda: ThreadPoolExecutor(1))

    def over(self, work: Iterator[ItemT]) -> Generator[ItemT, None, None]:
        """The items, each made with this as the `current` watch. Runs may so take turns on one thread."""
        context = copy_context()
        context.run(_WATCH.set, self)
        with self.second_thread:
            while True:
                context.run(checkpoint)
                item = context.run(next, work, None)
                if item is None:
                    return
                yield item


_WATCH: ContextVar[Watch] = ContextVar("watch")


def current() -> Watch:
    """That of the run that is taking a step. Outside a run, one that nobody reads."""
    return _WATCH.get(None) or Watch()


def checkpoint() -> None:
    """Raise Stopped if the run is to stop. Work that may take a tenth of a second calls this as it goes."""
    stop = current().stop
    if stop and stop():
        raise Stopped
