"""Using several cores. numpy releases the interpreter lock, so threads are enough."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from dsp.ground.errors import Cancelled
from dsp.ground.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")
MAX_THREADS = 4


def in_parallel(
    work: Callable[[Item, Progress], Result], items: Sequence[Item], progress: Progress
) -> list[Result]:
    """`work(item, its_progress)` for every item, in order. The first failure stops the rest."""
    if len(items) == 1:
        return [work(items[0], progress)]
    failed = threading.Event()
    shares = [0.0] * len(items)

    def cancelled() -> bool:
        return failed.is_set() or bool(progress.cancelled and progress.cancelled())

    def run(index: int) -> Result:
        def report(done: float, label: str) -> None:
            shares[index] = max(shares[index], done)
            progress.part(0, 1, label)(sum(shares) / len(items))

        own = Progress(report, cancelled)
        try:
            own.check()
            result = work(items[index], own)
            own(1.0)
        except BaseException:
            failed.set()
            raise
        return result

    with ThreadPoolExecutor(min(os.cpu_count() or 1, MAX_THREADS)) as pool:
        try:
            futures = [pool.submit(run, index) for index in range(len(items))]
            errors = [error for future in futures if (error := future.exception())]
        finally:
            failed.set()  # so that Ctrl-C does not wait for the work to end
    if errors:
        raise next((error for error in errors if not isinstance(error, Cancelled)), errors[0])
    return [future.result() for future in futures]
