"""The method of Nakamura et al. (2014), section 2: one gain for the dips and one for the peaks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Reader, Samples, blocks
from dsp.ground.progress import Progress
from dsp.ground.stft import Spectra, magnitude
from dsp.tone.balance import loudness_change
from dsp.tone.curves import HERTZ, NEPERS, Curve, Gains, at_bins, fading_above, peakiness
from dsp.tone.envelopes import paper_mixture
from dsp.tone.excerpts import Excerpts, stft_for

LARGEST_DECIBELS = 40  # only so that an empty band cannot give an endless gain


@dataclass(frozen=True, eq=False)
class EnvelopeStatistics:
    """Over time, of a sound at unit level. Each is (2, curve): the bottom, then the top."""

    means: NDArray[np.floating]
    variances: NDArray[np.floating]
    top_hertz: float
    levels: Curve
    """The long-term spectrum, in decibels."""


def describe(excerpts: Excerpts, progress: Progress) -> EnvelopeStatistics:
    rate = excerpts.audio.rate
    stft, mixture = stft_for(rate, hops=2), paper_mixture(rate)
    spectra = np.sqrt(excerpts.powers(stft, progress.part(0, 0.2)).mean(axis=0)) / stft.size
    parts = progress.part(0.2, 1).each(blocks(0, len(spectra), 128))
    both = np.concatenate([mixture.envelopes(spectra[a:b])[1:] for a, b in parts], axis=1)
    means, variances = (
        np.array([np.interp(HERTZ, mixture.hertz, row) for row in statistic])
        for statistic in (both.mean(axis=1, dtype=np.float64), both.var(axis=1, dtype=np.float64))
    )
    power = np.interp(HERTZ, mixture.hertz, np.square(spectra).mean(axis=0), right=0)
    levels = 10 * np.log10(power + 1e-20)
    return EnvelopeStatistics(means, variances, float(mixture.hertz[-1]), levels)


def envelope_gain(
    mean: NDArray, variance: NDArray, wanted_mean: NDArray, wanted_variance: NDArray
) -> NDArray:
    """Eq. 2, with a plus under the root: with the printed minus the root is imaginary."""
    product, power = mean * wanted_mean, variance + mean**2
    return (product + np.sqrt(product**2 + 4 * power * wanted_variance)) / (2 * power)


def gains(song: EnvelopeStatistics, reference: EnvelopeStatistics) -> Gains:
    ratio = envelope_gain(song.means, song.variances, reference.means, reference.variances)
    shared = fading_above(0.8 * min(song.top_hertz, reference.top_hertz), 0.3)
    bottom, top = np.clip(np.log(ratio) / NEPERS, -LARGEST_DECIBELS, LARGEST_DECIBELS) * shared
    # The peaks carry the power: keep it, so that the band stays as loud against the drums.
    return Gains((bottom + top) / 2 - loudness_change(song.levels, top), top - bottom)


def reader(read: Reader, rate: int, wanted: Gains, rho: float) -> Reader:
    """Eq. 3, with the song's own phases and one gain for all channels."""
    stft, mixture = stft_for(rate, hops=2), paper_mixture(rate)
    balance = at_bins(wanted.balance * NEPERS, mixture.hertz)
    contrast = at_bins(wanted.contrast * NEPERS, mixture.hertz)
    balance[:2] = contrast[:2] = 0  # a DC offset would buzz at the frame rate

    def change(spectra: Spectra, _first: int) -> Spectra:
        spectrum, bottom, top = map(np.log, mixture.envelopes(magnitude(spectra)))
        place = peakiness(
            spectrum - (bottom + top) * np.float32(0.5), np.maximum(top - bottom, 1e-3), rho
        )
        spectra[..., : len(balance)] *= np.exp(balance + contrast * place)
        return spectra

    def changed(start: int, stop: int) -> Samples:
        return stft.filter(read, start, stop, change)

    return changed
