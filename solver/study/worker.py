"""A local worker process: answers each pickled call on its input with a pickled (result, error) on its output."""

import os
import pickle
import queue
import threading
from typing import Any, BinaryIO


def _listen(calls: BinaryIO, waiting: "queue.SimpleQueue[Any]") -> None:
    """The input ends when the parent does, however it dies, and this process then ends in mid-solve."""
    try:
        while True:
            waiting.put(pickle.load(calls))
    finally:
        os._exit(0)


def _serve() -> None:
    # Private copies of the pipes, so that nothing a library prints can get into an answer.
    calls, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls, waiting), daemon=True).start()
    while True:
        call = waiting.get()
        try:
            answers.write(pickle.dumps((call(), None)))
        except Exception as error:
            answers.write(pickle.dumps((None, error)))
        answers.flush()


if __name__ == "__main__":
    _serve()
