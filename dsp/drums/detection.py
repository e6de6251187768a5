"""Finding every hit: the separator proposes, and the song's own drum sounds decide."""


import numpy as np
from scipy.ndimage import maximum_filter1d

from dsp.drums.grid import Indices
from dsp.drums.templates import LEARNING_HITS, Strokes, Track, decaying, spread_out
from dsp.ground.audio import Samples
from dsp.ground.layers import DRUMS, DrumActivity
from dsp.ground.progress import Progress

CLOSEST_SECONDS = 0.035
LOW = 0.1
SURE = 0.5


def propose(track: Track, activity: DrumActivity, length: int) -> list[Strokes]:
    """Every hit that the separator thinks possible, with templates cut by its masks."""
    kit = []
    for index in range(len(DRUMS)):
        frames, belief = _peaks(activity.hits[index], activity.frame_rate)
        hits = np.clip(frames / activity.frame_rate * track.grid.rate, 0, length - 1)
        hits = hits.round().astype(np.int64)
        template = _masked_template(
            track, activity, index, hits[belief >= SURE * belief.max(initial=0)]
        )
        kit.append(Strokes(hits, belief.copy(), belief, template))
    return kit


def decide(track: Track, kit: list[Strokes], progress: Progress) -> list[Strokes]:
    kit = track.fit(kit, 8, progress)
    return [d.only(d.belief * np.minimum(d.powers, 1) ** 0.5 > 0.25) for d in kit]


def _peaks(probability: Samples, frame_rate: float) -> tuple[Samples, Samples]:
    """Fractional frames, and the probability at each."""
    reach = max(round(CLOSEST_SECONDS * frame_rate), 1)
    highest = maximum_filter1d(probability, 2 * reach + 1, mode="constant")
    frames = np.flatnonzero((probability == highest) & (probability > LOW))
    frames = frames[np.diff(frames, prepend=-reach - 1) > reach]
    before, at, after = (np.pad(probability, 1)[frames + step] for step in range(3))
    return frames + (after - before) / (before + at + after), at


def _masked_template(track: Track, activity: DrumActivity, index: int, hits: Indices) -> Samples:
    grid = track.grid
    if not len(hits):
        return np.zeros((grid.lags, len(grid.hertz)), np.float32)
    hits = hits[spread_out(len(hits), LEARNING_HITS // 2)]
    frames = grid.first_frames(hits)[:, None] + np.arange(grid.lags)
    frames = np.round(frames * activity.frame_rate / grid.frame_rate).astype(int)
    frames = frames.clip(0, activity.masks.shape[1] - 1)
    bands = np.abs(activity.band_hertz[:, None] - grid.hertz).argmin(axis=0)
    masks = activity.masks[:, frames][..., bands] + np.float32(0.5)
    power = track.windows(track.power, hits, grid.lags) * masks[index] / masks.sum(axis=0)
    return decaying(np.median(power, axis=0), grid)
