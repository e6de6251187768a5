"""The default re-synthesis: a note's own partials, noise and all, along a new pitch curve."""

import numpy as np

from dsp.ground.audio import Samples
from dsp.ground.stft import power_of
from dsp.notes.contour import Curve, smooth
from dsp.notes.partials import Grid, Partials, interpolate
from dsp.notes.patches import sample_range
from dsp.notes.performance import Performance

VOWEL_SECONDS = 0.12  # the envelope follows a change of vowel, but not a harmonic's flutter
MOST_GAIN = 8.0  # on one harmonic; beyond it, what is lifted is mostly other players' leakage


def replay(
    partials: Partials,
    performance: Performance,
    rate: int,
    *,
    formants: float,
    steady: bool,
    phase: float = 0.0,
) -> Samples:
    """The samples of `sample_range`. `steady` evens out the tremolo of a vibrato that has gone.

    `phase` is the periods by which the note starts ahead of the recorded one.
    """
    grid = Grid(performance.contour)
    moments = performance.moment_at(grid.times)
    amplitudes = _steadied(partials) if steady else partials.amplitudes
    places = partials.grid.frame_at(moments)
    amplitudes = interpolate(amplitudes, places)
    if formants:
        steps = performance.contour.pitch_at(grid.times) - partials.grid.contour.pitch_at(moments)
        sources, gains = _keeping_formants(partials, places, np.exp2(formants * steps / 12))
        amplitudes = amplitudes[:, sources] * gains
    amplitudes *= performance.level_at(grid.times).astype(np.float32)
    amplitudes *= np.exp(2j * np.pi * phase * np.arange(1, amplitudes.shape[1] + 1))[:, None]
    return Partials(grid, amplitudes).sound(*sample_range(performance.contour, rate), rate)


def _steadied(partials: Partials) -> np.ndarray:
    energy = power_of(partials.amplitudes[..., partials.grid.inside]).astype(np.float64)
    tiny = 1e-6 * energy.mean() + 1e-40
    gains = np.sqrt((smooth(energy, 0.36).clip(0) + tiny) / (smooth(energy, 0.05).clip(0) + tiny))
    edge = np.minimum(np.arange(energy.shape[1]), np.arange(energy.shape[1])[::-1])
    amplitudes = partials.amplitudes.copy()
    # The attack and the release keep their shape.
    amplitudes[..., partials.grid.inside] *= gains.clip(0.4, 2.5) ** np.clip(edge / 25 - 0.6, 0, 1)
    return amplitudes


def _keeping_formants(
    partials: Partials, places: Curve, ratios: Curve
) -> tuple[np.ndarray, Samples]:
    """Each harmonic takes the level that the note had at its new frequency.

    Gives the old harmonic that each is made from, and the gains on those, (harmonics, frames).
    The frames lie at `places` among the note's own, and their pitch has changed by `ratios`.
    """
    inside = partials.grid.inside
    energy = power_of(partials.amplitudes[..., inside]).astype(np.float64)
    # Some of the whole note's mean keeps a harmonic that fades for a moment from being lifted.
    energy = smooth(energy, VOWEL_SECONDS).clip(0) + 0.05 * energy.mean(axis=1, keepdims=True)
    energy = energy[:, np.round(places - inside.start).astype(int).clip(0, energy.shape[1] - 1)]
    levels = 0.5 * np.log(energy + 1e-7 * energy.max() + 1e-40)
    wanted = np.clip(np.arange(1, len(levels) + 1)[:, None] * ratios, 1, len(levels)) - 1
    below = wanted.astype(np.intp)
    lower, upper = (
        np.take_along_axis(levels, np.minimum(below + step, len(levels) - 1), 0) for step in (0, 1)
    )
    target = lower + (wanted - below) * (upper - lower)
    # A harmonic that climbs out of a valley is mostly noise, so the one now there stands in.
    weak = np.median(target - levels, axis=1) > np.log(MOST_GAIN / 2)
    sources = np.where(weak, np.round(np.median(wanted, axis=1)), np.arange(len(levels))).astype(
        int
    )
    gains = np.exp(target - levels[sources]).clip(max=MOST_GAIN)
    loudness = ((energy[sources] * gains**2).sum(axis=0) + 1e-40) / (energy.sum(axis=0) + 1e-40)
    return sources, (gains / np.sqrt(loudness)).astype(np.float32)
