"""The default method: match the balance and the contrast, each on its own."""

from dataclasses import dataclass

import numpy as np

from dsp.ground.progress import Progress
from dsp.tone import balance, contrast
from dsp.tone.curves import Curve, Gains, blurred, fading_above
from dsp.tone.excerpts import Excerpts, stft_for

DEEPEST_DECIBELS = 56  # between the gain of peaks and that of dips
DEPTH_PER_DECIBEL = 2.5  # of contrast, on most music, as overlapping frames undo part of a change
CHANCE_DECIBELS = 1.0  # two passages of one song differ in contrast by this much
# Lower down a frame cannot resolve the partials, and evening them out only muddies the bass.
_CONTRAST_RANGE = (1 - fading_above(220, 1.0)) * fading_above(11_000, 1.0)


@dataclass(frozen=True, eq=False)
class Character:
    """What is matched. It does not depend on the sound's level, rate or channels."""

    moments: balance.Moments
    levels: Curve
    contrast: Curve
    top_hertz: float
    sloped_contrast: Curve
    """With the slope of the spectrum left in."""


def describe(excerpts: Excerpts, progress: Progress) -> Character:
    stft = stft_for(excerpts.audio.rate)
    powers = excerpts.powers(stft, progress)
    hertz, together = stft.hertz(excerpts.audio.rate)[: powers.shape[-1]], powers.sum(axis=0)
    moments = balance.Moments.of(together, hertz)
    levels = moments.long_term_levels()
    peak_to_dip = contrast.peak_to_dip(powers, hertz, levels)
    return Character(
        moments,
        levels,
        peak_to_dip,
        balance.bandwidth(together, hertz),
        contrast.peak_to_dip(powers, hertz),
    )


def gains(song: Character, reference: Character) -> Gains:
    """The balance is still to be `balance.limited`, and the depth to be tried out."""
    top_hertz = min(song.top_hertz, reference.top_hertz)
    curve = balance.difference(song.moments, reference.moments, top_hertz)
    return Gains(curve, first_depth(song, reference, top_hertz))


def first_depth(song: Character, reference: Character, top_hertz: float) -> Curve:
    wanted = reference.contrast - song.contrast
    wanted *= wanted**2 / (wanted**2 + CHANCE_DECIBELS**2)
    return bounded(DEPTH_PER_DECIBEL * wanted * trusted(song, reference, top_hertz))


def depth_per_decibel(depth: Curve, change: Curve) -> Curve:
    """From what a depth did. Dense music responds less, and a slight depth tells nothing."""
    slight = (2 * DEPTH_PER_DECIBEL) ** 2
    response = (depth * change + slight / DEPTH_PER_DECIBEL) / (depth**2 + slight)
    return 1 / np.clip(response, 0.4 / DEPTH_PER_DECIBEL, 1.2 / DEPTH_PER_DECIBEL)


def trusted(song: Character, reference: Character, top_hertz: float) -> Curve:
    """1 where both sounds have enough for their contrast to mean something."""
    both = balance.fullness(song.levels) * balance.fullness(reference.levels)
    return both * fading_above(top_hertz / 2, 0.5) * _CONTRAST_RANGE


def bounded(depth: Curve) -> Curve:
    return blurred(depth, 0.15).clip(-DEEPEST_DECIBELS, DEEPEST_DECIBELS)
