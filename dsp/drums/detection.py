"""Finding every hit: the separator proposes, and the song's own drum sounds decide."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from dsp.drums.grid import LEAD_FRAMES, TINY, Indices
from dsp.drums.templates import LEARNING_HITS, Strokes, Track, decaying, spread_out
from dsp.drums.timing import Attacks
from dsp.ground.audio import Reader, Samples
from dsp.ground.layers import DRUMS, DrumActivity
from dsp.ground.progress import Progress

CLOSEST_SECONDS = 0.025
POSSIBLE = 0.04
LIKELY = 0.4
KICK, SNARE, TOMS, CYMBALS = range(len(DRUMS))
BIAS = 0.3
STRENGTH_WEIGHTS = (2.5, 2.0, 2.0, 1.0)
SHADOW_SECONDS = 0.008


def find_strokes(
    track: Track, activity: DrumActivity, read: Reader, progress: Progress
) -> tuple[list[Strokes], list[Samples]]:
    """Each of `DRUMS` in the sound `read`, whose drum layer is `track`; and its stereo axes."""
    kit = [_proposed(track, activity, index) for index in range(len(DRUMS))]
    kit = track.fit(kit, 7, progress.part(0, 0.25))
    kit = [
        _with_missed(track, drum, extra, activity.hits[index], activity.frame_rate)
        for index, (drum, extra) in enumerate(zip(kit, track.unexplained(kit)))
    ]
    kit = track.fit(kit, 3, progress.part(0.25, 0.4), learn=False)

    model, axes = track.model(kit), []
    for index in progress.part(0.4, 0.7).each(range(len(kit))):
        drum = kit[index].only(kit[index].powers * kit[index].belief > 1e-3)
        if not len(drum.hits):
            kit[index] = drum
            axes.append(None)
            continue
        attacks = Attacks(track.grid, read, drum.hits, _filters(track, model, drum), drum.trusted)
        hits, likeness = attacks.exact_hits(_clearness(track, model, drum))
        drum = replace(drum, hits=hits.clip(0, track.length - 1))
        kit[index] = _confirmed(drum, likeness, index, track.grid.rate)
        axes.append(attacks.axes)
    kit, order = _sorted_out(kit, track.grid.rate)
    return track.fit(kit, 9, progress.part(0.7, 1)), [axes[index] for index in order]


def _confirmed(drum: Strokes, likeness: Samples, index: int, rate: int) -> Strokes:
    """Weigh the separator's belief, the strength, and how well the waveform repeats."""
    belief = drum.belief.clip(0.01, 0.98)
    odds = np.log(belief / (1 - belief)) + BIAS
    odds += STRENGTH_WEIGHTS[index] * np.log(np.sqrt(drum.powers).clip(0.01, 1) / 0.5)
    usual = np.quantile(likeness[drum.trusted], 0.25)
    telling = np.clip((usual - 0.35) / 0.3, 0, 1)  # a cymbal's waveform never repeats
    odds += 9 * telling * np.clip(likeness - usual + 0.2, -0.3, 0.22)
    drum = drum.only(np.flatnonzero(odds > 0)[np.argsort(drum.hits[odds > 0], kind="stable")])
    # Two candidates may have settled on one hit; the first then takes the strength of both.
    return drum.only(np.diff(drum.hits, prepend=-rate) > 0.5 * CLOSEST_SECONDS * rate)


def _sorted_out(kit: list[Strokes], rate: int) -> tuple[list[Strokes], list[int]]:
    """Drop drums that are only an echo of others. Also says where each drum came from."""
    kit, order = list(kit), list(range(len(kit)))
    for index in (TOMS, CYMBALS):
        drum = kit[index]
        hosts = np.sort(np.concatenate([other.hits for other in kit[:index]]))
        shadowed = gaps(drum.hits, hosts) < SHADOW_SECONDS * rate
        if len(shadowed) and shadowed.mean() > 0.7 and np.median(drum.belief[shadowed]) < 0.85:
            kit[index] = drum.only(~shadowed)
    kit = [drum if (drum.belief > LIKELY).any() else drum.only([]) for drum in kit]
    if not len(kit[SNARE].hits) and len(kit[TOMS].hits) >= max(4, len(kit[KICK].hits) // 4):
        order[SNARE], order[TOMS] = TOMS, SNARE  # a backbeat on a snare without much rattle
    return [kit[index] for index in order], order


def _proposed(track: Track, activity: DrumActivity, index: int) -> Strokes:
    """Every hit that the separator thinks possible, with a template cut by its masks."""
    chances = activity.hits[index]
    frames, belief = _peaks(
        chances * (chances.max(initial=0) > LIKELY), activity.frame_rate, POSSIBLE
    )
    hits = np.clip(frames / activity.frame_rate * track.grid.rate, 0, track.length - 1)
    grid = track.grid
    nothing = np.zeros((grid.lags, len(grid.hertz)), np.float32)
    drum = Strokes(hits.round().astype(np.int64), belief.copy(), belief, nothing)
    if not len(hits):
        return drum
    hits = drum.hits[drum.trusted[spread_out(len(drum.trusted), LEARNING_HITS // 2)]]
    frames = grid.first_frames(hits)[:, None] + np.arange(grid.lags)
    frames = np.round(frames * activity.frame_rate / grid.frame_rate).astype(int)
    frames = frames.clip(0, activity.masks.shape[1] - 1)
    bands = np.abs(activity.band_hertz[:, None] - grid.hertz).argmin(axis=0)
    masks = activity.masks[:, frames][..., bands] + np.float32(0.5)
    power = track.windows(track.power, hits, grid.lags) * masks[index] / masks.sum(axis=0)
    return replace(drum, template=decaying(np.median(power, axis=0), grid))


def _with_missed(
    track: Track, drum: Strokes, extra: Samples, chances: Samples, chance_rate: float
) -> Strokes:
    """More candidates, where the drum's own template fits what no hit explains yet."""
    grid = track.grid
    frames, powers = _peaks(extra, grid.frame_rate, 0.1)
    hits = np.minimum(np.round(frames * grid.stft.hop).astype(np.int64), track.length - 1)
    new = gaps(hits, drum.hits) > CLOSEST_SECONDS * grid.rate
    hits, powers = hits[new], powers[new]
    belief = np.full(len(hits), POSSIBLE / 2, np.float32)
    pairs = zip((drum.hits, drum.powers, drum.belief), (hits, powers, belief))
    merged = Strokes(*map(np.concatenate, pairs), drum.template)
    return merged.only(np.argsort(merged.hits))


def gaps(hits: Indices, others: Indices) -> Samples:
    """How many samples each hit lies from the nearest of `others`, which are in order."""
    fenced = np.r_[-np.inf, others, np.inf]
    after = np.searchsorted(fenced, hits)
    return np.minimum(hits - fenced[after - 1], fenced[after] - hits)


def _peaks(curve: Samples, frame_rate: float, lowest: float) -> tuple[Samples, Samples]:
    """Fractional frames, and the height at each."""
    reach = max(round(CLOSEST_SECONDS * frame_rate), 1)
    highest = maximum_filter1d(curve, 2 * reach + 1, mode="constant")
    frames = np.flatnonzero((curve == highest) & (curve > lowest))
    frames = frames[np.diff(frames, prepend=-reach - 1) > reach]
    before, at, after = (np.pad(curve, 1)[frames + step] for step in range(3))
    return frames + (after - before) / (before + at + after), at


def _filters(track: Track, model: Samples, drum: Strokes) -> Samples:
    """(hits, bands): each hit's share of its attack, half whitened so that its click counts."""
    lags = LEAD_FRAMES + track.grid.frames(0.03)
    attack = drum.template[:lags].sum(axis=0)
    heard = sum(track.windows(v, drum.hits, lags).sum(axis=1) for v in (model, track.band))
    others = np.maximum(heard - drum.powers[:, None] * attack, 0)
    density = attack / track.grid.widths
    whitening = (density / (density.max() + TINY) + np.float32(1e-4)) ** np.float32(-0.25)
    return attack / (attack + others + TINY) * whitening


def _clearness(track: Track, model: Samples, drum: Strokes) -> Samples:
    """(hits,): 1 for a hit that starts alone, and near 0 for one that starts under another."""
    lags = LEAD_FRAMES + track.grid.frames(0.03)
    attack = drum.template[:lags].sum(axis=0)
    share = drum.powers[:, None] * attack / track.windows(model, drum.hits, lags).sum(axis=1)
    return (share @ attack / (attack.sum() + TINY)) ** 3
