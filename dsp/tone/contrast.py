"""Contrast: how far a spectrum's peaks stand over its dips. No equaliser can change it."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.ground.audio import Reader, Samples, blocks
from dsp.ground.stft import Spectra, power_of
from dsp.tone.curves import HERTZ, NEPERS, OCTAVES, Curve, Gains, at_bins, blurred, peakiness
from dsp.tone.excerpts import stft_for

CENTRES = 300 * 2 ** (np.arange(11) / 2)  # of the octaves in which it is measured
STEADYING = 3  # frames either side
FLICKER_DECIBELS = 4.25
DEEP_NEPERS = 34 * NEPERS  # beyond this depth, ever larger ripples are taken for chance
WIDENING = 1.5  # a gentler curve than the envelopes give moves more contrast for less roughness
BAND_DENSITY = 4.5  # gives bands 175 Hz apart in the bass


def peak_to_dip(powers: Samples, hertz: NDArray[np.floating], levels: Curve | None = None) -> Curve:
    """Mean decibels from the weakest fifth of an octave's bins to the strongest fifth.

    `powers` are (channels, frames, bins). The long-term `levels` are taken out first, because
    their slope belongs to the balance.
    """
    weights = powers.sum(axis=(1, 2), dtype=np.float64) + 1e-30
    floor = np.float32(1e-12 * powers.mean() + 1e-30)
    decibels = 10 * np.log10(powers + floor)
    if levels is not None:
        decibels -= at_bins(blurred(levels, 0.3), hertz)
    centres, distances = CENTRES[: max(np.searchsorted(CENTRES, hertz[-1] / 1.5), 1)], []
    for centre in centres:
        low, high = np.searchsorted(hertz, (centre / 2**0.5, centre * 2**0.5))
        ranked = np.sort(decibels[..., low:high], axis=-1).mean(axis=1)
        fifth = max(round((high - low) / 5), 1)
        each = ranked[:, -fifth:].mean(axis=1) - ranked[:, :fifth].mean(axis=1)
        distances.append(np.average(each, weights=weights))
    return np.interp(OCTAVES, np.log2(centres), distances)


@cache
def _bands(rate: int) -> tuple[Samples, Samples]:
    """Overlapping triangles, wider than the gaps between partials: to bands, and back to bins."""
    hertz = stft_for(rate).hertz(rate)
    places = BAND_DENSITY * np.log1p(np.minimum(hertz, HERTZ[-1]) / 700)
    back = np.maximum(1 - np.abs(places - np.arange(np.ceil(places[-1]) + 1)[:, None]), 0)
    return (back / back.sum(axis=1, keepdims=True)).T.astype(np.float32), back.astype(np.float32)


def reader(read: Reader, rate: int, wanted: Gains, gap: Curve, rho: float) -> Reader:
    """The sound with its peaks moved against its dips, and then equalised.

    `gap` is the sound's own `peak_to_dip`, the scale of the soft rule.
    """
    stft = stft_for(rate)
    hertz, (to_bands, to_bins) = stft.hertz(rate), _bands(rate)
    equaliser = np.exp(at_bins(wanted.balance * NEPERS, hertz))
    depth, log_gap = (
        at_bins(wanted.contrast * NEPERS, hertz),
        at_bins(2 * NEPERS * WIDENING * gap, hertz),
    )
    log_gap = np.maximum(log_gap, 1)
    # Sharpening the chance ripples of noise would make it twitter, so small ones are ignored.
    ignored = FLICKER_DECIBELS * np.clip(depth, 1e-3, 1) * np.maximum(depth / DEEP_NEPERS, 1)
    flicker = np.square(2 * NEPERS * ignored, dtype=np.float32)
    taps = np.hanning(2 * STEADYING + 3)[1:-1].astype(np.float32)

    def gains(power: Samples) -> Samples:
        """For all but the `STEADYING` frames at either end."""
        count = len(power) - 2 * STEADYING
        # Judging each bin over several frames follows partials, and not the flicker of noise.
        steady = taps @ sliding_window_view(power, len(taps), axis=0).swapaxes(1, 2)
        steady = np.log(steady + (1e-12 * np.mean(steady, axis=1, keepdims=True) + 1e-30))
        excess = steady - steady @ to_bands @ to_bins
        squared = np.square(excess)
        excess *= squared / (squared + flicker)
        gain = np.exp(depth * peakiness(excess, log_gap, rho))
        # Every band of every frame keeps its power, so that nothing pumps and the balance stays.
        own = power[STEADYING : STEADYING + count] + np.float32(1e-30)
        restore = np.sqrt((own @ to_bands) / ((own * np.square(gain)) @ to_bands))
        return gain * (restore @ to_bins) * equaliser

    def change(spectra: Spectra) -> Spectra:
        return spectra[:, STEADYING : spectra.shape[1] - STEADYING] * gains(power_of(spectra))

    def equalised(start: int, stop: int) -> Samples:
        return stft.filter(read, start, stop, lambda spectra, _: spectra * equaliser)

    def changed(start: int, stop: int) -> Samples:
        pieces = []
        for begin, end in blocks(start, stop, 128 * stft.hop):
            first, last = stft.frames_touching(begin, end)
            spectra = stft.analyse(read, first - STEADYING, last + STEADYING)
            pieces.append(stft.synthesise(change(spectra), first, begin, end))
        return np.concatenate(pieces, axis=-1) if pieces else read(start, start)

    return changed if wanted.contrast.any() else equalised
