"""Balance: the smooth equaliser curve that gives a song the reference's spectrum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Samples
from dsp.tone.curves import HERTZ, OCTAVES, STEPS_PER_OCTAVE, Curve, blurred, fading_above
from dsp.tone.excerpts import evenly

LOUDNESS_EXPONENT = 0.3  # averaging loudness, not power, keeps a few loud notes from deciding
BAND_OCTAVES = 0.12
SMOOTHING_OCTAVES = np.interp(OCTAVES, np.log2([1000, 4000]), [0.3, 0.2])
"""Wider than the gaps between notes, so that the key hardly matters."""
CLIFF_DECIBELS = 22  # within a third of an octave: no instrument does that, but a codec does
EMPTY_DECIBELS = (45, 65)  # under the strongest band: raising it would raise only noise
MOST_MOMENTS = 1000
PAIRING_ROUNDS = 3
PAIRS_KEPT = 0.75
LEVEL_COST = 0.05  # in likeness of partials, for each decibel between two moments' spectra
_WEIGHTING = (1 + 1.5 / (1 + (1500 / HERTZ) ** 2)) / (1 + (60 / HERTZ) ** 2)
_PARTIAL_HERTZ = 21.5 * np.arange(2, 260)


@dataclass(frozen=True, eq=False)
class Moments:
    """Frames from all over a sound."""

    levels: Samples
    """(frames, curve): decibels of power per hertz."""
    partials: Samples
    """(frames, bins): unit vectors of the fine detail, which an equaliser leaves alone."""

    @classmethod
    def of(cls, powers: Samples, hertz: NDArray[np.floating]) -> "Moments":
        """From (frames, bins) powers."""
        powers = evenly(powers, MOST_MOMENTS)
        floor = np.float32(1e-13 * powers.mean() + 1e-30)
        widths = np.maximum(HERTZ * BAND_OCTAVES * np.log(2), hertz[1] / 2)
        levels = 10 * np.log10(powers @ _averages(hertz, HERTZ, widths) + floor)
        low = hertz < _PARTIAL_HERTZ[-1] + 300
        narrow, wide = (_averages(hertz[low], _PARTIAL_HERTZ, width) for width in (8, 90))
        detail = np.maximum(np.log(powers[:, low] + 1e4 * floor) @ (narrow - wide), -0.5)
        detail -= detail.mean(axis=1, keepdims=True)
        return cls(levels, detail / (np.linalg.norm(detail, axis=1, keepdims=True) + 1e-6))

    def long_term_levels(self) -> Curve:
        loudness = 10 ** (LOUDNESS_EXPONENT / 10 * self.levels)
        return 10 / LOUDNESS_EXPONENT * np.log10(loudness.mean(axis=0, dtype=np.float64))


def _averages(hertz: NDArray, centres: NDArray, widths: NDArray | float) -> Samples:
    """(bins, centres): Gaussian averages. Those far above the last bin are zero."""
    distance = (hertz[:, None] - centres) / widths
    weights = np.exp(-0.5 * distance**2) * (np.abs(distance) < 6)
    return (weights / np.maximum(weights.sum(axis=0), 1e-6)).astype(np.float32)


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


def difference(song: Moments, reference: Moments, top_hertz: float) -> Curve:
    """Decibels from the song to the reference, learnt below `top_hertz`.

    Long-term spectra also differ by who plays how often, which is arrangement and not tone. So
    every moment of either sound is paired with the most alike in the other, and the median
    difference is taken. Better pairs are found once the last round's curve is allowed for.
    """
    trusted = top_hertz >= HERTZ
    compared = np.flatnonzero(trusted & (HERTZ > 40) & (HERTZ < 13_000))[::2]
    alike = song.partials @ reference.partials.T
    curve = reference.long_term_levels() - song.long_term_levels()
    for _ in range(PAIRING_ROUNDS if len(compared) else 0):
        equalised = song.levels + blurred(curve, SMOOTHING_OCTAVES, trusted + 1e-9)
        apart = _distances(equalised[:, compared], reference.levels[:, compared])
        score = alike - LEVEL_COST * apart
        own = np.concatenate([np.arange(score.shape[0]), score.argmax(axis=0)])
        other = np.concatenate([score.argmax(axis=1), np.arange(score.shape[1])])
        kept = score[own, other] >= np.quantile(score[own, other], 1 - PAIRS_KEPT)
        curve = np.median(reference.levels[other[kept]] - song.levels[own[kept]], axis=0)
    return blurred(curve, SMOOTHING_OCTAVES, trusted + 1e-9)


def _distances(some: NDArray, others: NDArray) -> Samples:
    """The root mean square difference of every row of one from every row of the other."""
    some, others = ((rows - some.mean(axis=0)).astype(np.float32) for rows in (some, others))
    squares = np.square(some).sum(axis=1)[:, None] + np.square(others).sum(axis=1)
    return np.sqrt(np.maximum(squares - 2 * some @ others.T, 0) / some.shape[1])


def limited(
    curve: Curve, levels: Curve, top_hertz: float, limit: float, apart: Curve | float = 0.0
) -> Curve:
    """The curve within `limit` decibels, moved so that a song of these levels stays as loud.

    `apart` is added after that move, for one layer of the song.
    """
    # The limit should bite at the extremes, so first centre the curve on the body of the song.
    loudness = 10 ** (LOUDNESS_EXPONENT / 10 * (levels + 3 * OCTAVES))
    curve = curve - np.average(curve, weights=loudness)
    room = fading_above(top_hertz, 1.0)
    highest = limit * fullness(levels) * fading_above(top_hertz, 0.4)
    for _ in range(5):
        curve -= loudness_change(levels, np.clip(curve, -limit, highest) * room)
    return blurred(np.clip(curve + apart, -limit, highest), 0.1) * reach(top_hertz)


def reach(top_hertz: float) -> Curve:
    """Where gains may act: rumble, DC and what one of the sounds lacks stay as they are."""
    return fading_above(top_hertz, 1.0) * (1 - fading_above(23, 0.7))


def loudness_change(levels: Curve, curve: Curve) -> float:
    """Decibels by which a curve makes a sound louder, weighted roughly as in ITU-R BS.1770."""
    power = 10 ** (levels / 10) * HERTZ * _WEIGHTING
    return float(10 * np.log10(np.average(10 ** (curve / 10), weights=power)))


def loudness_per_power(levels: Curve) -> float:
    return float(np.average(_WEIGHTING, weights=10 ** (levels / 10) * HERTZ))
