"""Every hit to the sample: the network proposes, and the song's own drum sounds confirm."""

from collections import Counter
from dataclasses import replace

import numpy as np

from dsp.drums.grid import LEAD_FRAMES, TINY, Indices
from dsp.drums.strokes import (
    ALIKE,
    CLOSEST_SECONDS,
    Proposed,
    peaks,
    proposed_strokes,
    sure_strokes_needed,
)
from dsp.drums.tails import with_tail
from dsp.drums.templates import LEARNING_HITS, Strokes, Track, spread_out, typical
from dsp.drums.timing import Attacks
from dsp.drums.traits import TRAITS, is_metal
from dsp.drums.wash import with_crashes
from dsp.ground.audio import Reader, Samples
from dsp.ground.layers import DrumActivity, unpacked
from dsp.ground.pieces import CRASH, KICK, LOW_TOM, SNARE, members
from dsp.ground.progress import Progress

FAINTEST_KIT = 0.03  # of the band's power: a quieter drum layer must show a steady beat
BEAT_SECONDS = 3  # the longest mean gap between sure strokes that counts as one
FEWEST_BEATS = 4  # from which a tom stands for a kick or a snare that the song lacks
MISSED = 0.12  # of a typical hit's power: from here on, unexplained sound is looked into
UNPROPOSED, IN_A_STEM = 0.05, 0.25  # the probability that it starts with
PROOF = 0.8  # the probability that a few of a piece's hits must reach
MANY = 6  # hits' worth of lesser probabilities, that count as one such hit
CERTAIN = 0.88  # the usual probability of a piece that is there though it never sounds alone
LEAST_ALONE = 0.08  # of a piece's hits, weighted by their probability
SURE = 0.6  # the probability from which a hit is wholly played anew
BELIEVED = 0.4  # the least probability of a hit that is kept
# What the song's own sound adds to the log odds of a hit:
UNHEARD = 0.25  # a hit under this share of the strength that the network heard loses
UNHEARD_ODDS = 2.0  # this much for each neper
FAINT, FAINT_ODDS = 0.3, 1.5  # the same, against a typical hit: a ghost note must be clear
SLOWEST_PULSE, PULSE_ODDS = 0.4, 1.3  # for metal in an even pulse, of at most these seconds
PURE, PURITY_ODDS = 0.25, 4.0  # for its share of all that sounds in its bands, above the first
LIKENESS_ODDS = 9.0  # for a correlation with its piece's waveform, as far as that repeats
LIKENESS_SLACK = 0.2  # under the usual correlation, where it says nothing either way
REPEATING = (0.35, 0.65)  # usual correlations at which a waveform is no use, and full use


def find_strokes(
    track: Track, activity: DrumActivity, read: Reader, progress: Progress
) -> tuple[list[Strokes], dict[int, Samples]]:
    """The pieces that have hits in the sound `read`, and each one's stereo axes."""
    proposed = with_crashes(proposed_strokes(activity), track)
    sure = sum(np.sum(one.chances > SURE) for one in proposed)
    faint = track.power.sum() < FAINTEST_KIT * track.band.sum()
    if faint and sure * BEAT_SECONDS < track.length / track.grid.rate:
        return [], {}
    kit = [_first_guess(track, activity, *each) for each in enumerate(proposed) if len(each[1][0])]
    kit = track.fit(kit, 4, progress.part(0, 0.15))
    kit = [_with_missed(track, *both) for both in zip(kit, track.unexplained(kit))]
    kit = track.fit(kit, 4, progress.part(0.15, 0.25))

    model, axes, confirmed = track.model(kit), {}, []
    needed = sure_strokes_needed(track.length / track.grid.rate)
    for index, drum in enumerate(kit):
        step = progress.part(0.25, 0.7).part(index / len(kit), (index + 1) / len(kit))
        filters, clearness, purity = _standing_out(track, model, drum)
        attacks = Attacks(track.grid, read, drum.hits, filters, drum.trusted)
        hits, likeness = attacks.exact_hits(clearness, not is_metal(drum.piece), step)
        drum = _confirmed(
            replace(drum, hits=hits.clip(0, track.length - 1)), likeness, purity, track
        )
        if np.sum(drum.belief > PROOF) >= needed or drum.belief.sum() > MANY * needed:
            confirmed.append(drum)
            axes[drum.piece] = attacks.axes
    confirmed = [drum for drum in confirmed if not _is_shadow(drum, confirmed, track.grid.rate)]
    roles = _toms_roles(Counter({drum.piece: len(drum.hits) for drum in confirmed}))
    confirmed = [replace(drum, piece=roles.get(drum.piece, drum.piece)) for drum in confirmed]
    axes |= {role: axes[tom] for tom, role in roles.items()}
    return track.fit(confirmed, 7, progress.part(0.7, 1)), axes


def _toms_roles(hits: Counter[int]) -> dict[int, int]:
    """A busy tom is a tuned kick in a beat that has none, or else a snare without much rattle."""
    if hits[SNARE] and not hits[KICK] and hits[LOW_TOM] >= FEWEST_BEATS:
        return {LOW_TOM: KICK}
    tom = max(members("toms"), key=hits.__getitem__)
    busy = hits[tom] >= max(FEWEST_BEATS, hits[KICK] / 4)
    return {tom: SNARE} if busy and not hits[SNARE] else {}


def _with_missed(track: Track, drum: Strokes, extra: Samples) -> Strokes:
    """More candidates, where the piece's own template fits what no hit explains yet."""
    grid = track.grid
    frames, places = peaks(extra, grid.frame_rate, MISSED)
    hits = np.round(places * grid.stft.hop).astype(np.int64).clip(0, track.length - 1)
    new = _apart(hits, drum.hits, grid.rate)
    powers = extra[frames[new]]
    merged = replace(
        drum,
        hits=np.r_[drum.hits, hits[new]],
        powers=np.r_[drum.powers, powers],
        heard=np.r_[drum.heard, powers],
        belief=np.r_[
            drum.belief, np.full_like(powers, UNPROPOSED if track.band.any() else IN_A_STEM)
        ],
    )
    return merged.only(np.argsort(merged.hits))


def _apart(hits: Indices, others: Indices, rate: int) -> np.ndarray:
    """Whether each hit lies too far from all of `others` to be the same stroke."""
    fenced = np.r_[-np.inf, np.sort(others), np.inf]
    after = np.searchsorted(fenced, hits)
    return np.minimum(hits - fenced[after - 1], fenced[after] - hits) > CLOSEST_SECONDS * rate


def _is_shadow(drum: Strokes, kit: list[Strokes], rate: int) -> bool:
    """A doubtful piece that is hardly ever heard alone is a part of the others' sound."""
    if drum.piece == CRASH:  # it is struck with the kick, and rings on long after it
        return False
    hosts = [
        one.hits for one in kit if one.belief.sum() > drum.belief.sum() or one.piece < drum.piece
    ]
    alone = _apart(drum.hits, np.concatenate([drum.hits[:0], *hosts]), rate)
    return bool(np.median(drum.belief) < CERTAIN and np.mean(alone * drum.belief) < LEAST_ALONE)


def _confirmed(drum: Strokes, likeness: Samples, purity: Samples, track: Track) -> Strokes:
    """A waveform that repeats the piece's own is evidence, as is a hit that leaves no trace."""
    usual = float(np.quantile(likeness[drum.trusted], 0.25))
    telling = np.interp(usual, REPEATING, (0, 1)) * np.sqrt(drum.heard).clip(0, 1)
    belief = drum.belief.clip(0.01, 0.99)
    odds = np.log(belief / (1 - belief))
    odds += LIKENESS_ODDS * telling * np.clip(likeness - usual + LIKENESS_SLACK, -0.2, 0.3)
    odds += UNHEARD_ODDS * np.log(np.clip(np.sqrt(drum.powers / drum.heard) / UNHEARD, 1e-3, 1))
    odds += FAINT_ODDS * np.log(np.clip(np.sqrt(drum.powers) / FAINT, 1e-3, 1))
    odds += PULSE_ODDS * is_metal(drum.piece) * _in_pulse(drum, track.grid.rate)
    odds += PURITY_ODDS * np.maximum(purity - PURE, 0)
    drum = replace(drum, belief=(1 / (1 + np.exp(-odds))).astype(np.float32))
    real = np.flatnonzero(drum.belief > BELIEVED)
    drum = drum.only(real[np.argsort(drum.hits[real], kind="stable")])
    # Two candidates may have settled on one hit; the first then takes the strength of both.
    apart = np.diff(drum.hits, prepend=-track.grid.rate) > CLOSEST_SECONDS / 2 * track.grid.rate
    return drum.only(apart)


def _in_pulse(drum: Strokes, rate: int) -> np.ndarray:
    """Whether each hit lies midway between two likely ones: a hi-hat goes on under the snare."""
    likely = np.r_[-np.inf, np.sort(drum.hits[drum.belief > BELIEVED]), np.inf] / rate
    seconds = drum.hits / rate
    before = seconds - likely[np.searchsorted(likely, seconds - CLOSEST_SECONDS) - 1]
    after = likely[np.searchsorted(likely, seconds + CLOSEST_SECONDS)] - seconds
    before, after = (np.minimum(gap, 2 * SLOWEST_PULSE) for gap in (before, after))
    return (before < SLOWEST_PULSE) & (np.abs(after - before) < CLOSEST_SECONDS)


def _first_guess(track: Track, activity: DrumActivity, piece: int, proposed: Proposed) -> Strokes:
    """Every hit that the network thinks possible, with a template cut by its masks."""
    grid = track.grid
    hits = np.round(proposed.seconds * grid.rate).clip(0, track.length - 1).astype(np.int64)
    heard = np.square(proposed.sizes) + TINY
    drum = Strokes(piece, hits, heard, heard, proposed.chances, heard)
    heard = heard / typical(heard[drum.trusted])
    strong = drum.trusted[heard[drum.trusted] >= np.median(heard[drum.trusted])]
    examples = strong[spread_out(len(strong), LEARNING_HITS // 3)]
    lags = grid.frames(TRAITS[piece].seconds)
    own = _masked(track, activity, piece, hits[examples], lags) / heard[examples, None, None]
    template = np.median(own, axis=0)
    # What follows the piece's next stroke is no evidence of this one.
    gaps = np.diff(hits[drum.trusted], append=track.length + grid.rate) // grid.stft.hop
    evidence = np.full_like(template, len(examples)) * (np.arange(lags) < np.median(gaps))[:, None]
    template = with_tail(template, evidence, track.band_under(hits[examples], lags), grid, piece)
    return replace(drum, powers=heard * drum.belief, heard=heard, template=template)


def _masked(track: Track, activity: DrumActivity, piece: int, hits: Indices, lags: int) -> Samples:
    """(hits, lags, bands): the part of the drum layer that the network gives to one piece."""
    grid = track.grid
    frames = grid.first_frames(hits)[:, None] + np.arange(lags)
    family = next(alike for alike in ALIKE if piece in alike)
    shares = piece_shares(activity, grid.frame_rate, frames, grid.hertz, family)
    # The network may have named these hits after another piece that is like it.
    own = shares[family.index(piece)]
    share = own + (0.2 if is_metal(piece) else 0.7) * (shares.sum(axis=0) - own) + 0.01
    # The updates multiply, so a band that starts at zero stays there.
    return track.windows(track.power, hits, lags) * share * (grid.hertz >= TRAITS[piece].lowest)


def piece_shares(
    activity: DrumActivity, frame_rate: float, frames: Indices, hertz: np.ndarray, rows: list[int]
) -> Samples:
    """(rows, *frames.shape, bands): some pieces' shares of the drums, on another grid."""
    frames = np.round(frames * activity.frame_rate / frame_rate).astype(int)
    centres = activity.band_hertz.reshape(activity.pieces.shape[2], -1).mean(axis=1)
    places = np.abs(centres[:, None] - hertz).argmin(axis=0)
    shares = [activity.pieces[row].take(frames, axis=0, mode="clip")[..., places] for row in rows]
    return unpacked(np.stack(shares))


def _standing_out(track: Track, model: Samples, drum: Strokes) -> tuple[Samples, Samples, Samples]:
    """For each hit, a filter (bands,) that favours its attack; how free of other hits it starts;
    and how free of those and the band. Both are from 0 to 1."""
    lags = LEAD_FRAMES + track.grid.frames(0.03)
    attack = drum.template[:lags].sum(axis=0)
    own = drum.powers[:, None] * attack
    drums, band = (track.windows(v, drum.hits, lags).sum(axis=1) for v in (model, track.band))
    # Half whitened, so that the click counts as well as the boom.
    density = attack / track.grid.widths
    whitening = (density / (density.max() + TINY) + np.float32(1e-4)) ** np.float32(-0.25)
    filters = attack / (attack + np.maximum(drums + band - own, 0) + TINY) * whitening
    weights = attack / (attack.sum() + TINY)
    return filters, (own / drums @ weights) ** 3, own / (drums + band) @ weights
