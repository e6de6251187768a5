"""Oscillators, envelopes and filters. Every sound here is mono, shaped (length,)."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from dsp.ground.audio import Samples, rms

RATE = 44_100


def clock(seconds: float) -> Samples:
    """The time of each sample."""
    return np.arange(round(seconds * RATE), dtype=np.float32) / np.float32(RATE)


def phase_of(hertz: ArrayLike, time: Samples) -> Samples:
    """Radians within one turn, for a steady or a moving frequency."""
    turns = np.cumsum(np.broadcast_to(hertz, time.shape), dtype=np.float64) / RATE
    return (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)


def harmonics(phase: Samples, levels: ArrayLike, decays: ArrayLike = 0.0) -> Samples:
    """A sum of harmonics, each of which falls by its own `decays` nepers a second."""
    time, out = clock(len(phase) / RATE), np.zeros_like(phase)
    for number, (level, decay) in enumerate(np.broadcast(levels, decays), 1):
        # Unrelated starting phases keep the wave from being a row of spikes.
        wave = float(level) * np.sin(number * phase + 0.7 * number**2)
        out += wave * np.exp(-float(decay) * time) if decay else wave
    return out


def shaped(sound: Samples, attack: float, release: float) -> Samples:
    """Faded in and out, over so many seconds."""
    time = clock(len(sound) / RATE)
    edges = np.minimum(time / attack, time[::-1] / release).clip(0, 1)
    return sound * edges * edges * (3 - 2 * edges)


def filtered(sound: Samples, low: float, high: float) -> Samples:
    """A gentle band-pass filter between two frequencies."""
    size = scipy.fft.next_fast_len(len(sound), real=True)
    hertz = np.fft.rfftfreq(size, 1 / RATE).astype(np.float32) + 1
    gains = 1 / np.sqrt((1 + (low / hertz) ** 4) * (1 + (hertz / high) ** 6))
    return scipy.fft.irfft(scipy.fft.rfft(sound, size) * gains, size)[: len(sound)]


def noise(time: Samples, low: float, high: float, seed: int) -> Samples:
    """A band of noise, at unit power."""
    white = np.random.default_rng(seed).standard_normal(len(time), np.float32)
    band = filtered(white, low, high)
    return band / rms(band)


def reverberation(sound: Samples, seconds: float, brightness: float) -> Samples:
    """(2, length): the echoes of a room that dies away in `seconds`, dull above `brightness` Hz."""
    time = clock(seconds)
    size = scipy.fft.next_fast_len(len(sound) + len(time), real=True)
    spectrum = scipy.fft.rfft(sound, size)
    sides = []
    for seed in (1, 2):
        echoes = shaped(noise(time, 250, brightness, seed) * np.exp(-7 * time / seconds), 0.03, 0.1)
        echoes /= np.linalg.norm(echoes)
        sides.append(scipy.fft.irfft(spectrum * scipy.fft.rfft(echoes, size), size)[: len(sound)])
    return np.stack(sides)
