"""A limiter turns the whole record down at every loud stroke, and the new drums must follow it.

It shows in the band: averaged over the strokes, held notes dip where a drum lands, though the drum
can only add to them.
"""

import numpy as np

from dsp.drums.grid import LEAD_FRAMES, TINY, Grid, Indices
from dsp.ground.audio import Samples

SECONDS, DEPTHS = (-0.02, 0, 0.02, 0.058), (0, 1, 1, 0)  # of a dip, from its stroke
BEFORE, DURING, AFTER = (-5, -4, -3), (0, 1), (6, 7, 8, 9)  # frames from a stroke
HELD_HERTZ = (150, 6000)
CLEAREST = 0.8  # the quantile of the bands that is believed: in most, the drum fills the dip
FILLED = 1.5  # a dip is this much deeper than it looks, even in those
FEWEST_HITS = 6
DEEPEST = 0.8  # nepers


def ducking_under(hits: Indices, drums: Samples, band: Samples, grid: Grid) -> float:
    """In nepers, from the band powers (frames, bands) of both layers."""
    if len(hits) < FEWEST_HITS:
        return 0.0
    frames = grid.first_frames(hits)[:, None] + LEAD_FRAMES
    held = slice(*np.searchsorted(grid.hertz, HELD_HERTZ))

    def level(lags: tuple[int, ...]) -> Samples:
        # Of the mix, since a mask leaves holes in the band that look like a limiter's.
        one, other = (power.take(frames + lags, 0, mode="clip") for power in (drums, band))
        return np.log(np.sqrt(one) + np.sqrt(other) + TINY)[..., held].mean(axis=1)

    during = level(DURING)
    dips = sum(np.median(level(lags) - during, axis=0) for lags in (BEFORE, AFTER)) / 2
    return float(np.clip(FILLED * np.quantile(dips, CLEAREST), 0, DEEPEST))


def ducked(hits: Indices, depths: Samples, start: int, stop: int, rate: int) -> Samples:
    """(length,): gains that dip by `depths` nepers at `hits`, which are in order."""
    taken = np.zeros(max(stop - start, 0), np.float32)
    knots = np.round(np.multiply(SECONDS, rate)).astype(int)
    for index in range(*np.searchsorted(hits, (start - knots[-1], stop - knots[0]))):
        at = knots + hits[index] - start
        samples = np.arange(max(at[0], 0), min(at[-1], len(taken)))
        taken[samples] = np.maximum(taken[samples], depths[index] * np.interp(samples, at, DEPTHS))
    return np.exp(-taken)
