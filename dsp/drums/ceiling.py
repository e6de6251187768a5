"""A mastered record has a ceiling, under which its limiter held the old drums. So are the new."""

import numpy as np
import scipy

from dsp.ground.audio import Audio, Samples, blocks

HOLD_SECONDS = 0.025
DEEPEST = 0.7  # the least gain; any peak that is left is the export's to limit
# A typical second's peak against the song's: here no limiter was at work, and here one surely was.
LIMITED = (0.88, 0.96)
UNLIMITED = 3.0  # times its peak: the ceiling of a song that had none


def ceiling_of(mix: Audio) -> float:
    """Against its peak."""
    peaks = [np.abs(mix.read(*second)).max() for second in blocks(0, mix.length, mix.rate)]
    return float(np.interp(np.quantile(peaks, 0.7) / (mix.peak or 1), LIMITED, (UNLIMITED, 1)))


def reach(rate: int) -> int:
    """How many samples either side a gain depends on."""
    return 2 * round(HOLD_SECONDS * rate / 2) + 1


def gains_under(ceiling: float, band: Samples, drums: Samples, rate: int) -> Samples:
    """(length,): smooth gains for `drums`, that keep their sum with `band` under the ceiling."""
    room = (ceiling - np.sign(drums) * band) / (np.abs(drums) + np.float32(1e-9 * ceiling))
    lost = 1 - scipy.ndimage.minimum_filter1d(room.min(axis=0).clip(DEEPEST, 1), reach(rate))
    return 1 - scipy.ndimage.uniform_filter1d(lost, reach(rate))
