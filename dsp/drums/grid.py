"""The frames and bands on which hits are measured: 23 ms every 12 ms, in about 40 bands."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Samples
from dsp.ground.stft import Spectra, Stft, size_for

Indices = NDArray[np.int64]
LEAD_FRAMES = 1  # half a window: the first frame that a hit can reach
LOUDNESS = 0.3  # the exponent that turns power into loudness
TINY = np.float32(1e-12)  # against the power of a sound that peaks at 1


@dataclass(frozen=True)
class Grid:
    rate: int

    @cached_property
    def stft(self) -> Stft:
        size = size_for(0.023, self.rate)
        return Stft(size, size // 2)

    @property
    def frame_rate(self) -> float:
        return self.rate / self.stft.hop

    def frames(self, seconds: float) -> int:
        return max(round(seconds * self.frame_rate), 1)

    def first_frames(self, hits: Indices) -> Indices:
        """The frame at which each hit's template starts. It may be below zero."""
        return (hits + self.stft.hop // 2) // self.stft.hop - LEAD_FRAMES

    @cached_property
    def hertz(self) -> NDArray[np.floating]:
        """(bands,): the centres, one a bin in the bass."""
        step = self.rate / self.stft.size
        bins = np.round(np.geomspace(40, min(18_000, 0.45 * self.rate), 48) / step)
        return np.unique(np.maximum(bins, 1)) * step

    def spreading(self, hertz: NDArray[np.floating]) -> Samples:
        """(bands, len(hertz)): linear interpolation from the bands to other frequencies."""
        rows = np.eye(len(self.hertz))
        return np.array([np.interp(hertz, self.hertz, row) for row in rows], np.float32)

    @cached_property
    def to_bins(self) -> Samples:
        return self.spreading(self.stft.hertz(self.rate))

    @cached_property
    def widths(self) -> Samples:
        """(bands,): in bins."""
        return self.to_bins.sum(axis=1)

    @cached_property
    def _to_bands(self) -> Samples:
        return np.ascontiguousarray(self.to_bins.T / (3 * self.stft.size**2 / 16))

    def power(self, spectra: Spectra) -> Samples:
        """(..., bands) from (..., bins). The bands sum to the frame's mean square."""
        return np.square(np.abs(spectra)) @ self._to_bands


grid_at = cache(Grid)
