"""Short sounds placed in a song, with ends that do not click."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsp.ground.audio import Samples, add_at, padded
from dsp.notes.contour import Contour

FADE_SECONDS = 0.012  # centred on each end, so that notes which touch add up to the whole


@dataclass(frozen=True, eq=False)
class Patch:
    """A short sound, (channels, length), that begins at sample `first` of the song."""

    first: int
    samples: Samples

    @property
    def last(self) -> int:
        return self.first + self.samples.shape[1]

    def read(self, start: int, stop: int) -> Samples:
        return padded(self.samples, start - self.first, stop - self.first)

    def scaled(self, gain: float, delay: int = 0) -> "Patch":
        return Patch(self.first + delay, self.samples * np.float32(gain))

    @classmethod
    def sum(cls, patches: Sequence["Patch | None"]) -> "Patch":
        parts = [patch for patch in patches if patch]
        first, last = min(p.first for p in parts), max(p.last for p in parts)
        total = np.zeros((len(parts[0].samples), last - first), np.float32)
        for patch in parts:
            add_at(total, patch.samples, patch.first - first)
        return cls(first, total)


def gate(length: int, rise: float, fall: float) -> Samples:
    """Ones, but for fades of these many samples. A fall and a rise of one length add up to 1."""
    count = np.arange(length) + 0.5
    inward = np.minimum(np.minimum(count / rise, count[::-1] / fall), 1)
    return (np.sin(np.pi / 2 * inward) ** 2).astype(np.float32)


def sample_range(contour: Contour, rate: int) -> tuple[int, int]:
    """The samples of a note, with its fades."""
    half = FADE_SECONDS / 2
    return round((contour.start - half) * rate), round((contour.end + half) * rate)


def faded(samples: Samples, contour: Contour, rate: int) -> Patch:
    """`samples`, which fill `sample_range`, with ends that do not click."""
    first, last = sample_range(contour, rate)
    shape = gate(last - first, FADE_SECONDS * rate, FADE_SECONDS * rate)
    return Patch(first, (samples * shape).astype(np.float32))
