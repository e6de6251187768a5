"""The default method: match the balance and the contrast, each on its own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.ground.progress import Progress
from dsp.tone import balance, contrast
from dsp.tone.curves import HERTZ, Curve, Gains, blurred, fading_above
from dsp.tone.excerpts import Excerpts, stft_for
from dsp.tone.settings import ToneSettings

TRIAL_DEPTHS = np.array([-36.0, -16.0, 0.0, 15.0, 36.0])
"""Decibels between the gain of peaks and that of dips. The outer two are also the limits."""
CHANCE_DECIBELS = 1.0  # two passages of one song differ in contrast by this much
_CONTRAST_RANGE = (1 - fading_above(100, 1.5)) * fading_above(11_000, 1.0)


@dataclass(frozen=True, eq=False)
class Character:
    """What is matched. It does not depend on the sound's level, rate or channels."""

    moments: balance.Moments
    levels: Curve
    contrast: Curve
    top_hertz: float


def describe(excerpts: Excerpts, progress: Progress) -> Character:
    stft = stft_for(excerpts.audio.rate)
    powers = excerpts.powers(stft, progress)
    hertz, together = stft.hertz(excerpts.audio.rate)[: powers.shape[-1]], powers.sum(axis=0)
    moments = balance.Moments.of(together, hertz)
    levels = moments.long_term_levels()
    peak_to_dip = contrast.peak_to_dip(powers, hertz, levels)
    return Character(moments, levels, peak_to_dip, balance.bandwidth(together, hertz))


def try_depths(excerpts: Excerpts, own: Character, progress: Progress) -> NDArray[np.floating]:
    """(depths, curve): the change in contrast that each of `TRIAL_DEPTHS` really gives.

    Overlapping frames undo part of any change to a spectrogram, by an amount that depends on the
    music. So the song is tried out, and the depth is later read from this table.
    """
    audio, flat, found = excerpts.audio, np.zeros(len(HERTZ)), []
    stft = stft_for(audio.rate)
    for depth in progress.each(list(TRIAL_DEPTHS)):
        gains = Gains(flat, depth * _CONTRAST_RANGE)
        read = contrast.reader(audio.read, audio.rate, gains, own.contrast, ToneSettings.rho)
        tried = Excerpts(audio.with_samples(read(0, audio.length))) if depth else excerpts
        powers = tried.powers(stft, Progress(cancelled=progress.cancelled))
        hertz = stft.hertz(audio.rate)[: powers.shape[-1]]
        found.append(contrast.peak_to_dip(powers, hertz, own.levels))
    return np.array(found) - found[list(TRIAL_DEPTHS).index(0)]


def gains(song: Character, response: NDArray[np.floating], reference: Character) -> Gains:
    """The balance is still to be `balance.limited`."""
    top_hertz = min(song.top_hertz, reference.top_hertz)
    curve = balance.difference(song.moments, reference.moments, top_hertz)
    wanted = reference.contrast - song.contrast
    wanted *= wanted**2 / (wanted**2 + CHANCE_DECIBELS**2)
    # A little slope keeps the table rising where the song does not respond at all.
    rising = np.maximum.accumulate(response.T, axis=1) + 0.02 * TRIAL_DEPTHS
    rising -= rising[:, TRIAL_DEPTHS == 0]
    depths = np.array([np.interp(goal, table, TRIAL_DEPTHS) for goal, table in zip(wanted, rising)])
    trusted = balance.fullness(song.levels) * balance.fullness(reference.levels)
    trusted *= fading_above(top_hertz / 2, 0.5)
    return Gains(curve, blurred(depths * trusted, 0.2) * _CONTRAST_RANGE)
