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

KICK, SNARE, TOMS, CYMBALS = range(len(DRUMS))
CLOSEST_SECONDS = 0.025
SHADOW_SECONDS = 0.008
POSSIBLE, SURE = 0.04, 0.6  # of the separator's probability
STRENGTH_WEIGHTS = (2.5, 2.0, 2.0, 1.0)  # a weak kick is suspect; a weak hi-hat is usual
LOWEST_HERTZ = (0, 70, 0, 300)  # anything lower is a kick or a bass note on the same beat
BODY_HERTZ = 2500  # a drum has a body below this, and a hi-hat has next to none
FAINTEST_EXAMPLE = 0.15  # of a loud hit's power
FAINTEST_KIT = 0.03  # of the band's power


def find_strokes(
    track: Track, activity: DrumActivity, read: Reader, progress: Progress
) -> tuple[list[Strokes], dict[int, Samples]]:
    """Each of `DRUMS` in the sound `read`, and the stereo axes of those that have hits."""
    present = _present(track, activity)
    kit = [_proposed(track, activity, index, index in present) for index in range(len(DRUMS))]
    if not present:
        return kit, {}
    kit = track.fit(kit, 7, progress.part(0, 0.3))
    kit = [_with_missed(track, *both) for both in zip(kit, track.unexplained(kit))]
    kit = track.fit(kit, 3, progress.part(0.3, 0.4), learn=False)

    model, axes = track.model(kit), {}
    for index in present:
        drum, step = kit[index], progress.part(0.4 + 0.075 * index, 0.475 + 0.075 * index)
        # Timing is the slow step, so it is spared for those that no waveform could save.
        hopeful = (drum.powers > 0.25) | (drum.belief > 0.15)
        kit[index] = drum = drum.only(_odds(drum, index) > 0 if index == CYMBALS else hopeful)
        if len(drum.hits):
            filters, clearness = _standing_out(track, model, drum)
            attacks = Attacks(track.grid, read, drum.hits, filters, drum.trusted)
            hits, likeness = attacks.exact_hits(clearness, step)
            drum = replace(drum, hits=hits.clip(0, track.length - 1))
            kit[index], axes[index] = (
                _confirmed(drum, likeness, index, track.grid.rate),
                attacks.axes,
            )
    for index in (TOMS, CYMBALS):
        kit[index] = _without_shadows(kit[index], kit[:index], track.grid.rate)
    if not len(kit[SNARE].hits) and len(kit[TOMS].hits) >= max(4, len(kit[KICK].hits) // 4):
        # So many toms and no snare is a backbeat on a snare without much rattle.
        kit[SNARE], kit[TOMS], axes[SNARE] = kit[TOMS], kit[SNARE], axes[TOMS]
    axes = {index: axes[index] for index, drum in enumerate(kit) if len(drum.hits)}
    return track.fit(kit, 7, progress.part(0.7, 1)), axes


def _present(track: Track, activity: DrumActivity) -> list[int]:
    """The drums that the separator is sure of several times: a plucked string fools it once."""
    seconds = track.length / track.grid.rate
    beliefs = [np.sort(_peaks(row, activity.frame_rate, POSSIBLE)[1]) for row in activity.hits]
    faint = track.power.sum() < FAINTEST_KIT * track.band.sum()
    if faint and sum((belief > SURE).sum() for belief in beliefs) < seconds / 3:
        return []
    needed = int(np.clip(seconds / 5, 1, 12))
    return [i for i, belief in enumerate(beliefs) if belief[-needed:].sum() > SURE * needed]


def _odds(drum: Strokes, index: int) -> Samples:
    """The log odds that each hit is real, from the separator's belief and from its strength."""
    belief, strength = drum.belief.clip(0.01, 0.98), np.sqrt(drum.powers).clip(0.01, 1)
    return np.log(belief / (1 - belief)) + 0.3 + STRENGTH_WEIGHTS[index] * np.log(2 * strength)


def _confirmed(drum: Strokes, likeness: Samples, index: int, rate: int) -> Strokes:
    """A waveform that repeats the drum's own is strong evidence, as is one that does not."""
    usual = float(np.quantile(likeness[drum.trusted], 0.25))
    telling = np.clip((usual - 0.35) / 0.3, 0, 1)  # a cymbal's waveform never repeats
    odds = _odds(drum, index) + 9 * telling * np.clip(likeness - usual + 0.2, -0.3, 0.22)
    real = np.flatnonzero((odds > 0) | (likeness > max(usual - 0.08, 0.7)))
    drum = drum.only(real[np.argsort(drum.hits[real], kind="stable")])
    # Two candidates may have settled on one hit; the first then takes the strength of both.
    return drum.only(np.diff(drum.hits, prepend=-rate) > 0.5 * CLOSEST_SECONDS * rate)


def _without_shadows(drum: Strokes, hosts: list[Strokes], rate: int) -> Strokes:
    """A doubtful drum that hardly ever sounds alone is a part of the others' sound."""
    others = np.sort(np.concatenate([host.hits for host in hosts]))
    shadowed = _gaps(drum.hits, others) < SHADOW_SECONDS * rate
    if shadowed.sum() > 0.7 * len(shadowed) and np.median(drum.belief[shadowed]) < 0.85:
        return drum.only(~shadowed & (drum.belief > SURE))
    return drum


def _proposed(track: Track, activity: DrumActivity, index: int, present: bool) -> Strokes:
    """Every hit that the separator thinks possible, with a template cut by its masks."""
    grid = track.grid
    frames, belief = _peaks(activity.hits[index] * present, activity.frame_rate, POSSIBLE)
    hits = np.round(frames / activity.frame_rate * grid.rate).clip(0, track.length - 1)
    nothing = np.zeros((grid.lags, len(grid.hertz)), np.float32)
    drum = Strokes(hits.astype(np.int64), belief, belief, nothing)
    if not len(hits):
        return drum
    examples = drum.trusted
    if index != CYMBALS:
        # The backbeat shows what a snare sounds like; ghost notes and false alarms do not.
        attacks = _masked(track, activity, index, drum.hits[examples], grid.frames(0.05))
        power = attacks[..., grid.hertz < BODY_HERTZ].sum(axis=(1, 2))
        faint = examples[power < FAINTEST_EXAMPLE * np.quantile(power, 0.85)]
        belief[faint] = np.minimum(belief[faint], 0.6 * belief[examples].mean())
        examples = drum.trusted
    hits = drum.hits[examples[spread_out(len(examples), LEARNING_HITS // 2)]]
    template = np.median(_masked(track, activity, index, hits, grid.lags), axis=0)
    return replace(drum, template=decaying(template, grid))


def _masked(track: Track, activity: DrumActivity, index: int, hits: Indices, lags: int) -> Samples:
    """(hits, lags, bands): the part of the drum layer that the separator gives to one drum."""
    grid = track.grid
    frames = grid.first_frames(hits)[:, None] + np.arange(lags)
    frames = np.round(frames * activity.frame_rate / grid.frame_rate).astype(int)
    bands = np.abs(activity.band_hertz[:, None] - grid.hertz).argmin(axis=0)
    masks = activity.masks.take(frames, axis=1, mode="clip")[..., bands] + np.float32(0.5)
    # The updates multiply, so a band that starts at zero stays there.
    share = masks[index] / masks.sum(axis=0) * (grid.hertz >= LOWEST_HERTZ[index])
    return track.windows(track.power, hits, lags) * share


def _with_missed(track: Track, drum: Strokes, extra: Samples) -> Strokes:
    """More candidates, where the drum's own template fits what no hit explains yet."""
    grid = track.grid
    frames, powers = _peaks(extra, grid.frame_rate, 0.1)
    hits = np.minimum(np.round(frames * grid.stft.hop).astype(np.int64), track.length - 1)
    new = _gaps(hits, drum.hits) > CLOSEST_SECONDS * grid.rate
    hits, powers = hits[new], powers[new]
    belief = np.full(len(hits), POSSIBLE / 2, np.float32)
    merged = Strokes(
        np.r_[drum.hits, hits],
        np.r_[drum.powers, powers],
        np.r_[drum.belief, belief],
        drum.template,
    )
    return merged.only(np.argsort(merged.hits))


def _gaps(hits: Indices, others: Indices) -> Samples:
    """How many samples each hit lies from the nearest of `others`, which are in order."""
    fenced = np.r_[-np.inf, others, np.inf]
    after = np.searchsorted(fenced, hits)
    return np.minimum(hits - fenced[after - 1], fenced[after] - hits)


def _peaks(curve: Samples, frame_rate: float, lowest: float) -> tuple[np.ndarray, Samples]:
    """Fractional frames, and the height at each."""
    reach = max(round(CLOSEST_SECONDS * frame_rate), 1)
    highest = maximum_filter1d(curve, 2 * reach + 1, mode="constant")
    frames = np.flatnonzero((curve == highest) & (curve > lowest))
    frames = frames[np.diff(frames, prepend=-reach - 1) > reach]
    before, at, after = (np.pad(curve, 1)[frames + step] for step in range(3))
    return frames + (after - before) / (before + at + after), at


def _standing_out(track: Track, model: Samples, drum: Strokes) -> tuple[Samples, Samples]:
    """For each hit, a filter (bands,) that favours its attack, and how alone it starts (0 to 1)."""
    lags = LEAD_FRAMES + track.grid.frames(0.03)
    attack = drum.template[:lags].sum(axis=0)
    own = drum.powers[:, None] * attack
    drums, band = (track.windows(v, drum.hits, lags).sum(axis=1) for v in (model, track.band))
    # Half whitened, so that the click counts as well as the boom.
    density = attack / track.grid.widths
    whitening = (density / (density.max() + TINY) + np.float32(1e-4)) ** np.float32(-0.25)
    filters = attack / (attack + np.maximum(drums + band - own, 0) + TINY) * whitening
    return filters, (own / drums @ attack / (attack.sum() + TINY)) ** 3
