"""Curves over frequency, and the rule that turns two gains into one for every bin."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Samples
from dsp.tone.settings import HIGHEST_HERTZ, LOWEST_HERTZ, ToneSettings

Curve = NDArray[np.floating]
"""One value for each of `HERTZ`."""

STEPS_PER_OCTAVE = 12
HERTZ = 20 * 2 ** (np.arange(122) / STEPS_PER_OCTAVE)
OCTAVES = np.log2(HERTZ)
NEPERS = np.log(10) / 20  # in a decibel


@dataclass(frozen=True, eq=False)
class Gains:
    """In decibels. Peaks get `balance + contrast / 2`, and dips `balance - contrast / 2`."""

    balance: Curve
    contrast: Curve

    @property
    def top(self) -> Curve:
        return self.balance + self.contrast / 2

    @property
    def bottom(self) -> Curve:
        return self.balance - self.contrast / 2

    @property
    def neutral(self) -> bool:
        return bool(max(np.abs(self.balance).max(), np.abs(self.contrast).max()) < 1e-3)


def at_bins(curve: Curve, hertz: NDArray[np.floating]) -> Samples:
    return np.interp(hertz, HERTZ, curve).astype(np.float32)


def blurred(curve: Curve, octaves: float | Curve, weights: float | Curve = 1.0) -> Curve:
    """A weighted Gaussian average whose standard deviation is `octaves`."""
    kernel = _gaussians(*np.ravel(octaves).tolist()) * weights
    return kernel @ curve / kernel.sum(axis=1)


@cache
def _gaussians(*octaves: float) -> NDArray[np.floating]:
    distance = (OCTAVES[:, None] - OCTAVES) / np.reshape(octaves, (-1, 1))
    return np.exp(-0.5 * distance**2) + 1e-30


def fading_above(hertz: float, octaves: float) -> Curve:
    """1 up to a frequency, then a smooth fall to 0."""
    return 0.5 + 0.5 * np.cos(np.pi * np.clip((OCTAVES - np.log2(hertz)) / octaves, 0, 1))


def chosen_range(settings: ToneSettings) -> Curve:
    """1 inside the frequency range and 0 outside, with skirts of half an octave."""
    inside = np.full(len(HERTZ), float(settings.low_hertz < settings.high_hertz))
    if settings.low_hertz > LOWEST_HERTZ:
        inside *= 1 - fading_above(settings.low_hertz / 2**0.25, 0.5)
    if settings.high_hertz < HIGHEST_HERTZ:
        inside *= fading_above(settings.high_hertz / 2**0.25, 0.5)
    return inside


def peakiness(excess: Samples, gap: Samples, rho: float) -> Samples:
    """The sigmoid of Eq. 3, less a half: from -0.5 in a dip to 0.5 on a peak.

    `excess` is a bin's log level over the midpoint of the two envelopes, and `gap` their distance.
    """
    return np.float32(0.5) * np.tanh(excess / (np.float32(2 * rho) * gap))
