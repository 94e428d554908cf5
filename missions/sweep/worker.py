"""What holds for a worker of any kind."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any

from threadpoolctl import threadpool_limits


class WorkerLost(BrokenExecutor):
    """The worker died while it ran this call. The executor takes further calls."""


class ThisProcess(Executor):
    """Makes each call at once. BLAS has one thread meanwhile, as on a worker, so that the results are the same."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future = Future[Any]()
        try:
            with threadpool_limits(1):
                future.set_result(fn(*args, **kwargs))
        except MemoryError as error:
            future.set_exception(error)
        return future


def single_threaded(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    """Call with BLAS held to one thread: workers then do not fight, and sums are taken in the same order everywhere.

    The limit is never lifted, as another call may be running in the same process.
    """
    import scipy.linalg  # noqa: F401 - only a library that is loaded can be limited

    threadpool_limits(1)
    return function(*args, **kwargs)
