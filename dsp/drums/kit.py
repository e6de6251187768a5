"""A recording's kit: where each piece is hit, how hard, and how it sounds."""

from dataclasses import dataclass

import numpy as np

from dsp.drums.ceiling import UNLIMITED
from dsp.drums.grid import Indices
from dsp.drums.room import DRY, Room
from dsp.drums.sound import Sound
from dsp.ground.audio import Samples
from dsp.ground.pieces import PIECES


@dataclass(frozen=True, eq=False)
class Drum:
    hits: Indices
    """The sample at which each hit starts, in order."""
    strengths: Samples
    """Amplitudes; a typical hit has 1."""
    sureness: Samples
    """The share of each hit's power that is played anew. The rest is only equalised."""
    tunings: Indices
    """Semitones from the piece's usual pitch: 0 except for toms."""
    template: Samples
    """(lags, bands): a typical hit's power."""
    sound: Sound
    buried: bool = False
    """The band hid it so well that its one-shots are mostly guesswork."""
    ghost: Samples | None = None
    """(channels, length): the part of a typical hit that is in the harmonic layer."""


@dataclass(frozen=True, eq=False)
class Kit:
    """Every power and waveform is that of the recording divided by `unit`, its peak."""

    rate: int
    unit: float
    drums: tuple[Drum | None, ...]
    """In the order of `PIECES`; None where there is no such piece."""
    power: Samples
    """(frames, bands) of the drum layer."""
    band_power: Samples
    """(frames, bands) of the harmonic layer."""
    band_level: float = 0.0
    """The harmonic layer's RMS while the drums play; 0 for drums alone."""
    room: Room = DRY
    ceiling: float = UNLIMITED
    ducking: float = 0.0
    """The nepers by which a limiter turned it down at a typical kick or snare."""

    def one_shots(self, piece: int) -> Samples:
        """(variants, channels, length) of a piece that exists, at its level in the recording."""
        drum = self.drums[piece]
        assert drum
        return (self.unit * drum.sound.axes.T @ drum.sound.shots).astype(np.float32)

    def main(self, among: list[int]) -> int | None:
        """The piece of these that is played most, if any is."""
        counts = {piece: len(drum.hits) for piece in among if (drum := self.drums[piece])}
        return max(counts, key=counts.__getitem__, default=None)

    def usual(self, among: list[int]) -> int:
        """The piece that a hit on one of these goes to."""
        return among[0] if (main := self.main(among)) is None else main


NO_DRUMS: tuple[None, ...] = (None,) * len(PIECES)
