"""Which pitches sound in each frame: harmonic salience, with each pitch cancelled once found."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.ground.audio import Audio, Samples, padded, resample
from dsp.ground.pitch import hertz_to_midi
from dsp.ground.stft import power_of

RATE = 12_000
FRAMES_PER_SECOND = 50
WINDOW = 1200
STEPS = 5  # in a semitone
PITCHES = np.arange(28 * STEPS, 97 * STEPS + 1) / STEPS
_NUMBERS = np.arange(1, 13)
OFFSETS = np.round(12 * STEPS * np.log2(_NUMBERS)).astype(np.intp)
_LOBE = np.array([0.3, 0.85, 1, 0.85, 0.3], np.float32)
VOICES = 5


def spectra(song: Audio, start: float, hop: int, count: int, window: int) -> Samples:
    """(count, bins): amplitudes of frames `hop` apart at `RATE`, the first centred on `start`."""
    lead, length = window // 2 + 240, (count - 1) * hop + window
    first = round((start - lead / RATE) * song.rate)
    piece = song.read(first, first + int((length + 480) * song.rate / RATE))
    # Rounding errors on a constant offset would repeat like a note.
    piece = padded(
        resample(piece - np.median(piece, axis=1, keepdims=True), song.rate, RATE),
        240,
        240 + length,
    )
    frames = sliding_window_view(piece, window, axis=-1)[:, ::hop]
    frames = (frames - frames.mean(axis=-1, keepdims=True)) * np.hanning(window).astype(np.float32)
    return np.sqrt(power_of(scipy.fft.rfft(frames, 2 * window)))


def peak_map(song: Audio, first: int, last: int) -> Samples:
    """(frames, steps): how far spectral peaks rise above their floor, on an axis of pitch."""
    levels = spectra(
        song, first / FRAMES_PER_SECOND, RATE // FRAMES_PER_SECOND, last - first, WINDOW
    )
    coarse = np.quantile(levels[:, :-1].reshape(len(levels), -1, 40), 0.4, axis=-1)
    middle = levels[:, 1:-1]
    frames, bins = np.nonzero((middle > levels[:, :-2]) & (middle >= levels[:, 2:]))
    left, top, right = (np.log(levels[frames, bins + side] + 1e-30) for side in range(3))
    hertz = (bins + 1 + 0.5 * (left - right) / np.minimum(left - 2 * top + right, -1e-6)) * (
        RATE / WINDOW / 2
    )
    # Music falls with frequency, and the upper harmonics should count too.
    heights = np.sqrt(middle[frames, bins]) - np.sqrt(1.5 * coarse[frames, bins // 40])
    heights *= (hertz / 500) ** 0.25
    steps = np.round((hertz_to_midi(hertz) - PITCHES[0]) * STEPS).astype(np.intp)
    peaks = np.zeros((len(levels), len(PITCHES) + OFFSETS[-1] + 4), np.float32)
    # In noise no peak stands far above the floor.
    floors = sliding_window_view(np.pad(coarse, ((0, 0), (1, 1))), 3, axis=1).max(axis=-1)
    tonal = np.bincount(frames, middle[frames, bins] > 6 * floors[frames, bins // 40], len(levels))
    kept = (steps >= 2) & (steps < peaks.shape[1] - 2) & (heights > 0) & (tonal[frames] > 0)
    for side, weight in enumerate(_LOBE, -2):
        np.maximum.at(
            peaks, (frames[kept], steps[kept] + side), (weight * heights[kept]).astype(np.float32)
        )
    return peaks


def salience(peaks: Samples) -> Samples:
    """(frames, PITCHES): the weighted sum of each pitch's harmonics."""
    heights = _smoothed(np.stack([peaks[:, offset : offset + len(PITCHES)] for offset in OFFSETS]))
    return np.tensordot(_NUMBERS.astype(np.float32) ** -0.7, heights, 1)


def voices(peaks: Samples) -> tuple[NDArray[np.float64], Samples, Samples]:
    """MIDI pitches, strongest first; the salience that is theirs alone; and their whole salience.

    Each is (frames, VOICES).
    """
    whole, peaks, frames = salience(peaks), peaks.copy(), np.arange(len(peaks))
    found: list[NDArray[np.float64]] = []
    strengths, levels = [], []
    for _ in range(VOICES):
        scores = salience(peaks) if found else whole
        # What lasts is more likely a note than what flickers.
        lasting = sliding_window_view(np.pad(scores, ((2, 2), (0, 0))), 5, axis=0).mean(axis=-1)
        for earlier in found:
            lasting[np.abs(PITCHES - earlier[:, None]) < 0.75] = 0
        best = np.sqrt(lasting * scores).argmax(axis=1)
        found.append(PITCHES[best])
        strengths.append(scores[frames, best])
        levels.append(whole[frames, best])
        places = best + OFFSETS[:, None]
        heights = peaks[frames, places]
        left = 1 - np.minimum(_smoothed(heights, 1.0) / (heights + 1e-30), 1)
        for side in range(-3, 4):
            peaks[frames, np.maximum(places + side, 0)] *= left
    return np.stack(found, axis=1), np.stack(strengths, axis=1), np.stack(levels, axis=1)


def _smoothed(heights: Samples, allowance: float = 2.0) -> Samples:
    """Along the first axis, a harmonic that towers over its neighbours is partly another note's."""
    limited = heights.copy()
    # Odd harmonics may tower, as a clarinet's do; a note an octave up lifts only the even ones.
    np.minimum(
        heights[1:-1:2], allowance * (heights[:-2:2] + heights[2::2]) / 2, out=limited[1:-1:2]
    )
    np.minimum(
        heights[2::2],
        allowance * np.maximum(heights[:-2:2], (heights[1:-1:2] + heights[3::2]) / 2),
        out=limited[2::2],
    )
    return limited
