"""Values kept in memory, each computed once however many threads ask."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

from dsp.ground.audio import Audio
from dsp.ground.parallel import waiting_for_others
from dsp.ground.progress import Progress

Value = TypeVar("Value")
MAX_BYTES = 1 << 30
MAX_ENTRIES = 4096
LONG_ROW = 32
LARGEST_ENTRIES_HELD = 9  # a long song, its reference and their layers must fit together


class MemoryCache:
    def __init__(self) -> None:
        self._entries: OrderedDict[str, tuple[Any, int]] = OrderedDict()
        self._computing: set[str] = set()
        self._changed = threading.Condition()

    def get(self, key: str, compute: Callable[[], Value], progress: Progress) -> Value:
        while True:
            with self._changed:
                if key in self._entries:
                    self._entries.move_to_end(key)
                    return self._entries[key][0]
                if key not in self._computing:
                    self._computing.add(key)
                    break
                with waiting_for_others():
                    self._changed.wait(0.05)
            progress.check()  # outside the lock, since work may be paused here
        try:
            value = compute()
            size = value.samples.nbytes if isinstance(value, Audio) else _weigh(value)
            with self._changed:
                self._entries[key] = value, size
                self._evict()
            return value
        finally:
            with self._changed:
                self._computing.discard(key)
                self._changed.notify_all()

    def peek(self, key: str) -> Any:
        """`None` unless it is there already."""
        return self._entries.get(key, (None,))[0]

    def _evict(self) -> None:
        sizes = [size for _, size in self._entries.values()]
        excess = sum(sizes) - max(MAX_BYTES, LARGEST_ENTRIES_HELD * max(sizes))
        while excess > 0 or len(self._entries) > MAX_ENTRIES:
            excess -= self._entries.popitem(last=False)[1][1]


def _weigh(value: Any) -> int:
    """Bytes in arrays. Audio inside an analysis is counted where it was loaded."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, tuple | list):
        # A long row holds things of one kind, such as notes, and mostly no arrays.
        return sum(map(_weigh, value)) if len(value) < LONG_ROW or _weigh(value[0]) else 0
    if is_dataclass(value) and not isinstance(value, Audio):
        return sum(_weigh(getattr(value, item.name)) for item in fields(value))
    return 0
