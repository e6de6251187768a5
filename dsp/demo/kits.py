"""Two drum kits. Each `take` of an acoustic drum differs a little, as real strokes do."""

import numpy as np

from dsp.ground.audio import Samples
from dsp.ground.synthesis import clock, filtered, noise, phase_of, shaped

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


def tom(hertz: float) -> Samples:
    time = clock(0.6)
    stick = noise(time, 400, 4000, 0) * np.exp(-70 * time)
    return _struck(_skin(time, hertz, 0.35, 10) + 0.15 * stick)


def hi_hat(take: int) -> Samples:
    return _cymbal(0.16, 5500, 42, take)


def open_hi_hat(take: int) -> Samples:
    return _cymbal(0.3, 5000, 9, take)


def crash(take: int) -> Samples:
    return _cymbal(2.0, 3000, 2.6, take)


def machine_kick(take: int) -> Samples:
    """A long, falling sine, slightly overdriven."""
    time = clock(0.42)
    wave = np.sin(phase_of(47 + 150 * np.exp(-42 * time), time)) * np.exp(-8 * time)
    return _struck(np.tanh(1.7 * wave) + 0.1 * noise(time, 800, 3000, 0) * np.exp(-400 * time))


def machine_clap(take: int) -> Samples:
    """Three quick bursts of noise, then a tail."""
    time = clock(0.35)
    bursts = np.where(time < 0.02, np.exp(-220 * (time % 0.01)), np.exp(-22 * (time - 0.02)))
    return _struck(noise(time, 850, 2400, 3) * bursts)


def machine_hat(take: int) -> Samples:
    """The top of six detuned square waves."""
    time = clock(0.09)
    squares = [np.sign(np.sin(phase_of(hertz, time))) for hertz in (211, 307, 373, 523, 547, 809)]
    metal = filtered(filtered(np.sum(squares, axis=0), 7000, 11_000), 7000, 11_000)
    return _struck(metal * np.exp(-65 * time))


def _skin(time: Samples, hertz: float, bend: float, decay: float) -> Samples:
    """A drum head, which is sharp by the share `bend` while the stroke still stretches it."""
    glide = hertz * (1 + bend * np.exp(-45 * time))
    modes = [
        np.sin(phase_of(glide * ratio, time)) * np.exp(-decay * ratio * time) / ratio**2
        for ratio in MEMBRANE
    ]
    return np.sum(modes, axis=0)


def _cymbal(seconds: float, low: float, decay: float, take: int) -> Samples:
    time = clock(seconds)
    shimmer = noise(time, low, 12_000, take + 20) * np.exp(-decay * time)
    body = noise(time, 600, low, take + 30) * np.exp(-1.5 * decay * time)
    return _struck(shimmer + 0.25 * body)


def _struck(sound: Samples) -> Samples:
    return shaped(sound, 0.0005, 0.05) / np.abs(sound).max()
