"""A Dask cluster, as an executor."""

from collections.abc import Callable
from concurrent import futures
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from functools import partial
from typing import Any

from missions.errors import InputError, Problem
from missions.sweep.worker import WorkerLost, single_threaded


class DaskWorkers(Executor):
    """The workers of the scheduler at `address`, which must answer within `timeout` seconds.

    Dask's own executor cannot `map` over a generator, and tells a lost scheduler only by cancelling.
    """

    def __init__(self, address: str, timeout: float = 10) -> None:
        try:
            import distributed
        except ImportError:
            mend = "Install the cluster extra: pip install 'formation-sim[cluster]'"
            raise InputError(Problem("Dask is not installed", mend, key="--scheduler", value=address)) from None
        mend = "Give the address that `dask scheduler` prints"
        if not address.strip():  # with none, Dask would start a cluster of its own
            raise InputError(Problem("no scheduler answers (the address is empty)", mend, key="--scheduler"))
        # Made in two steps, so that one that fails to connect can be closed. Else it hangs when Python exits.
        self._client = distributed.Client.__new__(distributed.Client)
        try:
            self._client.__init__(address, timeout=timeout, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            self._client.close()
            what = f"no scheduler answers ({error})"
            raise InputError(Problem(what, mend, key="--scheduler", value=address)) from None
        self._killed = distributed.KilledWorker
        self._pending: dict[Future[Any], Any] = {}
        """Dask's future for each of ours. Dask forgets a task whose future nobody holds."""

    def count(self) -> int:
        """How many calls the cluster can run at once, as it is now."""
        return sum(self._client.nthreads().values())

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._client.status != "running":
            raise BrokenExecutor("the connection to the scheduler is closed")
        ours = Future[Any]()
        ours.set_running_or_notify_cancel()
        call = partial(single_threaded, fn, *args, **kwargs)  # Dask would search bare arguments for tasks and keys
        theirs = self._pending[ours] = self._client.submit(call, pure=False)
        theirs.add_done_callback(partial(self._settle, ours))
        return ours

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Leave the cluster, which runs on. The scheduler drops the calls that were not waited for."""
        if wait and not cancel_futures and self._client.status == "running":
            futures.wait(list(self._pending))
        with suppress(OSError):
            self._client.close()

    def _settle(self, ours: Future[Any], theirs: Any) -> None:
        try:
            ours.set_result(theirs.result())
        except self._killed:
            ours.set_exception(WorkerLost("its process died"))
        except BaseException as error:
            lost = theirs.cancelled() or self._client.status != "running"
            ours.set_exception(BrokenExecutor("the connection to the scheduler was lost") if lost else error)
        del self._pending[ours]
