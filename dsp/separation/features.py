"""What the network sees: band powers at three resolutions, the same at every sample rate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from dsp.ground.audio import Reader, Samples, padded, resample
from dsp.ground.stft import Spectra, Stft

HOP_SECONDS = 512 / 44_100
_STEP_HERTZ = 1 / (4 * HOP_SECONDS)
BAND_HERTZ = np.concatenate(
    [_STEP_HERTZ * np.arange(1, 29), np.geomspace(29 * _STEP_HERTZ, 18_000, 68)]
).astype(np.float32)
"""One band a bin in the bass, where a kick and a bass note must be told apart."""
FEATURES = 6
LEVEL_REACH = 128  # frames either side from which the local level is taken

_SLOW = Stft(1024, 64)  # on a decimated copy: 186 ms, which resolves the partials of bass notes
_SLOW_BANDS = int(np.searchsorted(BAND_HERTZ, 2000))
_SLOW_MARGIN = 12  # frames: half of that window, and room for the resampler to settle
_FLOOR = 1e-6  # 60 dB under the local level
_TINY = np.float32(1e-14)


def power(spectra: Spectra) -> Samples:
    """(frames, bins): summed over channels, so that opposite phases cannot cancel."""
    parts = spectra.view(np.float32)
    squares = np.einsum("cfb,cfb->fb", parts, parts)
    return squares[:, ::2] + squares[:, 1::2]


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
        quick = (fft.prev_fast_len(max(int(ideal), 2)), fft.next_fast_len(max(int(ideal), 1) + 1))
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

    @cached_property
    def _slow_to_bands(self) -> _BandedMatrix:
        hertz = np.fft.rfftfreq(_SLOW.size, 1 / (_SLOW.hop * self.frame_rate))
        return _BandedMatrix(_averaging(hertz)[:, :_SLOW_BANDS], 4)

    def measure(self, read: Reader, first: int, spectra: Spectra) -> Samples:
        """(5, frames, bands) powers of the frames from `first`, whose `spectra` are given.

        They are the frame's own; two of 12 ms, which place attacks; and the arithmetic and
        geometric means of the finest spectrum, which differ where a band holds partials.
        """
        last = first + spectra.shape[1]
        bins = power(spectra)
        own = self.to_bands(bins)
        stft, to_bands = self._fast
        fast = to_bands(power(stft.analyse(read, 2 * first, 2 * last)))
        mean, dips = own.copy(), np.exp(self.to_bands(np.log(bins + _TINY)))
        dips = np.minimum(dips, own)
        slow = self._slow_power(read, first, last)
        mean[:, :_SLOW_BANDS] = self._slow_to_bands(slow)
        dips[:, :_SLOW_BANDS] = np.exp(self._slow_to_bands(np.log(slow + _TINY)))
        return np.stack([own, fast[::2], fast[1::2], mean, dips])

    def _slow_power(self, read: Reader, first: int, last: int) -> Samples:
        hop = self.stft.hop
        wide = read((first - _SLOW_MARGIN) * hop, (last + _SLOW_MARGIN) * hop)
        slow = resample(wide, hop, _SLOW.hop)
        spectra = _SLOW.analyse(
            lambda a, b: padded(slow, a, b), _SLOW_MARGIN, _SLOW_MARGIN + last - first
        )
        return power(spectra) * np.float32((hop / _SLOW.hop) ** 2 / 4)


def _local_mean(values: Samples) -> Samples:
    """The mean over `LEVEL_REACH` frames either side, as far as there are any."""
    totals = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=totals[1:], dtype=np.float64)
    frames = np.arange(len(values))
    low, high = np.maximum(frames - LEVEL_REACH, 0), np.minimum(frames + LEVEL_REACH, len(values))
    return ((totals[high] - totals[low]) / (high - low)[:, None]).astype(np.float32)


def features(powers: Samples) -> Samples:
    """(frames, bands, FEATURES) from `Bands.measure`: logarithms of ratios, so free of level."""
    # The tilt flattens music's usual slope, so that one floor suits every band.
    tilt = np.maximum(BAND_HERTZ, 100) / 100
    usual = np.square(_local_mean(np.sqrt(powers[0] * tilt)))
    level = usual.mean(axis=1, keepdims=True) + np.float32(1e-8)
    logs = powers * (tilt / level)
    logs += _FLOOR
    own, *others = np.log(logs, out=logs)
    unusual = own - np.log(usual / level + _FLOOR)
    return np.stack([(own + 3) / 4, unusual / 2, *((log - own) / 2 for log in others)], axis=-1)
