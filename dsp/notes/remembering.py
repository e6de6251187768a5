"""How this job is lent a cache."""

from collections.abc import Callable
from typing import Any, Protocol


class Remember(Protocol):
    def __call__(
        self, name: str, inputs: tuple, compute: Callable[[], Any], *, keep_as: type | None = None
    ) -> Any:
        """`compute()`, perhaps from an earlier call; given its type, even from an earlier run."""


def own_memory() -> Remember:
    """For use without a studio. It forgets nothing until it is dropped."""
    known: dict[tuple, Any] = {}

    def remember(
        name: str, inputs: tuple, compute: Callable[[], Any], *, keep_as: type | None = None
    ) -> Any:
        if (name, inputs) not in known:
            known[name, inputs] = compute()
        return known[name, inputs]

    return remember
