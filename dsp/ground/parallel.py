"""Using several cores. numpy releases the interpreter lock, so threads are enough."""

import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

from dsp.ground.errors import Cancelled
from dsp.ground.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")
MAX_THREADS = 4
CORES = min(os.cpu_count() or 1, MAX_THREADS)
PAUSE_SECONDS = 0.02
SWITCH_SECONDS = 0.0002


def share_the_interpreter() -> None:
    """For a whole process. Each numpy or Qt call takes the lock anew, and would wait 5 ms."""
    sys.setswitchinterval(SWITCH_SECONDS)


class _SpareCores:
    """One count for all ordinary work, so that nested work never crowds out the window."""

    def __init__(self) -> None:
        self.count, self._lock = CORES, threading.Lock()

    def take(self) -> bool:
        with self._lock:
            free = self.count > 0
            self.count -= free
        return free

    def add(self, count: int) -> None:
        with self._lock:
            self.count += count


_ordinary = _SpareCores()
_spare = ContextVar("spare cores", default=_ordinary)
_has_core = ContextVar("whether this thread is counted", default=False)
_hurrying: set[_SpareCores] = set()


@contextmanager
def hurried() -> Iterator[None]:
    """This block's work gets every core: other `in_parallel` work pauses at its next report."""
    token = _spare.set(own := _SpareCores())
    _hurrying.add(own)
    try:
        with _on_a_core(own):
            yield
    finally:
        _hurrying.discard(own)
        _spare.reset(token)


@contextmanager
def _on_a_core(spare: _SpareCores) -> Iterator[None]:
    """A thread is counted once, however its work nests."""
    taken, token = int(not _has_core.get()), _has_core.set(True)
    spare.add(-taken)
    try:
        yield
    finally:
        spare.add(taken)
        _has_core.reset(token)


@contextmanager
def waiting_for_others() -> Iterator[None]:
    """Lends this thread's core to the work that it waits for."""
    spare, lent = _spare.get(), int(_has_core.get())
    spare.add(lent)
    try:
        yield
    finally:
        spare.add(-lent)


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
    spare = _spare.get()

    def cancelled() -> bool:
        while not (stop := bool(errors or (progress.cancelled and progress.cancelled()))):
            # Hurried work that only waits may be waiting for this.
            if spare is not _ordinary or not any(one.count < CORES for one in _hurrying.copy()):
                break
            time.sleep(PAUSE_SECONDS)
        return stop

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
            # A helper steps back when other work has begun, and is called again after it.
            while not errors and (recruit or spare.count >= 0):
                try:
                    index = waiting.popleft()
                except IndexError:
                    return
                for _ in range(len(waiting) if recruit else 0):
                    if not spare.take():
                        break
                    threads.append(threading.Thread(target=copy_context().run, args=(drain, False)))
                    threads[-1].start()
                do(index)
        except BaseException as error:
            errors.append(error)
        finally:
            spare.add(not recruit)

    try:
        with _on_a_core(spare):
            drain(recruit=True)
            with waiting_for_others():
                for thread in threads:
                    thread.join()
    except KeyboardInterrupt as error:
        errors.append(error)  # so that the others stop
    if errors:
        raise next((error for error in errors if not isinstance(error, Cancelled)), errors[0])
    return [results[index] for index in range(len(items))]
