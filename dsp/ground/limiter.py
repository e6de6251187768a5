"""A look-ahead limiter with a short memory, so that a range equals that slice of the whole."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.ground.audio import Reader, Samples, blocks

CELL = 32  # samples that share one point of the gain curve
ATTACK_SECONDS = 0.004  # slow enough not to click, and too short to be heard before a hit
HOLD_SECONDS = 0.009  # with the attack, half a period of 40 Hz, so that a bass note is not bent
RELEASE_SECONDS = 0.07  # over before the next sixteenth note, so that a drum does not duck it
OVERSAMPLING = 8  # BS.1770 asks for 4 or more; 8 reads a 20 kHz peak at most 0.14 dB low
REACH = 16  # samples either side from which one between them is interpolated
TRUE_PEAK_MARGIN = 10 ** (-0.1 / 20)  # for the differences between meters
LARGEST_OVERSHOOT = 3.0  # over the samples around it; even clipped noise stays well below

Spared = Callable[[Samples], NDArray[np.bool_]]


def cell_peaks(samples: Samples) -> Samples:
    """The highest sample of any channel in each cell. The length is a multiple of `CELL`."""
    return np.abs(samples).max(axis=0).reshape(-1, CELL).max(axis=1)


def true_cell_peaks(samples: Samples, above: float = 0.0) -> Samples:
    """Like `cell_peaks`, between the samples too, for all cells but the first and last.

    Cells that cannot reach `above` are not oversampled.
    """
    peaks = cell_peaks(samples)
    around = np.maximum(np.maximum(peaks[:-2], peaks[2:]), peaks[1:-1])
    peaks, high = peaks[1:-1], np.flatnonzero(around * LARGEST_OVERSHOOT > above)
    windows = sliding_window_view(samples[:, CELL - REACH :], CELL + 2 * REACH, axis=1)[:, ::CELL]
    for first, last in blocks(0, len(high), 256):
        cells = high[first:last]
        between = np.abs(windows[:, cells] @ _interpolator()).max(axis=(0, 2))
        peaks[cells] = np.maximum(peaks[cells], between)
    return peaks


def true_peak(read: Reader, length: int) -> float:
    """The highest the waveform gets between its samples, after ITU-R BS.1770, annex 2."""
    highest = 0.0
    for first, last in blocks(-1, length // CELL + 2, 1 << 12):
        samples = read((first - 1) * CELL, (last + 1) * CELL)
        highest = max(highest, float(true_cell_peaks(samples, highest).max()))
    return highest


@cache
def _interpolator() -> Samples:
    """From a cell and its margins to the points between its samples: a windowed sinc."""
    places = (np.arange(CELL)[:, None] + np.arange(1, OVERSAMPLING) / OVERSAMPLING).ravel()
    distance = np.arange(-REACH, CELL + REACH)[:, None] - places
    window = np.i0(5 * np.sqrt(np.maximum(1 - (distance / REACH) ** 2, 0))) / np.i0(5)
    return (np.sinc(distance) * window * (np.abs(distance) < REACH)).astype(np.float32)


@dataclass(frozen=True)
class Limiter:
    """One gain for all channels, so the stereo image stays. Away from peaks it is exactly 1."""

    rate: int
    ceiling: float
    between_samples: bool = True
    """Whether the ceiling is for true peaks."""
    spared: Spared | None = None
    """Says which peaks may stay although they are over the ceiling."""
    release_seconds: float = RELEASE_SECONDS

    def read(self, source: Reader, start: int, stop: int) -> Samples:
        """A range of `source`, limited."""
        return self.limit(source, start, stop)[0]

    def limit(self, source: Reader, start: int, stop: int) -> tuple[Samples, Samples]:
        """The limited samples, and the decibels taken off at the start of each cell in them."""
        first, last = start // CELL, max(stop, start) // CELL + 2
        before, after = self.context
        origin = (first - before - 1) * CELL
        samples = source(origin, (last + after + 1) * CELL)
        reduction = self.reduction(self.peaks(samples))
        samples = samples[:, start - origin : max(stop, start) - origin]
        if reduction.any():
            edges = np.power(10, reduction / -20, dtype=np.float32)
            ramps = np.diff(edges)[:, None] * (np.arange(CELL) / CELL).astype(np.float32)
            gains = (edges[:-1, None] + ramps).ravel()
            samples = samples * gains[start - first * CELL :][: samples.shape[1]]
        return samples, reduction[:-1]

    @property
    def context(self) -> tuple[int, int]:
        """How many cells before and after a cell its gain depends on."""
        return len(self._recovery) - 1, self._attack - 1

    def peaks(self, samples: Samples) -> Samples:
        """For all cells but the first and last."""
        if self.between_samples:
            return true_cell_peaks(samples, self.ceiling) / np.float32(TRUE_PEAK_MARGIN)
        return cell_peaks(samples)[1:-1]

    def reduction(self, peaks: Samples) -> Samples:
        """Decibels to take off each cell along the last axis, less the `context` at its ends."""
        needed = 20 * np.log10(np.maximum(peaks / np.float32(self.ceiling), 1))
        if self.spared:
            needed[self.spared(peaks)] = 0
        count = needed.shape[-1] - sum(self.context)
        if not needed.any():
            return needed[..., :count]
        # A peak is held for as long as the smoothing lasts, so smoothing never uncovers it.
        size = count + self._attack - 1
        held = np.zeros((*needed.shape[:-1], size), np.float32)
        for age, share in enumerate(self._recovery):
            np.maximum(held, share * needed[..., self.context[0] - age :][..., :size], out=held)
        taps = np.hanning(self._attack + 2)[1:-1]
        taps = (taps / taps.sum()).astype(np.float32)
        return np.sum([tap * held[..., at : at + count] for at, tap in enumerate(taps)], axis=0)

    def _cells(self, seconds: float) -> int:
        return max(round(seconds * self.rate / CELL), 2)

    @property
    def _attack(self) -> int:
        return self._cells(ATTACK_SECONDS)

    @cached_property
    def _recovery(self) -> Samples:
        """The share of a peak's reduction that is left so many cells later."""
        hold = np.ones(self._attack + self._cells(HOLD_SECONDS))
        release = np.linspace(1, 0, self._cells(self.release_seconds), endpoint=False) ** 2
        return np.concatenate([hold, release]).astype(np.float32)
