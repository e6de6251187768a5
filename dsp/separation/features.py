"""What the network sees: band powers of mid and side, the same at every sample rate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from dsp.ground.audio import Reader, Samples, padded
from dsp.ground.stft import Spectra, Stft, power_of

HOP_SECONDS = 512 / 44_100
_STEP_HERTZ = 1 / (4 * HOP_SECONDS)
BAND_HERTZ = np.concatenate(
    [_STEP_HERTZ * np.arange(32), np.geomspace(32 * _STEP_HERTZ, 18_000, 96)]
).astype(np.float32)
"""One band a bin in the bass, where a kick and a bass note must be told apart."""
PLACE_HERTZ = BAND_HERTZ.reshape(-1, 2).mean(axis=1)
"""Pairs of bands, in which the pieces of the kit are told apart."""
FEATURES = 8
LOW_BINS = 32  # that the network is given with their phases
PHASED_BINS = 24  # that it gives back with new phases: up to 500 Hz

TILT = np.maximum(BAND_HERTZ, 100) / 100
"""Flattens music's usual slope, so that one floor suits every band."""
_FLOOR = 1e-6  # 60 dB under the passage's level
_TINY = np.float32(1e-14)


def _interpolation(known: np.ndarray, wanted: np.ndarray) -> Samples:
    """(known, wanted): the matrix of linear interpolation, holding the value beyond the ends."""
    return np.array([np.interp(wanted, known, row) for row in np.eye(len(known))], np.float32)


def _averaging(hertz: np.ndarray) -> Samples:
    """(bins, bands): each band's mean. Bands above the highest bin stay empty."""
    weights = _interpolation(BAND_HERTZ, hertz).T
    narrow = weights.sum(axis=0) < 1
    weights[:, narrow] = _interpolation(hertz, BAND_HERTZ[narrow])
    weights /= weights.sum(axis=0)
    return weights * (hertz[-1] >= BAND_HERTZ)


class _BandedMatrix:
    """A matrix whose entries hug a diagonal. Products skip the zeros, which is most of the work."""

    def __init__(self, matrix: Samples, pieces: int = 8) -> None:
        self._columns = matrix.shape[1]
        self._pieces = []
        for columns in np.array_split(np.arange(self._columns), pieces):
            rows = np.flatnonzero(matrix[:, columns].any(axis=1))
            if len(rows):
                where = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
                self._pieces.append((*where, matrix[where].astype(np.float32)))

    def __call__(self, values: Samples) -> Samples:
        out = np.zeros((len(values), self._columns), np.float32)
        for rows, columns, piece in self._pieces:
            out[:, columns] = values[:, rows] @ piece
        return out


@dataclass(frozen=True)
class Bands:
    """Frames of about 46 ms every 11.6 ms at one sample rate, and their bands."""

    rate: int

    @cached_property
    def stft(self) -> Stft:
        ideal = self.rate * HOP_SECONDS / 2
        quick = (
            scipy.fft.prev_fast_len(max(int(ideal), 2)),
            scipy.fft.next_fast_len(max(int(ideal), 1) + 1),
        )
        hop = 2 * min(quick, key=lambda length: abs(length - ideal))
        return Stft(4 * hop, hop)

    @property
    def frame_rate(self) -> float:
        return self.rate / self.stft.hop

    @cached_property
    def widths(self) -> Samples:
        """(bands,): how many bins each band stands for."""
        return _interpolation(BAND_HERTZ, self.stft.hertz(self.rate)).sum(axis=1)

    @cached_property
    def to_bands(self) -> _BandedMatrix:
        return _BandedMatrix(_averaging(self.stft.hertz(self.rate)))

    @cached_property
    def to_bins(self) -> _BandedMatrix:
        return _BandedMatrix(_interpolation(BAND_HERTZ, self.stft.hertz(self.rate)))

    @cached_property
    def _fast(self) -> tuple[Stft, _BandedMatrix]:
        stft = Stft(self.stft.hop, self.stft.hop // 2)
        return stft, _BandedMatrix(4 * _averaging(stft.hertz(self.rate)))

    def measure(self, read_mid: Reader, first: int, spectra: Spectra) -> Samples:
        """(6, frames, bands) powers of the frames from `first`, whose `spectra` are given.

        The first row of `spectra` is the mid, and any others are sides. The powers are the mid's;
        two of 12 ms, which place attacks; its geometric mean, which is lower where a band holds
        partials; the sides'; and what mid and side share, which tells a pan from a room.
        """
        bins = power_of(spectra[:1])
        powers = np.zeros((6, len(bins), len(BAND_HERTZ)), np.float32)
        powers[0] = self.to_bands(bins)
        stft, to_bands = self._fast
        fast = to_bands(power_of(stft.analyse(read_mid, 2 * first, 2 * (first + len(bins)))))
        powers[1], powers[2] = fast[::2], fast[1::2]
        powers[3] = np.minimum(np.exp(self.to_bands(np.log(bins + _TINY))), powers[0])
        if len(spectra) > 1:
            powers[4] = self.to_bands(power_of(spectra[1:]))
            powers[5] = np.abs(self.to_bands((spectra[0] * spectra[1].conj()).real.copy()))
        return powers


def level_of(powers: Samples) -> float:
    """A passage's typical tilted power, against which the network sees and answers."""
    return float(np.square(np.sqrt((powers[0] + powers[4]) * TILT).mean(axis=0)).mean()) + 1e-8


def features(powers: Samples, level: float) -> Samples:
    """(frames, bands, FEATURES) from `Bands.measure`: logarithms of ratios, so free of level."""
    scaled = powers * (TILT / np.float32(level))
    scaled[:5] += np.float32(_FLOOR)
    own, *others = np.log(scaled[:5])
    usual = 2 * np.log(np.sqrt(scaled[0]).mean(axis=0))
    quiet = np.sort(own[::4], axis=0)[len(own) // 16]
    panned = scaled[5] / np.sqrt(scaled[0] * (scaled[4] + np.float32(1e-3) * scaled[0]))
    early, late, dips, side = (log - own for log in others)
    columns = (own + 3) / 4, (own - usual) / 2, (own - quiet) / 3, early / 2, late / 2, dips
    return np.stack([*columns, np.maximum(side, -7) / 3 + 1, panned], axis=-1)


def low_bins(spectrum: Spectra, level: float) -> Samples:
    """(frames, LOW_BINS, 2): real and imaginary parts of one channel's (frames, bins)."""
    low = padded(spectrum, 0, LOW_BINS) / np.float32(np.sqrt(level))
    return np.stack([low.real, low.imag], axis=-1)
