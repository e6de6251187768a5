"""A song split into drums and the rest: what separation makes and the other jobs take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Audio, Samples, padded

DRUMS = ("kick", "snare", "toms", "cymbals")


@dataclass(frozen=True, eq=False)
class DrumActivity:
    """Where each of `DRUMS` sounds. Frame `t` is centred at `t / frame_rate` seconds."""

    frame_rate: float
    hits: NDArray[np.float32]
    """(drums, frames): the probability that a hit starts in this frame."""
    band_hertz: NDArray[np.float32]
    """(bands,): the centre of each band."""
    masks: NDArray[np.uint8]
    """(drums, frames, bands): each drum's share, out of 255, of the sound that was analysed.

    That is the user's drum stem if there was one, and otherwise the mix.
    """


@dataclass(frozen=True, eq=False)
class Layers:
    """The harmonic layer is not stored: it is the mix less the drums, so the two sum to the mix."""

    mix: Audio
    drums: Samples
    activity: DrumActivity
    from_stem: bool = False

    def read_drums(self, start: int, stop: int) -> Samples:
        return padded(self.drums, start, stop)

    def read_harmonic(self, start: int, stop: int) -> Samples:
        return self.mix.read(start, stop) - self.read_drums(start, stop)

    def drum_layer(self) -> Audio:
        return self.mix.with_samples(self.drums)

    def harmonic_layer(self) -> Audio:
        """A new full-length copy: prefer `read_harmonic` in blocks."""
        return self.mix.with_samples(self.mix.samples - self.drums)
