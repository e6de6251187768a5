"""Short-time Fourier transform on any range of a sound, so that a range equals a slice."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.ground.audio import Reader, Samples, blocks

Spectra = NDArray[np.complex64]
"""Shaped (channels, frames, bins)."""

BLOCK_SAMPLES = 1 << 16  # a block's spectra then stay near the processor's cache


def size_for(seconds: float, rate: int) -> int:
    """The power of two nearest to a duration."""
    return 1 << max(round(np.log2(seconds * rate)), 4)


@dataclass(frozen=True)
class Stft:
    """Hann frames, where frame `t` is centred on sample `t * hop`. `hop` divides `size`."""

    size: int
    hop: int

    @cached_property
    def window(self) -> Samples:
        return np.hanning(self.size + 1)[:-1].astype(np.float32)

    @cached_property
    def _synthesis_window(self) -> Samples:
        overlap = np.square(self.window).reshape(-1, self.hop).sum(axis=0)
        return self.window / np.tile(overlap, self.size // self.hop)

    @property
    def bins(self) -> int:
        return self.size // 2 + 1

    def hertz(self, rate: int) -> NDArray[np.floating]:
        return np.fft.rfftfreq(self.size, 1 / rate)

    def frame_count(self, length: int) -> int:
        """How many frames are centred inside a sound."""
        return -(-length // self.hop)

    def frames_touching(self, start: int, stop: int) -> tuple[int, int]:
        """The range of frames that overlap a range of samples. It may start below zero."""
        half = self.size // 2
        return (start - half) // self.hop + 1, (stop - 1 + half) // self.hop + 1

    def analyse(self, read: Reader, first: int, last: int) -> Spectra:
        """Frames `first` to `last`, not including `last`."""
        half = self.size // 2
        samples = read(first * self.hop - half, (last - 1) * self.hop + half)
        frames = sliding_window_view(samples, self.size, axis=-1)[..., :: self.hop, :]
        return scipy.fft.rfft(_windowed(frames, self.window), overwrite_x=True)

    def synthesise(self, spectra: Spectra, first: int, start: int, stop: int) -> Samples:
        """Samples `start` to `stop` from spectra that begin at frame `first`.

        The spectra must cover `frames_touching(start, stop)`.
        """
        *leading, count, _ = spectra.shape
        overlap = self.size // self.hop
        out = np.zeros((*leading, count + overlap - 1, self.hop), np.float32)
        for low, high in blocks(0, count, max(BLOCK_SAMPLES // self.size, 16)):
            frames = scipy.fft.irfft(spectra[..., low:high, :], self.size)
            _windowed(frames, self._synthesis_window, out=frames)
            parts = frames.reshape(*leading, high - low, overlap, self.hop)
            for part in range(overlap):
                out[..., low + part : high + part, :] += parts[..., part, :]
        origin = first * self.hop - self.size // 2
        return out.reshape(*leading, -1)[..., start - origin : stop - origin]

    def filter(
        self, read: Reader, start: int, stop: int, change: Callable[[Spectra, int], Spectra]
    ) -> Samples:
        """A range of a sound after `change(spectra, first_frame)`, worked in small blocks."""
        pieces = []
        for begin, end in blocks(start, stop, max(BLOCK_SAMPLES, 16 * self.size)):
            first, last = self.frames_touching(begin, end)
            spectra = change(self.analyse(read, first, last), first)
            pieces.append(self.synthesise(spectra, first, begin, end))
        return np.concatenate(pieces, axis=-1) if pieces else read(start, start)


def _windowed(frames: Samples, window: Samples, out: Samples | None = None) -> Samples:
    with np.errstate():  # which restores the size
        np.setbufsize(1024)  # numpy would copy shorter rows than its buffer, at twice the cost
        return np.multiply(frames, window, out=out)


def power_of(spectra: NDArray) -> NDArray:
    """Summed over the channels, which come first, so that opposite phases cannot cancel."""
    each = np.abs(spectra)
    each *= each
    return each[0] if len(each) == 1 else each.sum(axis=0)


def magnitude(spectra: Spectra) -> Samples:
    """(frames, bins): the root of the channels' mean power, which no phase can cancel."""
    return np.sqrt(power_of(spectra) / len(spectra))
