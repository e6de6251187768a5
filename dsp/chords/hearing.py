"""Hearing chords as a sequence on the beats, so that broken chords and passing notes make one."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dsp.chords.kinds import FAMILIES, KINDS, SHAPES
from dsp.chords.played import Played
from dsp.chords.voicing import ramp, tone_level
from dsp.ground.beats import Beats
from dsp.ground.nmf import Matrix
from dsp.ground.semitones import FRAME_RATE, PITCHES

# Costs are in squared chord tones: a tone that is wholly missing or foreign costs 1.
FULL_TONE = (0.2, 0.8)  # of an ordinary chord tone: from an overtone's trace to a played note
ROOT_NOT_FIRST, ROOT_NOT_IN_BASS, FOREIGN_BASS = 0.35, 0.3, 0.3
HIDDEN_FIFTH, FALSE_THIRD = 0.55, 0.5  # of a tone, while the bass plays the root
RARE_KIND = {"major": 0.0, "minor": 0.0, "7": 0.1, "m7": 0.1, "maj7": 0.12, "power": 0.15}
OTHER_KINDS = 0.2
NEW_FAMILY, NEW_TONE = 0.3, 0.12  # for a family, and a tone, that the song never plays elsewhere
UNREST = 4.0  # keeps two triads in a row from passing for one seventh chord
HALF_BAR_CUT, BEAT_CUT, OFF_BEAT_CUT = 0.35, 0.5, 0.7  # × seconds
WORST_FIT, LEAST_LEAD = 1.0, 0.08  # of a chord that is sure, and over one on another root
SHORTEST_END = 0.25  # seconds of a chord at either end of the sound
HELD_EXPONENT = 0.6  # a note that sounds half the time counts a third


@dataclass(frozen=True, eq=False)
class Spans:
    """Stretches of a song. Arrays are (spans, 12), by pitch class and from 0 to 1."""

    chroma: Matrix
    bass: Matrix
    """The share of the time that the bass plays it."""
    first_bass: Matrix
    """The same, at the span's start."""


class Ear:
    """Sums over a song's frames, from which any stretch is heard at once."""

    def __init__(self, played: Played) -> None:
        bass = np.eye(12)[PITCHES[played.bass_notes] % 12] * (played.bass_levels > 0)[:, None]
        chroma = played.chroma_of(played.notes)
        units = chroma / (np.linalg.norm(chroma, axis=1, keepdims=True) + 1e-20)
        self._chroma, self._bass, self._units = (
            np.vstack([np.zeros(12), np.cumsum(values, axis=0, dtype=float)])
            for values in (chroma**HELD_EXPONENT, bass, units)
        )

    def unrest(self, starts: Matrix, ends: Matrix) -> Matrix:
        """(spans,): 0 if the same notes sound throughout; 0.3 for two chords that share none."""
        first, last = (np.minimum(t * FRAME_RATE + 1, len(self._bass) - 1) for t in (starts, ends))
        first, last = first.astype(int), last.astype(int)
        sizes = np.linalg.norm(self._units[last] - self._units[first], axis=1)
        return 1 - sizes / np.maximum(last - first, 1)

    def spans(self, starts: Matrix, ends: Matrix) -> Spans:
        first, last = frames_within(starts, ends, len(self._bass) - 1)

        def mean(sums: Matrix, last: NDArray) -> Matrix:
            return np.maximum(sums[last] - sums[first], 0) / (last - first)[:, None]

        # A mean of roots favours what is held through the chord over a note that passes by.
        held = mean(self._chroma, last) ** (1 / HELD_EXPONENT)
        chroma = np.minimum(held / (tone_level(held)[:, None] + 1e-20), 1)
        return Spans(chroma, mean(self._bass, last), mean(self._bass, np.minimum(first + 3, last)))


def frames_within(starts: Matrix, ends: Matrix, count: int) -> tuple[NDArray, NDArray]:
    """Ranges of at least one frame. A frame too near a change hears both chords."""
    edge = np.minimum(0.1, (ends - starts) / 3)
    first = np.minimum(np.ceil((starts + edge) * FRAME_RATE).astype(int), count - 1)
    return first, np.clip(((ends - edge) * FRAME_RATE).astype(int) + 1, first + 1, count)


def usual_costs() -> Matrix:
    """(12, kinds): before anything is known of the song."""
    return np.tile([RARE_KIND.get(kind.name, OTHER_KINDS) for kind in KINDS], (12, 1))


def misfits(spans: Spans, bases: Matrix) -> Matrix:
    """(spans, roots, kinds): how badly each chord explains each span."""
    above = (np.arange(12) + np.arange(12)[:, None]) % 12
    tones, shapes = ramp(spans.chroma, *FULL_TONE)[:, above], ramp(bases, *FULL_TONE)
    # The bass may be alone in playing the root or the fifth. Its overtones can also hide the
    # fifth, and can put a major third beside a minor one.
    on_root, on_fifth = (ramp(spans.bass, 0.1, 0.4)[:, above[:, step]] for step in (0, 7))
    tones[..., 0] = np.maximum(tones[..., 0], on_root)
    tones[..., 7] = np.max([tones[..., 7], on_fifth, HIDDEN_FIFTH * on_root], axis=0)
    tones[..., 4] *= 1 - FALSE_THIRD * on_root * tones[..., 3]
    costs = np.square(tones).sum(axis=2)[..., None] - 2 * tones @ shapes.T
    costs += np.square(shapes).sum(axis=1)
    in_bass = spans.bass[:, above]
    costs += FOREIGN_BASS * in_bass @ (1 - SHAPES).T
    sounding = ramp(spans.bass.sum(axis=1, keepdims=True), 0, 0.5)
    rootless = ROOT_NOT_FIRST * (1 - spans.first_bass)
    rootless += ROOT_NOT_IN_BASS * (1 - ramp(spans.bass, 0, 0.4))
    return costs + (sounding * rootless)[..., None]


def habits(roots: NDArray, kinds: NDArray, seconds: Matrix) -> Matrix:
    """(12, kinds): the usual costs, and more for leaving the song's scale or its way of voicing."""
    chords = np.stack([np.roll(SHAPES, root, axis=1) for root in range(12)])
    played = seconds @ chords[roots, kinds] / max(seconds.sum(), 1e-9)
    foreign = chords @ (1 - ramp(played, 0.02, 0.12))
    family = np.array([FAMILIES.index(kind.family) for kind in KINDS])
    shares = np.bincount(family[kinds], seconds, len(FAMILIES))
    rarity = 1 - shares[family] / max(shares.max(), 1e-9)
    return usual_costs() / 2 + NEW_TONE * foreign + NEW_FAMILY * rarity


def named(spans: Spans, bases: Matrix, priors: Matrix) -> tuple[NDArray, NDArray, NDArray]:
    """Each span's root and kind, and whether they are sure."""
    fits = misfits(spans, bases)
    costs, rows = fits + priors, np.arange(len(fits))
    roots, kinds = np.divmod(costs.reshape(len(costs), -1).argmin(axis=1), len(KINDS))
    best, second = np.sort(costs.min(axis=2), axis=1).T[:2]
    return roots, kinds, (fits[rows, roots, kinds] < WORST_FIT) & (second - best > LEAST_LEAD)


def changes(ear: Ear, beats: Beats, seconds: float, bases: Matrix, priors: Matrix) -> Matrix:
    """Times from 0 to `seconds`: every bar line, and each half beat where the chord changes."""
    times, prices = _half_beats(beats, seconds)
    lines = np.flatnonzero(prices == 0)
    pairs = [
        (start, end)
        for first, last in pairwise(lines)
        for end in range(first + 1, last + 1)
        for start in range(first, end)
    ]
    starts, ends = np.array(pairs).T
    costs = np.concatenate(
        [
            (misfits(ear.spans(times[starts[part]], times[ends[part]]), bases) + priors).min((1, 2))
            for part in np.array_split(np.arange(len(pairs)), len(pairs) // 2000 + 1)
        ]
    )
    costs += UNREST * ear.unrest(times[starts], times[ends])
    best, previous = np.full(len(times), np.inf), np.zeros(len(times), int)
    best[0] = 0
    for (start, end), cost in zip(pairs, costs * (times[ends] - times[starts]) + prices[ends]):
        if best[start] + cost < best[end]:
            best[end], previous[end] = best[start] + cost, start
    cuts = [len(times) - 1]
    while cuts[-1]:
        cuts.append(previous[cuts[-1]])
    kept = np.array(cuts[::-1])
    roots, kinds, _ = named(ear.spans(times[kept[:-1]], times[kept[1:]]), bases, priors)
    # Within a bar, one root and one third make one chord, whatever passes above them.
    thirds = SHAPES[kinds, 4] - SHAPES[kinds, 3]
    same = (np.diff(roots) == 0) & (thirds[1:] * thirds[:-1] >= 0) & (prices[kept[1:-1]] > 0)
    return times[kept[np.r_[True, ~same, True]]]


def _half_beats(beats: Beats, seconds: float) -> tuple[Matrix, Matrix]:
    """Where a chord may change, and the price of a change there."""
    numbers = np.arange(2 * len(beats.times) - 1) / 2
    times = np.interp(numbers, np.arange(len(beats.times)), beats.times)
    places, in_a_bar = np.repeat(beats.places, 2)[:-1], beats.places.max() + 1
    prices = np.select(
        [numbers % 1 > 0, places == 0, 2 * places == in_a_bar],
        [OFF_BEAT_CUT, 0, HALF_BAR_CUT],
        BEAT_CUT,
    )
    inside = (times > SHORTEST_END) & (times < seconds - SHORTEST_END)
    return np.r_[0, times[inside], seconds], np.r_[0, prices[inside], 0]
