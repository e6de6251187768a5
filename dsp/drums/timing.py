"""Placing hits to the sample, and a drum in the stereo field."""

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.drums.grid import TINY, Grid, Indices
from dsp.drums.templates import spread_out
from dsp.ground.audio import Reader, Samples, blocks
from dsp.ground.progress import Progress

REACH_SECONDS = 0.012
SAME_WAVEFORM = 0.55  # the correlation from which a hit is trusted to repeat its drum's waveform
AGREEING_SECONDS, MOSTLY = 0.0025, 0.7
EXAMPLES = 24


class Attacks:
    """The first 70 ms of one drum's hits, each filtered to the bands where that drum stands out."""

    def __init__(
        self, grid: Grid, read: Reader, hits: Indices, filters: Samples, trusted: Indices
    ) -> None:
        """`filters` (hits, bands) are amplitude gains."""
        self._rate, self._read, self._filters = grid.rate, read, filters
        self._size = 4 * grid.stft.size
        self._cell = max(self._size // 256, 1)
        # Attacks are sought on the song's own grid, so a first guess's last sample decides nothing.
        self._hits = (hits + self._cell // 2) // self._cell * self._cell
        self._lead = self._size // 4
        self._reach = min(round(REACH_SECONDS * grid.rate), self._lead * 5 // 8)
        self._to_bins = grid.spreading(np.fft.rfftfreq(self._size, 1 / grid.rate))
        edge = np.minimum(np.arange(self._size), np.arange(self._size)[::-1] / 4)
        self._taper = np.square(
            np.sin(np.minimum(edge * 16 / self._size, 1) * np.pi / 2), dtype="f"
        )
        self._examples = trusted[spread_out(len(trusted), EXAMPLES)]
        self.axes = self._find_axes()

    def exact_hits(
        self, clearness: Samples, has_tone: bool, progress: Progress
    ) -> tuple[Indices, Samples]:
        """Each hit moves to where its waveform best repeats, or else to its steepest rise."""
        examples = self._mid(self._examples)
        typical = self._typical(examples)
        rises, lags, likeness = (np.zeros(len(self._hits), kind) for kind in (int, int, float))
        for a, b in progress.each(blocks(0, len(self._hits), 64)):
            spectra = self._mid(np.arange(a, b))
            rises[a:b] = self._steepest_rise(spectra, clearness[a:b])
            lags[a:b], likeness[a:b] = self._match(spectra, typical)
        # A snare's rattle hides how well its tone repeats, but then both ways mostly agree.
        apart = rises - lags
        agree = np.abs(apart - np.median(apart[self._examples])) < AGREEING_SECONDS * self._rate
        agree &= has_tone and agree[self._examples].mean() > MOSTLY
        repeats = (likeness > SAME_WAVEFORM) | agree
        sure = self._examples[repeats[self._examples]]
        if len(sure) >= max(3, len(self._examples) // 3):
            lags += round(float(np.median((rises - lags)[sure])))
            rises[repeats] = lags[repeats] + self._lateness((self._hits + lags)[sure])
        return self._hits + rises, likeness

    def _lateness(self, hits: Indices) -> int:
        """Where the median waveform best splits into quiet and loud, by Akaike's criterion.

        It is taken unfiltered, so that nothing rings before the attack.
        """
        span = self._reach // 3
        sounds = [self.axes[0] @ self._read(hit - 4 * span, hit + 4 * span) for hit in hits]
        wave = np.median(sounds, axis=0).astype(np.float64)
        wave -= wave[: 2 * span].mean()
        energy = np.cumsum(wave**2 + (0.03 * np.abs(wave).max()) ** 2 + TINY)
        before = np.arange(span, 7 * span)
        after = len(wave) - before
        quiet, loud = energy[before - 1] / before, (energy[-1] - energy[before - 1]) / after
        return int(before[np.argmin(before * np.log(quiet) + after * np.log(loud))]) - 4 * span

    def _spectra(self, chosen: Indices, axis: Samples | None = None) -> NDArray[np.complex64]:
        starts = (self._hits[chosen] - self._lead).tolist()
        sounds = np.stack([self._read(start, start + self._size) for start in starts], axis=1)
        if axis is not None:
            sounds = np.tensordot(axis, sounds, 1)
        return scipy.fft.rfft(sounds * self._taper) * (self._filters[chosen] @ self._to_bins)

    def _mid(self, chosen: Indices) -> NDArray[np.complex64]:
        spectra = self._spectra(chosen, self.axes[0])
        return spectra / (np.linalg.norm(spectra, axis=1, keepdims=True) + TINY)

    def _find_axes(self) -> Samples:
        spectra = self._spectra(self._examples)
        spectra = spectra.reshape(len(spectra), -1).astype(np.complex128)
        return axes_of((spectra @ spectra.conj().T).real)

    def _match(self, spectra: NDArray, typical: NDArray) -> tuple[Indices, Samples]:
        """How late each hit is against `typical`, and their correlation there."""
        correlation = scipy.fft.irfft(spectra * typical.conj()) * (self._size / 2)
        lags = np.arange(-self._reach, self._reach + 1)
        near = correlation[:, lags]
        return lags[near.argmax(axis=1)], near.max(axis=1)

    def _typical(self, examples: NDArray) -> NDArray[np.complex64]:
        """The mean waveform, grown from the example that is most like the others."""
        seeds = examples[spread_out(len(examples), 6)]
        # Rounded, since two examples tie exactly, and the level's last bit would pick the winner.
        typical = max(seeds, key=lambda seed: round(self._match(examples, seed)[1].sum(), 3))
        turns = 2j * np.pi * np.arange(examples.shape[1]) / self._size
        for _ in range(2):
            lags, likeness = self._match(examples, typical)
            lags -= round(float(np.median(lags)))
            typical = likeness**2 @ (examples * np.exp(lags[:, None] * turns))
            typical = (typical / (np.linalg.norm(typical) + TINY)).astype(np.complex64)
        return typical

    def _steepest_rise(self, spectra: NDArray, clearness: Samples) -> Indices:
        cell = self._cell
        envelope = np.square(np.abs(scipy.fft.ifft(spectra, self._size)[:, : 2 * self._lead]))
        total = envelope.reshape(len(spectra), -1, cell).sum(axis=2).cumsum(axis=1, dtype=float)
        span = self._lead // cell // 4  # about 6 ms
        offsets = np.arange(-(self._reach // cell), self._reach // cell + 1)
        at = self._lead // cell + offsets - 1
        after, before = total[:, at + span] - total[:, at], total[:, at] - total[:, at - span]
        floor = 0.03 * after.max(axis=1, keepdims=True) + 1e-30
        rise = np.log((after + floor) / (before + floor))
        # Under another drum the steepest rise is that drum's, so such a hit hardly moves.
        score = clearness[:, None] * rise - (offsets / offsets[-1]) ** 2
        return offsets[score.argmax(axis=1)] * cell


def axes_of(covariance: NDArray[np.floating]) -> Samples:
    """(1 or 2, channels), orthonormal: where a sound sits, and the direction of its width."""
    levels = np.sqrt(covariance.diagonal()) if covariance.any() else np.ones(len(covariance))
    loudest = levels.argmax()
    opposed = covariance[loudest] < -0.5 * levels * levels[loudest]
    mid = np.where(opposed, -levels, levels) / np.linalg.norm(levels)
    mid *= -1 if mid[0] < 0 else 1
    if len(mid) == 1 or not mid[:2].all():
        return mid[None].astype(np.float32)
    side = np.zeros_like(mid)
    side[:2] = mid[1], -mid[0]
    return np.array([mid, side / np.linalg.norm(side)], np.float32)
