"""Two drum kits. Each `take` of an acoustic drum differs a little, as real strokes do."""

import numpy as np
import scipy

from dsp.ground.audio import Samples, rms
from dsp.ground.synthesis import RATE, clock, filtered, noise, phase_of, shaped

# The first modes of a round membrane, relative to the lowest.
MEMBRANE = (1.0, 1.59, 2.14, 2.3, 2.65, 2.92)


def kick(take: int) -> Samples:
    time = clock(0.35)
    thump = noise(time, 60, 400, take) * np.exp(-60 * time)
    beater = noise(time, 1200, 4500, take) * np.exp(-150 * time)
    return _struck(_skin(time, 62, 0.7, 17) + 0.2 * thump + 0.14 * beater)


def snare(take: int) -> Samples:
    time = clock(0.4)
    wires = noise(time, 900, 7000, take) * np.exp(-21 * time)
    stick = noise(time, 300, 2500, take + 10) * np.exp(-55 * time)
    return _struck(_skin(time, 188 + take, 0.2, 26) + 0.33 * wires + 0.35 * stick)


def high_tom(take: int) -> Samples:
    return _tom(150, 9, take)


def low_tom(take: int) -> Samples:
    return _tom(92, 7, take)


def hi_hat(take: int) -> Samples:
    time = clock(0.16)
    shimmer = noise(time, 5500, 12_000, take + 20) * np.exp(-42 * time)
    body = noise(time, 600, 5500, take + 30) * np.exp(-63 * time)
    return _struck(shimmer + 0.25 * body)


def open_hi_hat(take: int) -> Samples:
    """Until the pedal closes it, on the next beat."""
    time = clock(0.3)
    sizzle = noise(time, 4000, 13_000, take + 20) + _modes(time, 2500, 11_000, 150, take)
    return _struck(sizzle * np.exp(-3.5 * time), release=0.03)


def ride(take: int) -> Samples:
    return _ride(3200, 2.2, take)


def crash(take: int) -> Samples:
    return _crash(1500, 2.0, take)


def machine_kick(take: int) -> Samples:
    """A long, falling sine, slightly overdriven."""
    time = clock(0.42)
    wave = np.sin(phase_of(47 + 150 * np.exp(-42 * time), time)) * np.exp(-8 * time)
    return _struck(np.tanh(1.7 * wave) + 0.1 * noise(time, 800, 3000, 0) * np.exp(-400 * time))


def machine_snare(take: int) -> Samples:
    """Two falling sines and a long burst of noise, overdriven together."""
    time = clock(0.35)
    phase = phase_of(172 * (1 + 0.45 * np.exp(-70 * time)), time)
    head = np.sin(phase) * np.exp(-22 * time) + 0.5 * np.sin(1.87 * phase) * np.exp(-34 * time)
    wires = noise(time, 1100, 10_000, 3) * np.exp(-16 * time)
    return _struck(np.tanh(1.3 * (head + 0.4 * wires)))


def machine_high_tom(take: int) -> Samples:
    return _machine_tom(165)


def machine_low_tom(take: int) -> Samples:
    return _machine_tom(100)


def machine_hat(take: int) -> Samples:
    return _machine_metal(0.09, 7000, 60)


def machine_open_hat(take: int) -> Samples:
    return _machine_metal(0.3, 6500, 4)


def machine_ride(take: int) -> Samples:
    return _ride(2600, 2.0, 6)


def machine_crash(take: int) -> Samples:
    return _crash(2200, 1.7, 5)


def _tom(hertz: float, decay: float, take: int) -> Samples:
    time = clock(0.7)
    stick = noise(time, 400, 4000, take) * np.exp(-60 * time)
    return _struck(_skin(time, hertz, 0.3, decay) + 0.18 * stick)


def _machine_tom(hertz: float) -> Samples:
    """A sine that keeps falling."""
    time = clock(0.6)
    wave = np.sin(phase_of(hertz * (0.85 + 0.55 * np.exp(-14 * time)), time)) * np.exp(-8 * time)
    return _struck(np.tanh(1.4 * wave) + 0.14 * noise(time, 300, 4000, 7) * np.exp(-45 * time))


def _machine_metal(seconds: float, low: float, decay: float) -> Samples:
    """The top of six detuned square waves, and some hiss."""
    time = clock(seconds)
    squares = [np.sign(np.sin(phase_of(hertz, time))) for hertz in (211, 307, 373, 523, 547, 809)]
    metal = filtered(filtered(np.sum(squares, axis=0), low, 12_000), low, 12_000)
    return _struck((metal / rms(metal) + 0.5 * noise(time, low, 14_000, 8)) * np.exp(-decay * time))


def _skin(time: Samples, hertz: float, bend: float, decay: float) -> Samples:
    """A drum head, which is sharp by the share `bend` while the stroke still stretches it."""
    glide = hertz * (1 + bend * np.exp(-45 * time))
    modes = [
        np.sin(phase_of(glide * ratio, time)) * np.exp(-decay * ratio * time) / ratio**2
        for ratio in MEMBRANE
    ]
    return np.sum(modes, axis=0)


def _ride(low: float, decay: float, take: int) -> Samples:
    """A heavy plate: the tip of the stick, then a long wash in which some modes stand out."""
    time = clock(2.0)
    ping = noise(time, low, 12_000, take + 40) * (0.5 + 0.9 * np.exp(-25 * time))
    plate = _modes(time, low, 10_000, 400, take) * np.exp(-1.3 * decay * time)
    hum = _modes(time, 350, low, 120, take) * np.exp(-0.7 * decay * time)
    return _struck(ping * np.exp(-2 * decay * time) + plate + 0.25 * hum, release=0.5)


def _crash(low: float, decay: float, take: int) -> Samples:
    """A thin plate, whose highest modes take a moment to bloom and are the first to die."""
    time = clock(2.6)
    bloom = 1 - 0.7 * np.exp(-35 * time)
    shimmer = noise(time, 2 * low, 11_000, take + 20) * bloom * np.exp(-1.4 * decay * time)
    plate = _modes(time, low, 7000, 700, take) + 0.5 * _modes(time, 300, low, 80, take)
    return _struck(shimmer + 0.9 * plate * np.exp(-decay * time), release=0.6)


def _modes(time: Samples, low: float, high: float, count: int, take: int) -> Samples:
    """A band of steady sines at unrelated frequencies, at unit power. Takes differ in phase."""
    size, plate = scipy.fft.next_fast_len(len(time), real=True), np.random.default_rng(count)
    hertz = plate.uniform(low / 2, 1.6 * high, count)
    levels = plate.exponential(size=count) / np.hypot(1, (low / hertz) ** 3 + (hertz / high) ** 4)
    phases = np.random.default_rng(take).uniform(0, 2 * np.pi, count)
    spectrum = np.zeros(size // 2 + 1, np.complex64)
    spectrum[(hertz * size / RATE).astype(int)] = levels * np.exp(1j * phases)
    sound = scipy.fft.irfft(spectrum, size)[: len(time)]
    return sound / rms(sound)


def _struck(sound: Samples, release: float = 0.05) -> Samples:
    return shaped(sound, 0.0005, release) / np.abs(sound).max()
