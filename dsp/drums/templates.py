"""A drum track as a sum of hits: each is its piece's template, at its own strength.

This is convolutive NMF of band powers in which only the candidate hits may be active. Because
every hit is explained at once, a template is learned free of the hits that overlap it.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.drums.grid import LEAD_FRAMES, LOUDNESS, TINY, Grid, Indices
from dsp.drums.tails import with_tail
from dsp.drums.traits import CHOKE_SECONDS, HATS, LONGEST_SECONDS, SOONEST_CHOKE_SECONDS, rings
from dsp.ground.audio import Samples, blocks
from dsp.ground.pieces import OPEN_HAT
from dsp.ground.progress import Progress

ATTACK_SECONDS = 0.09
LEARNING_HITS = 96
TRUSTED = 0.65  # of the belief in a piece's surest hits
TYPICAL = 0.7  # the quantile of a piece's hits that has strength 1: ghost notes lie below it
OUTLIER = 4.0  # a frame counts as at most this many times louder than its model
LOUDEST = 6.0  # the most power that a hit may have, against a typical one
LEANING = 0.3  # of a hit's own evidence: the weight of the strength that the network heard
WASH_LEANING = 4.0  # the same for a ringing cymbal, whose stroke adds little to its own wash
DOUBT = 0.04  # a part of a template that never has a larger share than this fades away
NEVER = 1 << 40  # the end of a hit that nothing chokes


@dataclass(frozen=True, eq=False)
class Strokes:
    """One piece's hits, in order, and the sound that they share."""

    piece: int
    hits: Indices
    """The sample at which each starts."""
    powers: Samples
    """The square of each hit's strength; a typical hit has 1."""
    heard: Samples
    """The same, as the network heard it."""
    belief: Samples
    """The probability of each."""
    template: Samples
    """(lags, bands): the power of a typical hit, from `LEAD_FRAMES` before it starts."""

    @property
    def trusted(self) -> Indices:
        """The hits to learn the piece's sound from: nearly as sure as its surest few."""
        surest = np.sort(self.belief)[-5:]
        return np.flatnonzero(self.belief >= TRUSTED * surest.sum() / max(len(surest), 1))

    def only(self, chosen: NDArray) -> "Strokes":
        hits, powers, heard = self.hits[chosen], self.powers[chosen], self.heard[chosen]
        return replace(self, hits=hits, powers=powers, heard=heard, belief=self.belief[chosen])


def typical(powers: Samples) -> np.float32:
    return np.float32(np.quantile(powers, TYPICAL)) + TINY


def choked_after(hits: Indices, closings: Indices, rate: int) -> Indices:
    """For how many samples each open hi-hat rings. `closings` are all hi-hat hits, in order."""
    later = np.searchsorted(closings, hits + round(SOONEST_CHOKE_SECONDS * rate))
    return np.r_[closings, NEVER][later] - hits


def ringing_lags(grid: Grid, lengths: Indices) -> Indices:
    """How many frames of a template sound, for hits that are choked after `lengths` samples."""
    return (lengths + round(CHOKE_SECONDS * grid.rate / 2)) // grid.stft.hop + LEAD_FRAMES


def add_hits(
    model: Samples, frames: Indices, powers: Samples, template: Samples, ends: Indices | None = None
) -> None:
    """Add a template into `model` (frames, bands) at each of `frames`, which may lie outside.

    `ends` cut each one short, after so many lags.
    """
    lags, count = len(template), len(model)
    near = (frames > -lags) & (frames < count) & (powers != 0)
    if ends is not None or near.sum() * 20 < count:
        lengths = np.minimum(count - frames, lags if ends is None else np.minimum(ends, lags))
        near &= (lengths > 0) & (lengths > -frames)
        for at, length, power in zip(frames[near].tolist(), lengths[near].tolist(), powers[near]):
            model[max(at, 0) : at + length] += power * template[max(-at, 0) : length]
    elif near.any():
        pulses = np.bincount(frames[near] + lags - 1, powers[near], count + lags - 1)
        delayed = sliding_window_view(pulses.astype(np.float32), lags)
        backwards = np.ascontiguousarray(template[::-1])
        for a, b in blocks(0, count, 1024):
            model[a:b] += np.ascontiguousarray(delayed[a:b]) @ backwards


def spread_out(count: int, most: int) -> Indices:
    """At most `most` indices below `count`, evenly spaced."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


class Track:
    """The band powers of a drum layer, and the fitting of strokes to them."""

    def __init__(self, grid: Grid, drums: Samples, band: Samples, length: int) -> None:
        """`drums` and `band`, the rest of the mix, are (frames, bands)."""
        self.grid, self.length = grid, length
        margin = ((LEAD_FRAMES, grid.frames(LONGEST_SECONDS) + 1), (0, 0))
        usual = np.square(np.sqrt(drums).mean(axis=0))
        self._floor = 1e-4 * usual + 1e-7 * usual.max() + TINY
        self._frames = len(drums)
        self.power = np.pad(drums, margin)
        self.band = np.pad(band, margin)
        self._leak = np.full(drums.shape[1], 0.01, np.float32)

    def windows(self, values: Samples, hits: Indices, lags: int) -> Samples:
        """(hits, lags, bands) of an array shaped like `power`."""
        view = sliding_window_view(values, (lags, values.shape[1]))[:, 0]
        return view[self.grid.first_frames(hits) + LEAD_FRAMES]

    def band_under(self, hits: Indices, lags: int) -> Samples:
        """(lags, bands): the band's usual power during these hits."""
        windows = self.windows(self.band, hits[spread_out(len(hits), LEARNING_HITS // 4)], lags)
        return np.square(np.sqrt(windows).mean(axis=0))

    def ends(self, drum: Strokes, kit: list[Strokes]) -> Indices | None:
        """The lag at which each hit is choked, if this piece's are."""
        if drum.piece != OPEN_HAT:
            return None
        closings = np.sort(np.concatenate([one.hits for one in kit if one.piece in HATS]))
        return ringing_lags(self.grid, choked_after(drum.hits, closings, self.grid.rate))

    def model(self, kit: list[Strokes]) -> Samples:
        """Shaped like `power`: the hits, and what leaks in from the band."""
        model = self.band * self._leak + self._floor
        for drum in kit:
            frames = self.grid.first_frames(drum.hits) + LEAD_FRAMES
            add_hits(model, frames, drum.powers, drum.template, self.ends(drum, kit))
        return model

    def fit(self, kit: list[Strokes], steps: int, progress: Progress) -> list[Strokes]:
        """Multiplicative updates, of the templates and the strengths in turn."""
        for step in progress.each(range(steps)):
            inverse = np.reciprocal(self.model(kit))
            ratio = np.minimum((self.power + self._floor) * inverse, OUTLIER)
            inverse[LEAD_FRAMES + self._frames :] = 0  # what follows the end is unknown, not silent
            if step % 2:
                # Loud bands count for more, as they do for the ear.
                weight = inverse ** np.float32(1 - LOUDNESS)
                ratio *= weight
                kit = [self._better_powers(drum, weight, ratio) for drum in kit]
            else:
                kit = [self._better_template(drum, kit, inverse, ratio) for drum in kit]
                self._better_leak(inverse, ratio)
        return kit

    def unexplained(self, kit: list[Strokes]) -> list[Samples]:
        """For each drum, (frames,): the power of the extra hit there that would fit best."""
        model = self.model(kit)
        excess = np.maximum(self.power - model, 0)
        found = []
        for drum in kit:
            attack = drum.template[: LEAD_FRAMES + self.grid.frames(ATTACK_SECONDS / 2)]
            # Matching in loudness, a hit must bring all of its bands and not just one of them.
            loudness = attack ** np.float32(LOUDNESS)
            each = (
                excess ** np.float32(LOUDNESS) @ (loudness / (np.square(loudness).sum() + TINY)).T
            )
            total = sum(each[lag : lag + self._frames, lag] for lag in range(len(attack)))
            found.append(total ** np.float32(1 / LOUDNESS))
        return found

    def _better_powers(self, drum: Strokes, weight: Samples, weighted: Samples) -> Strokes:
        attack = drum.template[: LEAD_FRAMES + self.grid.frames(ATTACK_SECONDS)]
        powers = drum.powers.copy()
        # A hit that is buried under another leans toward the strength that the network heard.
        prior = np.sum(attack**LOUDNESS) * drum.heard ** (LOUDNESS - 1) * drum.belief**2
        prior *= WASH_LEANING if rings(drum.piece) else LEANING
        for a, b in blocks(0, len(powers), 256):
            found, expected = (
                np.tensordot(self.windows(values, drum.hits[a:b], len(attack)), attack)
                for values in (weighted, weight)
            )
            leaning = prior[a:b] * np.sqrt(powers[a:b] * drum.heard[a:b])
            powers[a:b] = (powers[a:b] * found + leaning) / (expected + prior[a:b] + TINY)
        scale = typical(powers[drum.trusted])
        return replace(
            drum, powers=np.minimum(powers / scale, LOUDEST), template=drum.template * scale
        )

    def _better_template(
        self, drum: Strokes, kit: list[Strokes], inverse: Samples, ratio: Samples
    ) -> Strokes:
        lags, trusted = len(drum.template), drum.trusted
        indices = trusted[spread_out(len(trusted), LEARNING_HITS)]
        chosen = drum.only(indices)
        # Itakura-Saito: each hit counts by its share of the frame, so clean hits decide.
        shares = self.windows(inverse, chosen.hits, lags)
        shares *= (chosen.powers * chosen.belief)[:, None, None] * drum.template
        if (ends := self.ends(drum, kit)) is not None:
            shares[np.arange(lags) >= ends[indices, None]] = 0
        found = np.einsum("hlb,hlb->lb", shares, self.windows(ratio, chosen.hits, lags))
        evidence = np.einsum("hlb,hlb->lb", shares, shares)
        # A ringing cymbal is always a small share of its own wash.
        doubt = 0.0 if rings(drum.piece) else DOUBT
        expected = shares.sum(axis=0) + doubt * chosen.belief.sum() + 1e-4
        template = drum.template * (1 + doubt) * (found + 1e-4) / expected
        band = self.band_under(chosen.hits, lags)
        return replace(drum, template=with_tail(template, evidence, band, self.grid, drum.piece))

    def _better_leak(self, inverse: Samples, ratio: Samples) -> None:
        rows = LEAD_FRAMES + spread_out(self._frames, 4000)
        shares = self.band[rows] * inverse[rows]
        self._leak *= (shares * ratio[rows]).sum(axis=0) / (shares.sum(axis=0) + TINY)
