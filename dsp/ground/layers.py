"""A song split into drums and the rest: what separation makes and the other jobs take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Audio, Reader, Samples, padded


@dataclass(frozen=True, eq=False)
class DrumActivity:
    """What the network heard: in the user's drum stem if there was one, and otherwise in the mix.

    Frame `t` is centred at `t / frame_rate` seconds. Shares of power are stored by `packed`.
    """

    frame_rate: float
    hits: Samples
    """(pieces, frames): the probability that a stroke starts in this frame."""
    sizes: Samples
    """(pieces, frames): the amplitude of that stroke, against the sound's peak."""
    band_hertz: Samples
    """(bands,): the centre of each band."""
    pieces: NDArray[np.uint8]
    """(pieces + 1, frames, pairs of bands): shares of the drums. The last is other percussion."""
    bass: NDArray[np.uint8]
    """(2, frames, bands): the bass's share of the mid and of the sides."""
    low_bass: NDArray[np.complex64]
    """(frames, bins): the lowest bins of the bass's own spectrum in the mid."""


def packed(shares: Samples) -> NDArray[np.uint8]:
    """A byte each. The root keeps small shares, such as a hi-hat's under guitars, apart."""
    return (np.sqrt(shares) * 255 + 0.5).astype(np.uint8)


def unpacked(shares: NDArray[np.uint8]) -> Samples:
    return np.square(shares * np.float32(1 / 255))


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

    @property
    def names(self) -> tuple[str, ...]:
        return "drums", "harmonic"

    def reader(self, name: str) -> Reader:
        return {"drums": self.read_drums, "harmonic": self.read_harmonic}[name]

    def drum_layer(self) -> Audio:
        return self.mix.with_samples(self.drums)

    def harmonic_layer(self) -> Audio:
        """A new full-length copy: prefer `read_harmonic` in blocks."""
        return self.mix.with_samples(self.mix.samples - self.drums)
