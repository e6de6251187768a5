"""How this job is lent a cache."""

from collections.abc import Callable
from typing import Any

Remember = Callable[[str, tuple, Callable[[], Any]], Any]
"""`remember(name, inputs, compute)` gives `compute()`, perhaps from an earlier call."""


def own_memory() -> Remember:
    """For use without a studio. It forgets nothing until it is dropped."""
    known: dict[tuple, Any] = {}

    def remember(name: str, inputs: tuple, compute: Callable[[], Any]) -> Any:
        if (name, inputs) not in known:
            known[name, inputs] = compute()
        return known[name, inputs]

    return remember
