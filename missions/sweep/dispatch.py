"""Hand a sweep's cases to an executor, and keep each outcome as it arrives."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from queue import Empty, SimpleQueue

from missions.sweep.case import Outcome, failure, fly_case
from missions.sweep.grid import Case, Sweep
from missions.sweep.journal import Journal
from missions.sweep.worker import WorkerLost

_TRIES = 2
_BYTES_HANDED_OUT, _MOST_HANDED_OUT = 256 * 2**20, 2000
"""Each case carries its mission, and a scheduler holds all that it is handed."""


def fly_cases(
    sweep: Sweep, cases: Sequence[Case], executor: Executor, journal: Journal, stopped: Callable[[], bool]
) -> Iterator[tuple[Case, Outcome]]:
    """The cases and their outcomes, in any order, until all are flown or `stopped`.

    A case whose worker dies, or runs out of memory, is tried again. If that repeats it fails, but stays out of the
    journal: the fault may be the machine's, so a resumed sweep tries anew.

    Raises:
        BrokenExecutor: If the workers cannot fly cases at all.
    """
    largest = max(sum(map(len, combination.parcel.contents())) for combination in sweep.combinations)
    window = min(_BYTES_HANDED_OUT // largest + 1, _MOST_HANDED_OUT)
    waiting, tries = deque(cases), Counter[Case]()
    flying: dict[Future[Outcome], Case] = {}
    ended: SimpleQueue[Future[Outcome]] = SimpleQueue()
    while (waiting or flying) and not (stopped() and ended.empty()):
        if waiting and len(flying) < window and ended.empty():
            case = waiting.popleft()
            future = executor.submit(fly_case, sweep.combinations[case.combination].parcel, case.seed, case.controller)
            flying[future] = case
            future.add_done_callback(ended.put)
            continue
        try:
            case = flying.pop(future := ended.get(timeout=0.1))
        except Empty:
            continue
        if (error := future.exception()) is None:
            journal.add(case, future.result())
            yield case, future.result()
        elif not isinstance(error, WorkerLost | MemoryError):
            raise BrokenExecutor(str(error) or type(error).__name__) from error
        elif tries[case] + 1 < _TRIES:
            tries[case] += 1
            waiting.appendleft(case)
        else:
            cause = "its worker died" if isinstance(error, WorkerLost) else "it ran out of memory"
            yield case, failure(f"{cause} at every try. Check the memory and any plugin, and resume to try again.")
