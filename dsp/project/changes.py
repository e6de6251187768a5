"""What the jobs have done to the song's layers, kept as differences from what they were given."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dsp.ground.audio import Reader, Samples

PITCHED = ("bass", "voice", "other")
_CONTAINS = {
    "harmonic": ("harmonic", *PITCHED),
    # What was done to the harmonic layer as one cannot be shared out, so "other" carries it.
    "other": ("other", "harmonic"),
}


@dataclass(frozen=True)
class Change:
    """`new` takes the place of `old` in a layer. Without `old`, `new` is added to it."""

    layer: str
    """drums, bass, voice, other, harmonic (the last three as one) or all (the whole mix)."""
    new: Reader
    old: Reader | None = None

    def difference(self) -> Reader:
        return _sum_of(_terms((self,)))


@dataclass(frozen=True)
class Changes:
    made: tuple[Change, ...] = ()

    def then(self, later: Iterable[Change]) -> "Changes":
        return Changes((*self.made, *(change for change in later if change.new is not change.old)))

    def heard_in(self, layers: Iterable[str]) -> "Changes":
        """Only those that reach any of these layers."""
        inside = {name for layer in layers for name in _CONTAINS.get(layer, (layer,))}
        return (
            self if "all" in inside else Changes(tuple(c for c in self.made if c.layer in inside))
        )

    def on(self, layer: str, original: Reader) -> Reader:
        """A layer as it now sounds, given how it was. It is `original` itself if untouched."""
        inside = _CONTAINS.get(layer, (layer,))
        own = [change for change in self.made if layer == "all" or change.layer in inside]
        return _sum_of(_terms((Change(layer, original), *own))) if own else original


class _Sum:
    """Keeps its terms, so that a reader which one job adds and the next takes away is not read."""

    def __init__(self, terms: dict[Reader, int]) -> None:
        self.terms = terms

    def __call__(self, start: int, stop: int) -> Samples:
        # In double precision equal terms cancel exactly, and untouched samples stay the song's.
        (first, count), *others = self.terms.items()
        total = np.multiply(first(start, stop), count, dtype=np.float64)
        for read, count in others:
            part = read(start, stop)
            for _ in range(abs(count)):
                (np.add if count > 0 else np.subtract)(total, part, out=total)
        return total.astype(np.float32)


def _terms(changes: Iterable[Change]) -> dict[Reader, int]:
    counts: Counter[Reader] = Counter()
    for change in changes:
        for read, sign in ((change.new, 1), (change.old, -1)):
            parts = read.terms if isinstance(read, _Sum) else {read: 1} if read else {}
            counts.update({part: sign * count for part, count in parts.items()})
    return {read: count for read, count in counts.items() if count} or dict(counts)


def _sum_of(terms: dict[Reader, int]) -> Reader:
    return next(iter(terms)) if list(terms.values()) == [1] else _Sum(terms)
