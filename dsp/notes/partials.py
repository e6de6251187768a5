"""A sound seen along a pitch curve, where each harmonic is a slowly changing complex amplitude.

The sound is resampled so that every period has the same number of samples. Vibrato and glides
then vanish from the note, whose harmonics become thin lines, and smear everything else.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.ground.audio import Audio, Samples, blocks, resample
from dsp.ground.pitch import midi_to_hertz
from dsp.notes.contour import FRAME_RATE, Contour, Curve
from dsp.notes.patches import Patch

Amplitudes = NDArray[np.complex64]
MARGIN = 50  # frames kept before and after the note
HIGHEST_HERTZ = 18_000
MAX_HARMONICS = 160
FINE_RATE = 80_000  # at which a cubic interpolates everything audible well


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A stretch of a song, oversampled so that it can be read between its samples."""

    samples: Samples
    rate: int
    origin: float
    """The time of the first sample in the song."""
    highest_hertz: float

    @classmethod
    def around(cls, song: Audio, start: float, end: float, less: Patch | None = None) -> "Excerpt":
        """A note and its surroundings, without the offset that a recording may have."""
        first, last = round((start - 0.4) * song.rate), round((end + 0.5) * song.rate)
        samples = song.read(first, last) - (less.read(first, last) if less else 0)
        real = samples[:, max(-first, 0) : max(song.length - first, 1)]
        real -= real.mean(axis=1, keepdims=True)
        return cls.of(samples, song.rate, first)

    @classmethod
    def of(cls, samples: Samples, rate: int, first: int) -> "Excerpt":
        """From samples that begin at sample `first` of the song."""
        fine = rate if rate >= FINE_RATE else 2 * rate
        # Reading beyond the ends repeats the outermost samples, which should be silent.
        spaced = np.pad(resample(samples, rate, fine), ((0, 0), (2, 2)))
        return cls(spaced, fine, first / rate - 2 / fine, min(HIGHEST_HERTZ, 0.46 * rate))

    def at(self, times: Curve) -> Samples:
        return interpolate(self.samples, (times - self.origin) * self.rate)


@dataclass(frozen=True, eq=False)
class Grid:
    """Frames evenly spaced in a contour's periods. The note starts at frame `MARGIN`."""

    contour: Contour

    @property
    def inside(self) -> slice:
        return slice(MARGIN, MARGIN + len(self.contour.pitch))

    @property
    def frames(self) -> int:
        return 2 * MARGIN + 10 * -(-(len(self.contour.pitch) - 1) // 10)

    @cached_property
    def periods(self) -> int:
        """In all the frames together. It is whole, so that harmonics fall on Fourier bins."""
        contour = self.contour
        return round(self.frames * contour.mean_hertz * contour.seconds / (len(contour.pitch) - 1))

    @property
    def times(self) -> Curve:
        return self.time_of(np.arange(self.frames))

    def time_of(self, frames: NDArray) -> Curve:
        return self.contour.time_of((frames - MARGIN) * (self.periods / self.frames))

    def frame_at(self, times: Curve) -> Curve:
        return self.contour.cycles_at(times) * (self.frames / self.periods) + MARGIN

    def harmonics_below(self, hertz: float) -> int:
        return int(np.clip(hertz / midi_to_hertz(self.contour.pitch.max()), 1, MAX_HARMONICS))

    def straighten(self, excerpt: Excerpt) -> Samples:
        """(channels, periods × n): the excerpt with n samples in every period."""
        wanted = 2.4 * excerpt.highest_hertz / midi_to_hertz(self.contour.pitch.min())
        count = self.periods * scipy.fft.next_fast_len(max(int(wanted), 6), real=True)
        return excerpt.at(self.time_of(np.arange(count) * (self.frames / count)))

    def bins(self, count: int) -> tuple[NDArray[np.intp], NDArray[np.intp], Amplitudes]:
        """Where the first `count` harmonics lie in the spectrum of a straightened sound.

        Gives the offsets from a harmonic that are kept, the bins (count, offsets), and the turn
        (count, 1) that makes each phase count from the note's start.
        """
        reach = min((self.frames - 1) // 2, int(0.6 * self.periods))
        offsets, numbers = np.arange(-reach, reach + 1), np.arange(1, count + 1)[:, None]
        turn = np.exp(2j * np.pi * numbers * (MARGIN * self.periods / self.frames % 1))
        return offsets, numbers * self.periods + offsets, turn.astype(np.complex64)


@dataclass(frozen=True, eq=False)
class Partials:
    """The sound Σₖ Re zₖ(t) exp(2πi k ∫f). Noise near a harmonic is a flutter of its zₖ."""

    grid: Grid
    amplitudes: Amplitudes
    """(channels, harmonics, frames), at about `FRAME_RATE`."""

    @classmethod
    def measure(cls, grid: Grid, straightened: Samples, count: int) -> "Partials":
        offsets, bins, turn = grid.bins(count)
        spectrum = scipy.fft.rfft(straightened, norm="forward")
        # Neighbouring harmonics share the bins between them, so that nothing counts twice.
        share = np.clip((0.6 - np.abs(offsets) / grid.periods) / 0.2, 0, 1)
        share *= np.clip((0.5 - np.abs(offsets) / grid.frames) / 0.1, 0, 1)
        bands = np.zeros((len(straightened), count, grid.frames), np.complex64)
        bands[..., offsets] = spectrum.take(bins, axis=-1, mode="clip") * (2 * share) * turn
        return cls(grid, scipy.fft.ifft(bands, norm="forward"))

    def sound(self, first: int, last: int, rate: int) -> Samples:
        """Samples `first` to `last` of the song's time, less the harmonics that would alias."""
        grid = self.grid
        top = 0.49 * rate - FRAME_RATE / 2
        count = min(self.amplitudes.shape[1], int(top / midi_to_hertz(grid.contour.pitch.max())))
        offsets, bins, turn = grid.bins(count)
        bands = scipy.fft.fft(self.amplitudes[:, :count], norm="forward")[..., offsets] * (
            0.5 / turn
        )
        size = grid.periods * scipy.fft.next_fast_len(max(5 * count, 48), real=True)
        spectrum = np.zeros((len(bands), size // 2 + 1), np.complex64)
        for parity in (0, 1):  # only next-door bands overlap
            spectrum[:, bins[parity::2]] += bands[:, parity::2]
        places = grid.frame_at(np.arange(first, last) / rate) * (size / grid.frames)
        return interpolate(scipy.fft.irfft(spectrum, size, norm="forward"), places)


def interpolate(values: NDArray, places: Curve) -> NDArray:
    """`values` at fractional indices of their last axis, by a cubic through four neighbours."""
    out = np.empty((*values.shape[:-1], len(places)), values.dtype)
    for first, last in blocks(0, len(places), 1 << 14):
        whole = np.floor(places[first:last])
        x, index = (places[first:last] - whole).astype(np.float32), whole.astype(np.intp)
        a, b, c, d = (values.take(index + step, axis=-1, mode="clip") for step in (-1, 0, 1, 2))
        bend = (d - c - c + b) * (x + 1) - (c - b - b + a) * (x - 2)
        out[..., first:last] = b + (c - b) * x + bend * (x * (x - 1) / 6)
    return out
