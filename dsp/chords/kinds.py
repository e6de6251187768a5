"""The kinds of chord, and their names."""

from functools import cache
from typing import NamedTuple

import numpy as np

from dsp.ground.key import Key

INTERVALS = ("1", "♭9", "9", "♭3", "3", "4", "♭5", "5", "♭6", "6", "♭7", "7")


class Kind(NamedTuple):
    name: str
    suffix: str
    """After the root, in a chord chart."""
    intervals: tuple[int, ...]
    family: str
    """What the kinds share that stand in for each other on different steps of a key."""


KINDS = (
    Kind("7", "7", (0, 4, 7, 10), "sevenths"),
    Kind("major", "", (0, 4, 7), "triads"),
    Kind("minor", "m", (0, 3, 7), "triads"),
    Kind("m7", "m7", (0, 3, 7, 10), "sevenths"),
    Kind("sus4", "sus4", (0, 5, 7), "sus"),
    Kind("maj7", "maj7", (0, 4, 7, 11), "sevenths"),
    Kind("dim", "dim", (0, 3, 6), "triads"),
    Kind("add9", "add9", (0, 2, 4, 7), "ninths"),
    Kind("m9", "m9", (0, 2, 3, 7, 10), "full ninths"),
    Kind("power", "5", (0, 7), "power"),
    Kind("sus2", "sus2", (0, 2, 7), "sus"),
    Kind("6", "6", (0, 4, 7, 9), "sixths"),
    Kind("madd9", "madd9", (0, 2, 3, 7), "ninths"),
    Kind("9", "9", (0, 2, 4, 7, 10), "full ninths"),
    Kind("maj9", "maj9", (0, 2, 4, 7, 11), "full ninths"),
    Kind("m6", "m6", (0, 3, 7, 9), "sixths"),
    Kind("m7♭5", "m7♭5", (0, 3, 6, 10), "sevenths"),
)
"""In the order of the chroma bases. Saved projects number them, so new kinds go at the end."""

NUMBERS = {kind.name: number for number, kind in enumerate(KINDS)}
FAMILIES = tuple(dict.fromkeys(kind.family for kind in KINDS))
SHAPES = np.array([np.isin(np.arange(12), kind.intervals) for kind in KINDS], np.float32)
"""(kinds, 12): 1 for each interval above the root."""


class Chord(NamedTuple):
    root: int
    """C is 0."""
    kind: int
    """Its place in `KINDS`."""

    @property
    def tones(self) -> frozenset[int]:
        return _tones(*self)

    def name(self, key: Key | None = None) -> str:
        return (key or Key(0)).spelled(self.root) + KINDS[self.kind].suffix


@cache
def _tones(root: int, kind: int) -> frozenset[int]:
    return frozenset((root + step) % 12 for step in KINDS[kind].intervals)


def chord_of(root: int, tones: frozenset[int]) -> Chord | None:
    """The chord on this root with just these pitch classes, if it has a name."""
    chords = (Chord(root, kind) for kind in range(len(KINDS)))
    return next((chord for chord in chords if chord.tones == tones), None)
