"""Processes on this machine, as an executor.

In a ProcessPoolExecutor one death fails every call, running calls cannot be stopped, and workers outlive a killed
parent. Here each thread of a pool minds one process, so a death is that of one known call.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from missions.sweep.worker import WorkerLost, single_threaded

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class LocalWorkers(ThreadPoolExecutor):
    """Up to `jobs` spawned processes with one BLAS thread each. Default: one for each core that we may use."""

    def __init__(self, jobs: int | None = None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        super().__init__(cores if jobs is None else jobs)
        self._workers: dict[int, tuple[BaseProcess, Any]] = {}
        """Each thread's process, and the pipe to it."""
        self._guard, self._ended = threading.Lock(), False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._relay, (fn, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Without `wait`, calls that have not ended are given up, even those that are running."""
        super().shutdown(wait, cancel_futures=cancel_futures or not wait)
        with self._guard:
            self._ended = True
            for process, _ in self._workers.values():
                process.kill()
        super().shutdown()
        while self._workers:
            _bury(*self._workers.popitem()[1])

    def _relay(self, call: object) -> Any:
        thread = threading.get_ident()
        with self._guard:
            if self._ended:
                raise WorkerLost("the workers were shut down")
            if starting := thread not in self._workers:
                self._workers[thread] = _spawn()
            process, pipe = self._workers[thread]
        try:
            if starting:
                pipe.recv()
                starting = False
            pipe.send(call)
            returned, value = pipe.recv()
        except (EOFError, OSError):
            process.join(1)
            crashed = starting and process.exitcode == 1  # on an exception, and not by a signal
            with self._guard:
                _bury(*self._workers.pop(thread))
            if crashed:
                fix = 'Workers import the main script, so its work must stand under `if __name__ == "__main__":`'
                raise BrokenExecutor(f"a worker could not start. {fix}") from None
            raise WorkerLost("its process died") from None
        if not returned:
            raise value
        return value


def _spawn() -> tuple[BaseProcess, Any]:
    if sys.platform != "win32":
        # A child inherits this thread's mask, so Ctrl-C cannot break into its start. Starting the tracker clears it.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,), daemon=True)
    process.start()
    theirs.close()
    return process, ours


def _bury(process: BaseProcess, pipe: Connection) -> None:
    process.kill()
    process.join()
    pipe.close()


def _serve(pipe: Connection) -> None:
    """A worker's life. Ctrl-C is the parent's to answer, and standard output is the parent's alone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    threading.Thread(target=_die_with_parent, daemon=True).start()
    pipe.send("started")
    while True:
        try:
            function, args, kwargs = pipe.recv()
            answer = True, single_threaded(function, *args, **kwargs)
        except Exception as error:
            answer = False, error
        try:
            pipe.send(answer)
        except OSError:
            return


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
