"""How a stroke dies away, also where the band or later strokes hide it."""

import numpy as np
import scipy

from dsp.drums.grid import LEAD_FRAMES, Grid
from dsp.drums.traits import TRAITS
from dsp.ground.audio import Samples

NEPERS = np.log(10) / 10  # of power, in a decibel
TREBLE_DECAY = 0.25  # a tail falls faster as this power of its frequency
SLOWEST = 0.35  # of the usual decay
USUAL_WEIGHT = 2.0  # clear frames, that the usual decay counts for
ENOUGH = 0.5  # clear hits, at which a frame's own measure and the decay so far count alike
MEMORY_SECONDS = 0.15  # over which the decay so far is judged
COVER = 0.06  # a drum with this share of the band's power is heard half well
QUIETEST = 1e-9  # of the peak


def with_tail(
    template: Samples, evidence: Samples, band: Samples, grid: Grid, piece: int
) -> Samples:
    """Where little was heard of a template (lags, bands), it goes on falling as it did before.

    `evidence` is, for each cell, how many hits showed it free of other hits, and `band` the
    band's usual power there.
    """
    step, start = 1 / grid.frame_rate, LEAD_FRAMES + grid.frames(TRAITS[piece].bloom)
    usual = (
        TRAITS[piece].decay * NEPERS * step * (np.maximum(grid.hertz, 250) / 1000) ** TREBLE_DECAY
    )
    logs = np.log(template + QUIETEST * template.max() + 1e-30)
    # No number of hits tells a tail from the band's leakage.
    trust = evidence / (evidence + ENOUGH) / (1 + np.square(COVER * band / np.exp(logs)))
    # Each frame's fall, averaged over the frames before it and the bands beside it.
    weights = (trust[start:] * trust[start - 1 : -1]) ** 2
    falls = np.stack([(logs[start - 1 : -1] - logs[start:]) * weights, weights])
    falls = scipy.ndimage.gaussian_filter1d(falls, 2, axis=2)
    fading = np.exp(-step / (MEMORY_SECONDS * max(TRAITS[piece].seconds, 1)))
    so_far = np.zeros_like(falls[:, 0])
    level = logs[start - 2 : start].mean(axis=0)
    ceiling = logs[:start].max(axis=0)
    for lag in range(start, len(logs)):
        # Evidence fades only as new evidence comes, so the last clear decay is carried on.
        so_far = so_far * fading ** falls[1, lag - start] + falls[:, lag - start]
        fall = (so_far[0] + USUAL_WEIGHT * usual) / (so_far[1] + USUAL_WEIGHT)
        level = level - np.maximum(fall, SLOWEST * usual)
        ceiling = np.minimum(ceiling - SLOWEST * usual, level + 1)
        level = np.minimum(level + trust[lag] * (logs[lag] - level), ceiling)
        logs[lag] = level
    return np.exp(logs).astype(np.float32)
