"""Bottom and top envelopes: Gaussian mixtures under the dips and over the peaks of a spectrum.

Equations are those of Nakamura et al. (2014), section 2. Spectra are amplitudes, shaped
(frames, bins); a mixture's weights are (frames, Gaussians).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Audio, Samples
from dsp.ground.stft import magnitude
from dsp.tone.excerpts import stft_for

PAPER_SPACING_HERTZ = 11_025 / 30
PAPER_SIGMA_HERTZ = 240
TOP_HERTZ = 22_050
STEPS = 10
_FLOOR = 1e-5  # of a frame's mean amplitude


@dataclass(frozen=True, eq=False)
class Mixture:
    hertz: NDArray[np.floating]
    shapes: Samples
    """(Gaussians, bins): ψ of Eq. 1."""
    closeness: Samples
    """(Gaussians,): η of Eq. 9."""

    def bottom_cost(self, weights: Samples, spectra: Samples) -> float:
        """Eq. 5."""
        return _itakura_saito(weights @ self.shapes, spectra)

    def top_cost(self, weights: Samples, spectra: Samples, bottom: Samples) -> float:
        """Eq. 9."""
        penalty = float((self.closeness * bottom / weights).sum(dtype=np.float64))
        return penalty + _itakura_saito(spectra, weights @ self.shapes)

    def fit_bottom(self, spectra: Samples, steps: int = STEPS) -> Samples:
        """Eq. 8."""
        weights, pull = self._first_guess(spectra), (1 / spectra) @ self.shapes.T
        for _ in range(steps):
            weights *= ((1 / (weights @ self.shapes)) @ self.shapes.T) / pull
        return weights

    def fit_top(self, spectra: Samples, bottom: Samples, steps: int = STEPS) -> Samples:
        """Eq. 12 and 13, never under the bottom envelope."""
        weights = np.maximum(self._first_guess(spectra), bottom)
        for _ in range(steps):
            inverse = 1 / (weights @ self.shapes)
            push = np.square(weights) * ((spectra * inverse * inverse) @ self.shapes.T)
            weights = np.sqrt((self.closeness * bottom + push) / (inverse @ self.shapes.T))
            weights = np.maximum(weights, bottom)
        return weights

    def envelopes(self, spectra: Samples) -> tuple[Samples, Samples, Samples]:
        """The spectra as they were fitted (cut at 22 kHz, never zero), the bottom and the top."""
        spectra = spectra[:, : len(self.hertz)]
        level = spectra.mean(axis=1, keepdims=True) + np.float32(1e-20)
        spectra = spectra / level + np.float32(_FLOOR)
        bottom = self.fit_bottom(spectra)
        top = self.fit_top(spectra, bottom)
        return spectra * level, bottom @ self.shapes * level, top @ self.shapes * level

    def _first_guess(self, spectra: Samples) -> Samples:
        count = len(self.shapes)
        return np.repeat(spectra.sum(axis=1, keepdims=True) / count, count, axis=1)


def _itakura_saito(one: Samples, other: Samples) -> float:
    ratio = one.astype(np.float64) / other
    return float((ratio - np.log(ratio) - 1).sum())


def _gaussians(places: NDArray[np.floating], centres: NDArray, sigma: float) -> Samples:
    shapes = np.exp(-0.5 * ((places - centres[:, None]) / sigma) ** 2)
    shapes[shapes < 1e-12] = 0  # denormal numbers are very slow
    return (shapes / shapes.sum(axis=1).max()).astype(np.float32)


@cache
def paper_mixture(rate: int) -> Mixture:
    """The paper's Gaussians on its 23 ms frames, carried on at the same spacing past 11 kHz."""
    hertz = stft_for(rate, hops=2).hertz(rate)
    hertz = hertz[hertz <= TOP_HERTZ]
    numbers = np.arange(1, max(round(hertz[-1] / PAPER_SPACING_HERTZ), 1) + 1)
    shapes = _gaussians(hertz, numbers * PAPER_SPACING_HERTZ, PAPER_SIGMA_HERTZ)
    return Mixture(hertz, shapes, (100 / numbers).astype(np.float32))


@cache
def warped_mixture(rate: int) -> Mixture:
    """Gaussians that start at 0 Hz and widen with frequency, on 46 ms frames: for drawing."""
    hertz = stft_for(rate).hertz(rate)
    hertz = hertz[hertz <= TOP_HERTZ]
    places = 7 * np.log1p(hertz / 700)
    shapes = _gaussians(places, np.arange(round(places[-1]) + 1), 0.65)
    bins_covered = shapes.sum(axis=1) / shapes.max(axis=1)
    return Mixture(hertz, shapes, (2 * bins_covered).astype(np.float32))


def frame_envelopes(
    audio: Audio, at_sample: int
) -> tuple[NDArray[np.floating], Samples, Samples, Samples]:
    """`(hertz, spectrum, bottom, top)` of the 46 ms around a sample. A full-scale sine reads 1."""
    stft, mixture = stft_for(audio.rate), warped_mixture(audio.rate)
    spectra = stft.analyse(lambda a, b: audio.read(at_sample + a, at_sample + b), 0, 1)
    spectrum, bottom, top = mixture.envelopes(magnitude(spectra) * np.float32(4 / stft.size))
    return mixture.hertz, spectrum[0], bottom[0], top[0]
