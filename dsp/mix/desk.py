"""The desk: level, pan and width as one small matrix for each layer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from dsp.ground.audio import Reader, Samples
from dsp.ground.speakers import Speakers, side


@dataclass(frozen=True)
class Position:
    """Where one layer's controls stand."""

    level: float = 0.0
    pan: float = 0.0
    width: float = 1.0
    heard: bool = True

    def matrix(self, speakers: Speakers) -> Samples:
        """From the layer's channels to the same channels. Each left and right pair is a stereo."""
        return _matrix(self, speakers)


@lru_cache(256)
def _matrix(position: Position, speakers: Speakers) -> Samples:
    matrix, pan = np.eye(len(speakers)), position.pan
    if pan or position.width != 1:
        # Width scales only the difference, so the fold to mono stays exactly as it was.
        angle, spread = (1 + pan) * np.pi / 4, position.width * (1 - abs(pan)) / 2
        left, right = math.cos(angle) / 2**0.5, math.sin(angle) / 2**0.5
        for a, b in pairs(speakers):
            matrix[a, a], matrix[a, b] = left + spread, left - spread
            matrix[b, a], matrix[b, b] = right - spread, right + spread
    return (matrix * (position.heard * 10 ** (position.level / 20))).astype(np.float32)


def pairs(speakers: Speakers) -> list[tuple[int, int]]:
    mirrored = ((name, name.replace("L", "R")) for name in speakers if side(name) < 0)
    return [(speakers.index(a), speakers.index(b)) for a, b in mirrored if b in speakers]


@dataclass(frozen=True, eq=False)
class Desk:
    positions: Mapping[str, Position]
    speakers: Speakers

    @cached_property
    def matrix(self) -> Samples:
        """From all layers' channels, one layer after the other, to the mix's."""
        return np.hstack([one.matrix(self.speakers) for one in self.positions.values()])

    def alone(self, layer: str) -> "Desk":
        quiet = dict.fromkeys(self.positions, Position(heard=False))
        return Desk(quiet | {layer: self.positions[layer]}, self.speakers)

    def through(self, layer: str, read: Reader) -> Reader:
        """A layer after its strip; `read` itself if that is neutral."""
        position = self.positions[layer]
        if position == Position():
            return read
        matrix = position.matrix(self.speakers)

        def mixed(start: int, stop: int) -> Samples:
            if not position.heard:
                return np.zeros((len(matrix), max(stop - start, 0)), np.float32)
            return matrix @ read(start, stop)

        return mixed
