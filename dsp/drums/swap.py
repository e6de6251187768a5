"""A song's drums paired with a reference's: what the render, the tab and the export all use."""

from abc import ABC, abstractmethod
from collections.abc import Collection

import numpy as np

from dsp.drums.parts import Gains, Pairs, Part
from dsp.drums.settings import DrumSettings, Fader
from dsp.ground.audio import Audio, Reader, Samples
from dsp.ground.layers import Layers


class Swap(ABC):
    """Cheap to make from finished analyses. Drums are indexed from 0 here."""

    layers: Layers
    settings: DrumSettings
    pairs: Pairs
    replaced: Collection[int]
    notices: tuple[str, ...]

    @abstractmethod
    def song_parts(self) -> tuple[Part, ...]: ...

    @abstractmethod
    def reference_parts(self) -> tuple[Part, ...]:
        """Empty if there is no reference."""

    @abstractmethod
    def reference_example(self, index: int) -> Audio:
        """A short sound that shows one of the reference's drums."""

    @abstractmethod
    def _reader(self, gains: Gains) -> Reader: ...

    def reader(self, gains: Gains | None = None) -> Reader:
        """The song's new drum layer, or another mix of its old and new drums."""
        gains = gains or self.gains()
        read, length = self._reader(gains), self.layers.mix.length

        def inside(start: int, stop: int) -> Samples:
            out = np.zeros((self.layers.mix.channels, max(stop - start, 0)), np.float32)
            first, last = max(start, 0), min(stop, length)
            if first < last:
                out[:, first - start : last - start] = read(first, last)
            return out

        return inside

    def gains(self) -> Gains:
        faders = [self._fader(index) for index in range(len(self.pairs))]
        return Gains.of(faders, self.settings.amount, self.replaced)

    @property
    def neutral(self) -> bool:
        return self.gains().neutral

    def _fader(self, index: int) -> Fader:
        return self.settings.fader(index + 1)

    def alone(self, *indices: int, new: bool = False) -> Reader:
        """Some of the song's drums, or what replaces them."""
        return self.reader(Gains.alone(len(self.pairs), indices, new=new))

    def song_example(self, index: int, seconds: float | None = None) -> Audio:
        """One of the song's drums by itself: at a given hit, or else at a strong one."""
        part = self.song_parts()[index]
        return excerpt(self.layers.mix, self.alone(index), part, seconds)


def excerpt(audio: Audio, read: Reader, part: Part, seconds: float | None = None) -> Audio:
    """Up to 0.6 s of `read` from a hit, with faded edges."""
    if seconds is None:
        seconds = int(part.activation.argmax()) / part.frame_rate - 0.03
    length = 0.6
    if part.hits is not None and len(later := part.hits[part.hits > seconds + 0.1]):
        length = min(length, later[0] - seconds)
    start = round((seconds - 0.005) * audio.rate)
    samples = read(start, start + round(length * audio.rate)).copy()
    for edge in (samples[:, : audio.rate // 400], samples[:, : -audio.rate // 50 : -1]):
        edge *= np.linspace(0, 1, edge.shape[1], dtype=np.float32)
    return audio.with_samples(samples)
