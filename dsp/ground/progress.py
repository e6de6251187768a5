"""Reporting progress, which is also where long work learns that it has been cancelled."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from dsp.ground.errors import Cancelled

Item = TypeVar("Item")


@dataclass(frozen=True)
class Progress:
    """Call it with the share done, 0 to 1. It raises `Cancelled` once `cancelled()` is true."""

    listener: Callable[[float, str], None] | None = None
    cancelled: Callable[[], bool] | None = None
    label: str = ""
    span: tuple[float, float] = (0.0, 1.0)

    def __call__(self, done: float) -> None:
        self.check()
        if self.listener:
            self.listener(self._overall(done), self.label)

    def check(self) -> None:
        if self.cancelled and self.cancelled():
            raise Cancelled

    def part(self, begin: float, end: float, label: str = "") -> "Progress":
        """The progress of one step, which takes this one from `begin` to `end`."""
        span = (self._overall(begin), self._overall(end))
        return Progress(self.listener, self.cancelled, label or self.label, span)

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        """Iterate, reporting before every item."""
        for index, item in enumerate(items):
            self(index / len(items))
            yield item

    def _overall(self, done: float) -> float:
        return self.span[0] + done * (self.span[1] - self.span[0])


QUIET = Progress()
