"""Where points run: on local processes or on a Dask cluster. Both are `concurrent.futures` executors."""

import logging
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import Pipe, resource_tracker
from typing import Any

from solver.scenario.errors import InputError

# One BLAS thread a process: more would fight over the cores, and could change the last digits.
_ONE_THREAD = {f"{name}_THREADS": "1" for name in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM")}
_CONNECT_S = 10


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalProcesses(ThreadPoolExecutor):
    """Each thread hands its calls to a loky pool of one process: in a shared pool, one death fails every call."""

    def __init__(self, workers: int | None = None) -> None:
        super().__init__(workers or core_count(), "study")
        self._pools: dict[int, Any] = {}  # by thread
        self._guard = threading.Lock()
        self._stopped = False
        self._lifeline = Pipe(duplex=False)

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        return super().submit(self._call, partial(function, *arguments, **options))

    def stop(self) -> None:
        """Kill the processes, from any thread. Every unfinished call, and every later one, raises CancelledError."""
        with self._guard:
            self._stopped = True
            while self._pools:
                self._pools.popitem()[1].shutdown(kill_workers=True)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Abandon what is unfinished, and return when every process is gone."""
        self.stop()
        super().shutdown(cancel_futures=True)

    def _call(self, call: Callable[[], Any], may_repeat: bool = True) -> Any:
        from loky import ProcessPoolExecutor

        thread = threading.get_ident()
        try:
            with self._guard:
                if self._stopped:
                    raise CancelledError
                if thread not in self._pools:
                    start = partial(_follow_parent, self._lifeline[0])
                    self._pools[thread] = ProcessPoolExecutor(1, initializer=start, env=_ONE_THREAD)
                    _block_interrupts()
                future = self._pools[thread].submit(call)
            return future.result()
        except RuntimeError as error:
            if self._stopped:
                raise CancelledError from None
            if not isinstance(error, BrokenExecutor):
                raise
            with self._guard:
                self._pools.pop(thread, None)
            if may_repeat:  # the process may have been killed for no fault of this call
                return self._call(call, may_repeat=False)
            raise ChildProcessError("the worker process died twice. If memory ran out, use fewer workers.") from error


def _block_interrupts() -> None:
    """A process inherits this from its thread, and so prints no traceback for a Ctrl+C that comes as it starts."""
    if hasattr(signal, "pthread_sigmask"):
        resource_tracker.ensure_running()  # loky would start it later, which lifts the block
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _follow_parent(lifeline: Any) -> None:
    """In a worker: leave Ctrl+C to the parent, and end in mid-solve when the parent does, however it dies."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster(address: str, notify: Callable[[str], object]) -> Iterator[Executor]:
    """The executor of the dask.distributed scheduler at `address`. Raises CancelledError if it is lost."""
    if not address.strip():
        raise InputError("--scheduler: is empty. Give the address that `dask scheduler` prints.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "uris-planner[dask]"') from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs a traceback for a lost scheduler
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        if not client.nthreads():
            notify(f"The cluster has no workers yet. The study waits for one: dask worker {address} --nthreads 1")
        try:
            yield client.get_executor(pure=False)
        except Exception:
            if client.status != "running":  # Dask has several errors for this
                raise CancelledError from None
            raise
