"""What a recording engineer does to a sound, at random: equalisers, rooms, compression."""

from functools import cache
from typing import NamedTuple

import numpy as np
import soxr
from scipy import fft, ndimage, signal

from training.separator.patterns import Random
from training.separator.sources import RATE, Sound

FRAMES = 384
CLIP = FRAMES * 512
LEAD_IN = 40_960  # played and then dropped, so that a clip opens on ringing tails
LENGTH = LEAD_IN + CLIP
SIZE = 262_144
_OCTAVES = np.linspace(np.log2(15), np.log2(RATE / 2), 512)


def decibels(gain: float) -> float:
    return float(10 ** (gain / 20))


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def unit(sound: Sound) -> Sound:
    return sound / np.float32(np.sqrt(np.mean(np.square(sound))) + 1e-9)


def noise(random: Random, length: int) -> Sound:
    return random.standard_normal(length, np.float32)


def times(length: int) -> Sound:
    return np.arange(length, dtype=np.float32) / RATE


def varispeed(sound: Sound, semitones: float, length: int) -> Sound:
    """At most `length` samples of a sound at another pitch."""
    ratio = 2 ** (semitones / 12)
    needed = sound[: round(length * ratio) + 8].astype(np.float32)
    return soxr.resample(needed, RATE * ratio, RATE, "QQ")[:length]


def butterworth(sound: Sound, hertz: float, kind: str, order: int = 2) -> Sound:
    return signal.lfilter(*signal.butter(order, hertz, kind, fs=RATE), sound).astype(np.float32)


def cut_off(sound: Sound, hertz: float) -> Sound:
    """With nothing above `hertz`. The sound is `CLIP` long."""
    spectrum = fft.rfft(sound)
    spectrum[..., round(hertz * CLIP / RATE) :] = 0
    return fft.irfft(spectrum)


def saturate(sound: Sound, drive: float) -> Sound:
    return np.tanh(sound * np.float32(drive / (np.abs(sound).max() + 1e-9)))


class Room(NamedTuple):
    mid: np.ndarray
    """The spectrum of a reverberant tail of unit energy."""
    side: np.ndarray
    decay: float
    """Seconds to fall by 60 dB."""


@cache
def _room(number: int) -> Room:
    """A booth, a hall or a gated plate."""
    random = np.random.default_rng(number)
    decay, time = log_uniform(random, 0.15, 2.2), times(44_000)
    dark, bright = log_uniform(random, 1000, 9000), random.uniform(0, 0.6)
    gate = np.clip((random.uniform(0.15, 0.4) if number % 10 == 0 else 0.99) - time, 0, 0.08)
    lowest, delay, tails = log_uniform(random, 30, 300), random.integers(80, 1000), []
    for _ in range(2):
        tail = butterworth(noise(random, len(time)), dark, "low", 1) * np.exp(-6.9 * time / decay)
        tail += noise(random, len(time)) * bright * np.exp(-14 * time / decay)
        tail[random.integers(0, 1500, 8)] += random.normal(0, 4, 8)
        tail = np.pad(butterworth(tail * gate, lowest, "high", 1), (delay, 0))
        tails.append(fft.rfft(tail / np.linalg.norm(tail), SIZE))
    return Room(tails[0], tails[1], decay)


def room(random: Random) -> Room:
    return _room(int(random.integers(120)))


@cache
def _places(size: int) -> np.ndarray:
    hertz = np.maximum(np.fft.rfftfreq(size, 1 / RATE), 15)
    return np.searchsorted(_OCTAVES, np.log2(hertz)).clip(max=len(_OCTAVES) - 1)


def equaliser(random: Random, size: int, depth: float, low: float, high: float) -> Sound:
    """Gains for the bins of a transform of `size`: about `depth` dB, with two cut-offs."""
    gain = np.zeros(len(_OCTAVES))
    for knots, share in ((6, 1.0), (24, 0.5), (90, 0.35)):
        places = np.linspace(_OCTAVES[0], _OCTAVES[-1], knots)
        gain += np.interp(_OCTAVES, places, random.normal(0, depth * share, knots))
    hertz = 2**_OCTAVES
    gain = 10 ** (gain / 20) / np.sqrt((1 + (low / hertz) ** 4) * (1 + (hertz / high) ** 6))
    return gain.astype(np.float32)[_places(size)]


def in_room(spectrum: np.ndarray, space: Room, wet: float, wide: float) -> Sound:
    """(2, CLIP): mid and side of a sound, from its spectrum at `SIZE`."""
    mid = fft.irfft(spectrum * (1 + space.mid * np.float32(wet)))[LEAD_IN:LENGTH]
    if not wide:
        return np.stack([mid, np.zeros_like(mid)])
    return np.stack([mid, fft.irfft(spectrum * space.side)[LEAD_IN:LENGTH] * np.float32(wide)])


def compression(random: Random, sound: Sound, most: float = 2.5) -> Sound:
    """The gain, every 128 samples, of a compressor that takes up to `most` nepers off `sound`."""
    peaks = np.abs(sound).reshape(-1, 128).max(axis=1) + 1e-6
    fall = np.arange(len(peaks)) * 128 / RATE / log_uniform(random, 0.02, 0.25)
    level = np.maximum.accumulate(np.log(peaks) + fall) - fall
    over = np.maximum(level - level.max() + random.uniform(0.2, 1) * most, 0)
    attack = 2 * int(random.integers(1, 5)) + 1
    over = ndimage.uniform_filter1d(over, attack, origin=int(random.integers(attack // 2 + 1)))
    return np.exp(-over * random.uniform(0.4, 1)).astype(np.float32)


def limiting(random: Random, sound: Sound) -> Sound:
    """The gain, every 128 samples, of a limiter that looks ahead and lets no peak through."""
    peaks = np.log(np.abs(sound).reshape(-1, 128).max(axis=1) + 1e-6)
    ahead = 2 * int(random.integers(1, 6)) + 1
    over = ndimage.maximum_filter1d(peaks - peaks.max() + random.uniform(0.2, 1.1), ahead).clip(0)
    fall = np.arange(len(over)) * 128 / RATE / log_uniform(random, 0.01, 0.25)
    over = np.maximum.accumulate(over + fall) - fall
    return np.exp(-ndimage.uniform_filter1d(over, ahead)).astype(np.float32)


def by_sample(gains: Sound) -> Sound:
    """A gain for every sample, from one for every 128."""
    slopes = np.diff(gains, append=gains[-1])[:, None]
    return (gains[:, None] + slopes * (np.arange(128, dtype=np.float32) / 128)).ravel()


def tempo(groove: int) -> float:
    return float(np.random.default_rng(groove).uniform(68, 178))


def grid(groove: int) -> np.ndarray:
    """The sample of every sixteenth note. Parts made on one groove play in time together."""
    step = 15 * RATE / tempo(groove)
    places = np.arange(96) * step - np.random.default_rng([groove, 1]).uniform(0, 4) * step
    if groove % 8 == 0:
        places[2::4] += step * 0.6  # swing
        places[1::2] += step * 0.3
    return places[places < LENGTH].astype(int)
