"""Hand a sweep's cases to an executor, and keep each outcome as it arrives."""

import pickle
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from queue import Empty, SimpleQueue

from missions.sweep.case import Outcome, failure, fly_case
from missions.sweep.grid import Case, Sweep
from missions.sweep.journal import Journal
from missions.sweep.worker import ThisProcess, WorkerLost

_TRIES = 2
_BYTES_HANDED_OUT, _MOST_HANDED_OUT = 256 * 2**20, 2000
"""Each case carries its mission, and a scheduler holds all that it is handed."""


def fly_cases(
    sweep: Sweep, cases: Sequence[Case], executor: Executor, journal: Journal, stopped: Callable[[], bool]
) -> Iterator[tuple[Case, Outcome]]:
    """The cases and their outcomes, in any order, until all are flown or `stopped`.

    A case whose worker dies, or runs out of memory, is tried again. If that repeats it fails, but not for
    good: the fault may be the machine's. So may a plugin's failure, such as a module that is missing on one worker.

    Raises:
        BrokenExecutor: If the workers cannot fly cases at all.
    """
    window = 1 if isinstance(executor, ThisProcess) else _most_handed_out(sweep)
    waiting, tries = deque(cases), Counter[Case]()
    flying: dict[Future[Outcome], Case] = {}
    ended: SimpleQueue[Future[Outcome]] = SimpleQueue()
    try:
        while (waiting or flying) and not (stopped() and ended.empty()):
            if waiting and len(flying) < window and ended.empty():
                case = waiting.popleft()
                future = executor.submit(
                    fly_case, sweep.combinations[case.combination].parcel, case.seed, case.controller
                )
                flying[future] = case
                future.add_done_callback(ended.put)
                continue
            try:
                case = flying.pop(future := ended.get(timeout=0.1))
            except Empty:
                continue
            if (error := future.exception()) is None:
                outcome = future.result()
                journal.add(case, outcome, lasting=not (outcome["status"] == "failed" and sweep.has_plugin(case)))
                yield case, outcome
            elif not isinstance(error, WorkerLost | MemoryError):
                raise BrokenExecutor(str(error) or type(error).__name__) from error
            elif tries[case] + 1 < _TRIES or stopped():
                tries[case] += 1
                waiting.appendleft(case)
            else:
                cause = "its worker died" if isinstance(error, WorkerLost) else "it ran out of memory"
                suspects = "the memory" + " and the plugin" * sweep.has_plugin(case)
                outcome = failure(f"{cause} at every try. Check {suspects}, and repeat the sweep to try again.")
                journal.add(case, outcome, lasting=False)
                yield case, outcome
    finally:
        for future in flying:
            future.cancel()


def _most_handed_out(sweep: Sweep) -> int:
    largest = max(len(pickle.dumps(combination.parcel)) for combination in sweep.combinations)
    return min(_BYTES_HANDED_OUT // largest + 1, _MOST_HANDED_OUT)
