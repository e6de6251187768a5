"""What a recording engineer does to a sound, at random: equalisers, rooms, compression."""

from functools import cache

import numpy as np
import soxr
from scipy import fft, ndimage, signal

from training.separator.sources import RATE, Sound

Random = np.random.Generator
FRAMES = 256
CLIP = FRAMES * 512
LEAD_IN = 32_768  # played and then dropped, so that a clip opens on ringing tails
LENGTH = LEAD_IN + CLIP
_SIZE = 196_608
_HERTZ = np.fft.rfftfreq(_SIZE, 1 / RATE).astype(np.float32)
_OCTAVES = np.linspace(np.log2(15), np.log2(RATE / 2), 512)
_PLACE = np.searchsorted(_OCTAVES, np.log2(np.maximum(_HERTZ, 15))).clip(max=511)


def decibels(gain: float) -> float:
    return float(10 ** (gain / 20))


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def pick(random: Random, items: list | tuple) -> object:
    return items[random.integers(len(items))]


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


def saturate(sound: Sound, drive: float) -> Sound:
    return np.tanh(sound * np.float32(drive / (np.abs(sound).max() + 1e-9)))


@cache
def _room(number: int) -> np.ndarray:
    """The spectrum of a reverberant tail of unit energy: a booth, a hall or a gated plate."""
    random = np.random.default_rng(number)
    decay, time = log_uniform(random, 0.12, 2.0), times(32_000)
    low = butterworth(noise(random, len(time)), log_uniform(random, 800, 5000), "low", 1)
    high = noise(random, len(time)) * random.uniform(0, 0.6)
    tail = low * np.exp(-6.9 * time / decay) + high * np.exp(-14 * time / decay)
    tail[random.integers(0, 1500, 8)] += random.normal(0, 5, 8)
    tail *= np.clip((random.uniform(0.15, 0.4) if number % 8 == 0 else 0.72) - time, 0, 0.08)
    tail = butterworth(tail, log_uniform(random, 30, 250), "high", 1)
    tail = np.pad(tail, (random.integers(80, 760), 0))
    return fft.rfft(tail / np.linalg.norm(tail), _SIZE)


def room(random: Random) -> np.ndarray:
    return _room(int(random.integers(160)))


def colour(
    random: Random,
    sound: Sound,
    depth: float,
    *,
    reverb: np.ndarray | None = None,
    low: float = 20,
    high: float = 30_000,
) -> Sound:
    """An equaliser of about `depth` dB with two cut-offs, then the spectrum `reverb` added."""
    gain = np.zeros(len(_OCTAVES))
    for knots, share in ((6, 1.0), (24, 0.5)):
        places = np.linspace(_OCTAVES[0], _OCTAVES[-1], knots)
        gain += np.interp(_OCTAVES, places, random.normal(0, depth * share, knots))
    hertz = 2**_OCTAVES
    gain = 10 ** (gain / 20) / np.sqrt((1 + (low / hertz) ** 4) * (1 + (hertz / high) ** 6))
    spectrum = fft.rfft(sound, _SIZE) * gain.astype(np.float32)[_PLACE]
    if reverb is not None:
        spectrum *= 1 + reverb
    return fft.irfft(spectrum)[: len(sound)]


def compression(random: Random, sound: Sound) -> Sound:
    """The gain, sample by sample, of a compressor that listens to `sound`."""
    peaks = np.abs(sound).reshape(-1, 128).max(axis=1) + 1e-6
    fall = np.arange(len(peaks)) * 128 / RATE / log_uniform(random, 0.03, 0.25)
    level = np.maximum.accumulate(np.log(peaks) + fall) - fall
    over = np.maximum(level - level.max() + random.uniform(0.5, 2.5), 0)
    attack = 2 * int(random.integers(1, 4)) + 1
    over = ndimage.uniform_filter1d(over, attack, origin=int(random.integers(attack // 2 + 1)))
    gain = np.exp(-over * random.uniform(0.4, 0.85))
    return np.interp(np.arange(len(sound)), np.arange(len(gain)) * 128, gain).astype(np.float32)


def grid(groove: int) -> np.ndarray:
    """The sample of every sixteenth note. Parts made on one groove play in time together."""
    random = np.random.default_rng(groove)
    step = 15 * RATE / random.uniform(65, 175)
    places = np.arange(64) * step - random.uniform(0, 4) * step
    if groove % 6 == 0:
        places[2::4] += step * 0.6  # swing
        places[1::2] += step * 0.3
    return places[places < LENGTH].astype(int)
