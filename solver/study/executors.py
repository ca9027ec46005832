"""Where points run: on local processes or on a Dask cluster. Both are `concurrent.futures` executors."""

import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from solver.scenario.errors import InputError

_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_CONNECT_S = 10


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalProcesses(ThreadPoolExecutor):
    """The standard thread pool, in which each thread hands its calls to a process of its own.

    ProcessPoolExecutor cannot stop a running call, fails every call when one process dies, outlives a killed
    parent, and leaves a tracker process running after it is shut down.
    """

    def __init__(self, workers: int | None = None) -> None:
        super().__init__(workers or core_count(), "study")
        self._processes: dict[int, subprocess.Popen[bytes]] = {}  # by thread
        self._guard = threading.Lock()
        self._stopped = False

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        with self._guard:
            if self._stopped:
                raise CancelledError
            return super().submit(self._call, partial(function, *arguments, **options))

    def stop(self) -> None:
        """Kill the processes, from any thread. Every unfinished call raises CancelledError."""
        with self._guard:
            self._stopped = True
            for process in self._processes.values():
                process.kill()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Abandon what is unfinished, and return when every process is gone."""
        self.stop()
        super().shutdown(cancel_futures=True)
        for thread in list(self._processes):
            self._bury(thread)

    def _call(self, call: Callable[[], Any]) -> Any:
        # A second try, since the first process may have been killed for no fault of this call.
        for _ in range(2):
            process = self._own_process()
            assert process.stdin and process.stdout
            try:
                pickle.dump(call, process.stdin)
                process.stdin.flush()
                result, error = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                self._bury(threading.get_ident())
                continue
            if error is not None:
                raise error
            return result
        if self._stopped:
            raise CancelledError
        raise ChildProcessError(
            f"the worker process died twice (exit status {process.returncode}). If memory ran out, use fewer workers."
        )

    def _own_process(self) -> "subprocess.Popen[bytes]":
        with self._guard:
            if self._stopped:
                raise CancelledError
            if (thread := threading.get_ident()) not in self._processes:
                self._processes[thread] = _start_worker()
            return self._processes[thread]

    def _bury(self, thread: int) -> None:
        with self._guard:
            process = self._processes.pop(thread)
        with suppress(OSError), process:  # closes the pipes and waits
            process.kill()
        process.wait()


def _start_worker() -> "subprocess.Popen[bytes]":
    # One BLAS thread a process: more would fight over the cores, and could change the last digits.
    environment = os.environ | dict.fromkeys(_THREAD_LIMITS, "1") | {"PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "solver.study.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        start_new_session=True,  # Ctrl+C is for the parent
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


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
