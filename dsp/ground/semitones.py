"""A sound as steady partials on the semitones of its own tuning, and as onsets."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Reader, Samples, blocks, padded, resample
from dsp.ground.pitch import hertz_to_midi
from dsp.ground.progress import Progress
from dsp.ground.stft import Stft, magnitude

RATE = 10_240  # whole numbers of both kinds of frame fit in a second
PITCHES = np.arange(24, 112)
"""The MIDI pitch of each column of a semitone spectrum, 33 Hz to 5 kHz. Column 0 is a C."""

_LONG, _SHORT = Stft(4096, 1024), Stft(512, 128)
FRAME_RATE, ONSET_RATE = RATE // _LONG.hop, RATE // _SHORT.hop
_BLOCK_SECONDS = 12
_FLOOR_BINS = 32  # 80 Hz
_PROMINENCE = 2.5  # a peak this far above the floor around it is rarely noise


@dataclass(frozen=True, eq=False)
class Spectrum:
    semitones: Samples
    """(frames, pitches): the root mean square of the partials at each of `PITCHES`."""
    offsets: Samples
    """(frames, pitches): how far they lie above that pitch, in semitones."""
    levels: Samples
    """(frames,): that of everything, pitched or not."""
    onsets: Samples
    """(onset frames,): how much new sound starts."""
    tuning: float
    """Semitones above A = 440 Hz, from −0.5 to 0.5."""
    in_tune: float
    """1 if every partial is on a semitone; near 0 for noise and drums, which keep to no scale."""


def measure(read: Reader, length: int, rate: int, progress: Progress) -> Spectrum:
    parts = [
        _measure_block(read, rate, first, last)
        for first, last in progress.each(blocks(0, max(-(-length // rate), 1), _BLOCK_SECONDS))
    ]
    frame, pitch, power, levels, onsets = (np.concatenate(part) for part in zip(*parts))
    tuning = _tuning(pitch, power)
    pitch -= tuning + PITCHES[0]
    column, count = np.round(pitch).astype(int), max(-(-length * FRAME_RATE // rate), 1)
    kept = (column >= 0) & (column < len(PITCHES)) & (frame < count)

    def summed(values: NDArray) -> Samples:
        cells = (frame * len(PITCHES) + column)[kept]
        sums = np.bincount(cells, values[kept], count * len(PITCHES))
        return sums.reshape(count, -1).astype(np.float32)

    powers = summed(power)
    offsets = summed(power * (pitch - column)) / (powers + 1e-30)
    in_tune = _in_tune(pitch + PITCHES[0], power)
    return Spectrum(np.sqrt(powers), offsets, levels[:count], onsets, tuning, in_tune)


def _measure_block(read: Reader, rate: int, first: int, last: int) -> tuple[NDArray, ...]:
    """The peaks' frames, pitches and powers, then levels and onsets, between two whole seconds."""
    samples = resample(read((first - 1) * rate, (last + 1) * rate), rate, RATE)

    def local(start: int, stop: int) -> Samples:
        return padded(samples, start + RATE, stop + RATE)

    long = magnitude(_LONG.analyse(local, 0, (last - first) * FRAME_RATE))
    long *= 8**0.5 / _LONG.size  # a sinusoid's peak is then its root mean square
    short = np.sqrt(magnitude(_SHORT.analyse(local, -2, (last - first) * ONSET_RATE)))
    # Comparing with the loudest neighbouring bin keeps vibrato from counting as an onset.
    before = np.maximum(np.maximum(short[:-2, :-2], short[:-2, 2:]), short[:-2, 1:-1])
    onsets = np.maximum(short[2:, 1:-1] - before, 0).sum(axis=1)
    # A Hann window spreads a partial over bins whose powers sum to 1.5 times its peak's.
    levels = np.sqrt(np.square(long[:, 8:]).sum(axis=1) / 1.5)
    frame, pitch, power = _peaks(long)
    return frame + first * FRAME_RATE, pitch, power, levels, onsets


def _peaks(spectra: Samples) -> tuple[NDArray[np.int32], Samples, Samples]:
    """The frame, MIDI pitch and power of each peak that stands out from the noise."""
    groups = spectra[:, :-1].reshape(len(spectra), -1, _FLOOR_BINS)
    floor = np.repeat(np.sort(groups)[..., _FLOOR_BINS // 3], _FLOOR_BINS, axis=1)[:, 1:]
    middle = spectra[:, 1:-1]
    is_peak = (middle > spectra[:, :-2]) & (middle >= spectra[:, 2:])
    frame, index = np.nonzero(is_peak & (middle > _PROMINENCE * floor))
    below, top, above = (spectra[frame, index + step].astype(np.float64) for step in range(3))
    exact_bin = index + 1 + 2 * (above - below) / (below + 2 * top + above)  # true for Hann
    pitch = hertz_to_midi(exact_bin * RATE / _LONG.size)
    power = np.maximum(np.square(top) - np.square(_PROMINENCE * floor[frame, index]), 0)
    return frame.astype(np.int32), pitch.astype(np.float32), power.astype(np.float32)


def _tuning(pitch: Samples, power: Samples) -> float:
    """The circular mean of how far the peaks of the middle register lie from a semitone."""
    middle = (pitch > 47.5) & (pitch < 80.5)
    return float(
        np.angle(np.sqrt(power[middle]) @ np.exp(2j * np.pi * pitch[middle])) / (2 * np.pi)
    )


def _in_tune(pitch: Samples, power: Samples) -> float:
    middle = (pitch > 35.5) & (pitch < 83.5)
    pitch, weights = pitch[middle], np.sqrt(power[middle])
    semitone = np.round(pitch).astype(int)
    # Loud semitones count for less than their share, or one ringing drum would pass for a scale.
    weights = weights / np.sqrt(np.bincount(semitone, weights)[semitone] + 1e-30)
    return float(weights @ np.cos(2 * np.pi * pitch) / (weights.sum() + 1e-30))
