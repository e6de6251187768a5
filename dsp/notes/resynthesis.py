"""The default re-synthesis: a note's own partials, noise and all, along a new pitch curve."""

import numpy as np

from dsp.ground.audio import Samples
from dsp.notes.contour import smooth
from dsp.notes.extraction import sample_range
from dsp.notes.partials import Grid, Partials, interpolate, power
from dsp.notes.performance import Performance

MOST_GAIN = 8.0  # on one harmonic; beyond it, what is lifted is mostly other players' leakage


def replay(
    partials: Partials, performance: Performance, rate: int, *, formants: float, steady: bool
) -> Samples:
    """The samples of `sample_range`. `steady` evens out the tremolo of a vibrato that has gone."""
    grid = Grid(performance.contour)
    moments = performance.moment_at(grid.times)
    amplitudes = _steadied(partials) if steady else partials.amplitudes
    amplitudes = interpolate(amplitudes, partials.grid.frame_at(moments))
    if formants:
        steps = performance.contour.pitch_at(grid.times) - partials.grid.contour.pitch_at(moments)
        amplitudes *= _formant_gains(partials, np.exp2(formants * steps / 12))
    amplitudes *= performance.level_at(grid.times).astype(np.float32)
    return Partials(grid, amplitudes).sound(*sample_range(performance.contour, rate), rate)


def _steadied(partials: Partials) -> np.ndarray:
    energy = power(partials.amplitudes[..., partials.grid.inside]).astype(np.float64)
    tiny = 1e-6 * energy.mean() + 1e-40
    gains = np.sqrt((smooth(energy, 0.36).clip(0) + tiny) / (smooth(energy, 0.05).clip(0) + tiny))
    edge = np.minimum(np.arange(energy.shape[1]), np.arange(energy.shape[1])[::-1])
    amplitudes = partials.amplitudes.copy()
    # The attack and the release keep their shape.
    amplitudes[..., partials.grid.inside] *= gains.clip(0.4, 2.5) ** np.clip(edge / 25 - 0.6, 0, 1)
    return amplitudes


def _formant_gains(partials: Partials, ratios: np.ndarray) -> Samples:
    """(harmonics, frames): each harmonic takes the level that the note had at its new frequency."""
    energy = power(partials.amplitudes[..., partials.grid.inside]).mean(axis=1, dtype=np.float64)
    levels = 0.5 * np.log(energy + 1e-7 * energy.max() + 1e-40)
    numbers = np.arange(1, len(levels) + 1)
    gains = np.exp(np.interp(numbers[:, None] * ratios, numbers, levels) - levels[:, None])
    gains = gains.clip(max=MOST_GAIN)
    loudness = np.sqrt((energy @ gains**2 + 1e-40) / (energy.sum() + 1e-40))
    return (gains / loudness).astype(np.float32)
