"""Balance: the smooth equaliser curve that gives a song the reference's long-term spectrum."""

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Samples
from dsp.tone.curves import HERTZ, OCTAVES, STEPS_PER_OCTAVE, Curve, blurred, fading_above

LOUDNESS_EXPONENT = 0.3  # averaging loudness, not power, keeps a few loud notes from deciding
BAND_OCTAVES = 0.12
SMOOTHING_OCTAVES = 0.4  # wider than the gaps between notes, so that the key does not matter
CLIFF_DECIBELS = 22  # within a third of an octave: no instrument does that, but a codec does
EMPTY_DECIBELS = (40, 60)  # under the strongest band: raising it would raise only noise


def long_term_levels(powers: Samples, hertz: NDArray[np.floating]) -> Curve:
    """Decibels of power per hertz, from (frames, bins) powers."""
    width = np.maximum(HERTZ * BAND_OCTAVES * np.log(2), hertz[1] / 2)
    bands = np.exp(-0.5 * np.minimum(((hertz[:, None] - HERTZ) / width) ** 2, 100)) - np.exp(-50)
    bands /= np.maximum(bands.sum(axis=0), 1e-6)
    loudness = (powers @ bands.astype(np.float32)).clip(0) ** LOUDNESS_EXPONENT
    levels = 10 / LOUDNESS_EXPONENT * np.log10(loudness.mean(axis=0, dtype=np.float64) + 1e-12)
    return np.maximum(levels - levels.max(), -140)


def bandwidth(powers: Samples, hertz: NDArray[np.floating]) -> float:
    """Where a low sample rate or a codec has cut the sound off, in hertz."""
    spectrum = powers.mean(axis=0)
    beyond = np.maximum.accumulate(spectrum[::-1])[::-1]
    levels = 10 * np.log10(np.interp(HERTZ, hertz, beyond) + 1e-20)
    third = STEPS_PER_OCTAVE // 3
    cliffs = (levels[:-third] - levels[third:] > CLIFF_DECIBELS) & (HERTZ[:-third] > 2500)
    return float(HERTZ[:-third][cliffs].min(initial=0.9 * hertz[-1]))


def fullness(levels: Curve) -> Curve:
    """1 where a sound has something, falling to 0 where it has next to nothing."""
    per_octave = blurred(levels + 3 * OCTAVES, 0.15)
    return np.interp(per_octave.max() - per_octave, EMPTY_DECIBELS, (1, 0))


def matching_curve(song: Curve, reference: Curve, top_hertz: float, limit: float) -> Curve:
    """Decibels, within `limit`. Nothing is learnt from above `top_hertz`."""
    trusted = (top_hertz >= HERTZ) + 1e-9
    difference = blurred(reference - song, SMOOTHING_OCTAVES, trusted)
    # The limit should bite at the extremes, so first centre the curve on the body of the song.
    loudness = 10 ** (LOUDNESS_EXPONENT / 10 * (song + 3 * OCTAVES)) * trusted
    curve = difference - np.average(difference, weights=loudness)
    room = fading_above(top_hertz, 1.0)
    for _ in range(4):
        limited = np.clip(curve, -limit, limit * fullness(song)) * room
        curve -= loudness_change(song, limited)
    return blurred(limited, 0.15)


def loudness_change(levels: Curve, curve: Curve) -> float:
    """Decibels by which a curve makes a sound louder, weighted roughly as in ITU-R BS.1770."""
    weighting = (1 + 1.5 / (1 + (1500 / HERTZ) ** 2)) / (1 + (60 / HERTZ) ** 2)
    power = 10 ** (levels / 10) * HERTZ * weighting
    return float(10 * np.log10(np.average(10 ** (curve / 10), weights=power)))
