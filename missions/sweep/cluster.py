"""A Dask cluster, as an executor."""

import pickle
import warnings
from collections.abc import Callable
from concurrent import futures
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from functools import partial
from typing import Any

from missions.errors import InputError, Problem
from missions.release import RELEASE
from missions.sweep.worker import WorkerLost, single_threaded


class DaskWorkers(Executor):
    """The workers of the scheduler at `address`, which must answer within `timeout` seconds.

    Dask's own executor cannot `map` over a generator, and tells a lost scheduler only by cancelling.
    """

    def __init__(self, address: str, timeout: float = 10) -> None:
        try:
            import distributed
        except ImportError:
            fix = "Install the cluster extra: pip install 'formation-sim[cluster]'"
            raise InputError(Problem("Dask is not installed", fix, key="--scheduler", value=address)) from None
        fix = "Give the address that `dask scheduler` prints"
        if not address.strip():  # with none, Dask would start a cluster of its own
            raise InputError(Problem("no scheduler answers (the address is empty)", fix, key="--scheduler"))
        # Made in two steps, so that one that fails to connect can be closed. Else it hangs when Python exits.
        self._client = distributed.Client.__new__(distributed.Client)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Mismatched versions")  # `check` says it better
                self._client.__init__(address, timeout=timeout, set_as_default=False)
        except Exception as error:
            self._client.close()
            what = f"no scheduler answers ({error})"
            if not isinstance(error, OSError | ValueError | RuntimeError):  # it answered, but not as our Dask expects
                what = f"the scheduler seems to have another Dask than our {distributed.__version__} ({error})"
                fix = "Install the same everywhere"
            raise InputError(Problem(what, fix, key="--scheduler", value=address)) from None
        self._killed = distributed.KilledWorker
        self._pending: dict[Future[Any], Any] = {}
        """Dask's future for each of ours. Dask forgets a task whose future nobody holds."""
        self._address = address
        try:
            self.check()
        except BaseException:
            self.shutdown(wait=False)
            raise

    def check(self, function: Callable[..., object] = int, *args: Any) -> None:
        """Raise `InputError` unless every worker has our Python, Dask and formation-sim, and can make this call."""
        try:
            faults = _unlike_versions(self._client.get_versions())
            if not faults:  # else the workers might not even understand the question
                answers = self._client.run(_sealed(function, *args), on_error="return")
                faults = {f"worker {name}": str(a) for name, a in answers.items() if isinstance(a, BaseException)}
        except Exception as error:
            faults = {"the cluster": f"it does not say what it runs ({error!r}). Install the same Dask everywhere"}
        places: dict[str, list[str]] = {}
        for place, fault in faults.items():
            places.setdefault(fault, []).append(place)
        if places:
            named = {fault: first + f" and {len(rest):,} more" * bool(rest) for fault, (first, *rest) in places.items()}
            raise InputError(
                Problem(f"{named[fault]}: {fault}", key="--scheduler", value=self._address) for fault in named
            )

    def count(self) -> int:
        """How many calls the cluster can run at once, as it is now."""
        try:
            return sum(self._client.nthreads().values())
        except OSError:
            raise InputError(Problem("the scheduler was lost", key="--scheduler", value=self._address)) from None

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._client.status != "running":
            raise BrokenExecutor("the connection to the scheduler is closed")
        ours = Future[Any]()
        ours.set_running_or_notify_cancel()
        theirs = self._pending[ours] = self._client.submit(_sealed(single_threaded, fn, *args, **kwargs), pure=False)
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


def _unlike_versions(versions: dict[str, Any]) -> dict[str, str]:
    """For each part of the cluster that has another Dask or Python than ours, what is wrong."""

    def outline(part: dict[str, Any]) -> str:
        packages = part["packages"]
        python = ".".join(packages["python"].split(".")[:2])
        return f"Python {python}, dask {packages['dask']} and distributed {packages['distributed']}"

    ours, workers = outline(versions["client"]), versions["workers"]
    parts = {"the scheduler": versions["scheduler"]} | {f"worker {name}": part for name, part in workers.items()}
    unlike = {place: outline(part) for place, part in parts.items() if outline(part) != ours}
    return {
        place: f"it has {theirs}, and we have {ours}. Install the same everywhere" for place, theirs in unlike.items()
    }


def _sealed(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Callable[[], Any]:
    """The call in a form that any worker can open, even one without formation-sim.

    A worker dies of a task that it cannot unpickle. So the call travels as bytes, within a nested function, which is
    pickled whole and not by its name. That may use nothing of ours but what it is given here.
    """
    import cloudpickle

    call, ours = cloudpickle.dumps(partial(function, *args, **kwargs)), RELEASE

    def open_and_call() -> Any:
        fix = f"Install formation-sim {ours} on every worker"
        try:
            from missions import release
        except ImportError as error:
            raise RuntimeError(f"formation-sim does not load on a worker ({error}). {fix}") from None
        if (theirs := getattr(release, "RELEASE", "0.1.0")) != ours:
            raise RuntimeError(f"a worker has formation-sim {theirs}. {fix}")
        try:
            opened = pickle.loads(call)
        except ImportError as error:
            raise RuntimeError(f"a worker lacks a module ({error}). Install it on every worker") from None
        return opened()

    return open_and_call
