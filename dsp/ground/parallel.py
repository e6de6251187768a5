"""Using several cores. numpy releases the interpreter lock, so threads are enough."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import TypeVar

from dsp.ground.errors import Cancelled
from dsp.ground.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")
MAX_THREADS = 4


class _SpareCores:
    """One count for the whole process, so that nested work never crowds out the window."""

    def __init__(self, count: int) -> None:
        self._count, self._lock = count, threading.Lock()

    def take(self) -> bool:
        with self._lock:
            free = self._count > 0
            self._count -= free
        return free

    def add(self, count: int) -> None:
        with self._lock:
            self._count += count


_spare = _SpareCores(min(os.cpu_count() or 1, MAX_THREADS) - 1)


def in_parallel(
    work: Callable[[Item, Progress], Result], items: Sequence[Item], progress: Progress
) -> list[Result]:
    """`work(item, its_progress)` for every item, in order. The first failure stops the rest.

    The caller works too, and other threads join in whenever a core is spare.
    """
    waiting, shares = deque(range(len(items))), [0.0] * len(items)
    results: dict[int, Result] = {}
    errors: list[BaseException] = []
    threads: list[threading.Thread] = []

    def cancelled() -> bool:
        return bool(errors or (progress.cancelled and progress.cancelled()))

    def do(index: int) -> None:
        def report(done: float, label: str) -> None:
            shares[index] = max(shares[index], done)
            progress.part(0, 1, label)(sum(shares) / len(items))

        own = Progress(report, cancelled)
        own.check()
        results[index] = work(items[index], own)
        own(1.0)

    def drain(recruit: bool) -> None:
        try:
            while not errors:
                try:
                    index = waiting.popleft()
                except IndexError:
                    return
                for _ in range(len(waiting) if recruit else 0):
                    if not _spare.take():
                        break
                    threads.append(thread := threading.Thread(target=drain, args=(False,)))
                    thread.start()
                do(index)
        except BaseException as error:
            errors.append(error)
        finally:
            _spare.add(1)  # the caller's core too is free while it waits

    try:
        drain(recruit=True)
        for thread in threads:
            thread.join()
    except KeyboardInterrupt as error:
        errors.append(error)  # so that the others stop
    finally:
        _spare.add(-1)
    if errors:
        raise next((error for error in errors if not isinstance(error, Cancelled)), errors[0])
    return [results[index] for index in range(len(items))]
