"""A drum track as a sum of hits: each is its drum's template, at its own strength.

This is convolutive NMF of band powers in which only the candidate hits may be active. Because
every hit is explained at once, a template is learned free of the hits that overlap it.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.drums.grid import LEAD_FRAMES, TINY, Grid, Indices
from dsp.ground.audio import Samples, blocks
from dsp.ground.progress import Progress

ATTACK_SECONDS = 0.09
LEARNING_HITS = 96
OUTLIER = 4.0  # a frame counts as at most this many times louder than its model
LOUDEST = 5.0  # the most power that a hit may have, against a typical one
SLOWEST_DECAY = {100: 20.0, 400: 40.0}  # dB a second, by frequency
LOUDNESS = 0.3  # the exponent that turns power into loudness
DOUBT = 0.04  # a part of a template that never has a larger share than this fades away
LEANING = 0.05


@dataclass(frozen=True, eq=False)
class Strokes:
    """One drum's hits, in order, and the sound that they share."""

    hits: Indices
    """The sample at which each starts."""
    powers: Samples
    """The square of each hit's strength; a typical hit has 1."""
    belief: Samples
    """The separator's probability for each."""
    template: Samples
    """(lags, bands): the power of a typical hit, from `LEAD_FRAMES` before it starts."""

    @property
    def trusted(self) -> Indices:
        """The hits to learn the drum's sound from: nearly as sure as its surest few."""
        surest = np.sort(self.belief)[-5:]
        return np.flatnonzero(self.belief >= 0.65 * surest.sum() / max(len(surest), 1))

    def only(self, chosen: NDArray) -> "Strokes":
        return Strokes(self.hits[chosen], self.powers[chosen], self.belief[chosen], self.template)


def add_hits(model: Samples, frames: Indices, powers: Samples, template: Samples) -> None:
    """Add a template into `model` (frames, bands) at each of `frames`, which may lie outside."""
    lags, count = len(template), len(model)
    near = (frames > -lags) & (frames < count)
    if near.any():
        pulses = np.bincount(frames[near] + lags - 1, powers[near], count + lags - 1)
        delayed = sliding_window_view(pulses.astype(np.float32), lags)
        backwards = np.ascontiguousarray(template[::-1])
        for a, b in blocks(0, count, 1024):
            model[a:b] += np.ascontiguousarray(delayed[a:b]) @ backwards


def spread_out(count: int, most: int) -> Indices:
    """At most `most` indices below `count`, evenly spaced."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def decaying(template: Samples, grid: Grid) -> Samples:
    """A struck drum dies away, so a later rise in a band is some other hit and is cut off."""
    start = LEAD_FRAMES + grid.frames(0.04)
    tail = template[start:]
    decay = np.interp(grid.hertz, list(SLOWEST_DECAY), list(SLOWEST_DECAY.values()))
    slope = 10 ** (-decay / 10 * np.arange(len(tail))[:, None] / grid.frame_rate)
    smooth = sum(template[start - back : len(template) - back] for back in range(3)) / 3
    limit = 1.5 * slope * np.minimum.accumulate(smooth / slope)
    return np.concatenate([template[:start], np.minimum(tail, limit)]).astype(np.float32)


class Track:
    """The band powers of a drum layer, and the fitting of strokes to them."""

    def __init__(self, grid: Grid, drums: Samples, band: Samples, length: int) -> None:
        """`drums` and `band`, the rest of the mix, are (frames, bands)."""
        self.grid, self.length = grid, length
        self._margin = ((LEAD_FRAMES, grid.lags + 1), (0, 0))
        typical = np.square(np.sqrt(drums).mean(axis=0))
        self._floor = 1e-4 * typical + 1e-7 * typical.max() + TINY
        self._frames = len(drums)
        self.power = np.pad(drums, self._margin)
        self.band = np.pad(band, self._margin)
        self._leak = np.full(drums.shape[1], 0.02, np.float32)
        self._wash = 0.01 * typical

    def windows(self, values: Samples, hits: Indices, lags: int) -> Samples:
        """(hits, lags, bands) of an array shaped like `power`."""
        view = sliding_window_view(values, (lags, values.shape[1]))[:, 0]
        return view[self.grid.first_frames(hits) + LEAD_FRAMES]

    def model(self, kit: list[Strokes]) -> Samples:
        """Shaped like `power`: the hits, what leaks in from the band, and a steady wash."""
        model = self.band * self._leak + (self._wash + self._floor)
        for drum in kit:
            frames = self.grid.first_frames(drum.hits) + LEAD_FRAMES
            add_hits(model, frames, drum.powers, drum.template)
        return model

    def fit(
        self, kit: list[Strokes], steps: int, progress: Progress, *, learn: bool = True
    ) -> list[Strokes]:
        """Multiplicative updates of the strengths and, with `learn`, of the templates."""
        for step in progress.each(range(steps)):
            inverse = np.reciprocal(self.model(kit))
            ratio = (self.power + self._floor) * inverse
            ratio[LEAD_FRAMES + self._frames :] = 1  # what follows the end is unknown, not silent
            np.minimum(ratio, OUTLIER, out=ratio)
            if learn and step % 2:
                kit = [self._better_template(drum, inverse, ratio) for drum in kit]
                self._better_background(inverse, ratio)
            else:
                # Loud bands count for more, as they do for the ear.
                weight = inverse ** np.float32(1 - LOUDNESS)
                ratio *= weight
                kit = [self._better_powers(drum, weight, ratio) for drum in kit]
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
        # A hit that is buried under another leans toward the typical strength.
        prior = LEANING * np.sum(attack**LOUDNESS) * drum.belief**2 + TINY
        for a, b in blocks(0, len(powers), 256):
            found, expected = (
                np.tensordot(self.windows(values, drum.hits[a:b], len(attack)), attack)
                for values in (weighted, weight)
            )
            powers[a:b] = (powers[a:b] * found + prior[a:b] * np.sqrt(powers[a:b])) / (
                expected + prior[a:b] + TINY
            )
        return replace(drum, powers=np.minimum(powers, LOUDEST))

    def _better_template(self, drum: Strokes, inverse: Samples, ratio: Samples) -> Strokes:
        trusted = drum.trusted
        if not len(trusted):
            return drum
        chosen = drum.only(trusted[spread_out(len(trusted), LEARNING_HITS)])
        # Itakura-Saito: each hit counts by its share of the frame, so clean hits decide.
        shares = self.windows(inverse, chosen.hits, self.grid.lags)
        shares *= (chosen.powers * chosen.belief)[:, None, None]
        ratios = self.windows(ratio, chosen.hits, self.grid.lags)
        found = (shares * ratios).sum(axis=0) * drum.template
        expected = shares.sum(axis=0) * drum.template + DOUBT * chosen.belief.sum()
        template = decaying(drum.template * (1 + DOUBT) * found / expected, self.grid)
        typical = np.median(chosen.powers) + TINY
        return replace(drum, template=template * typical, powers=drum.powers / typical)

    def _better_background(self, inverse: Samples, ratio: Samples) -> None:
        rows = LEAD_FRAMES + spread_out(self._frames, 4000)
        for values, shares in (
            (self._leak, self.band[rows] * inverse[rows]),
            (self._wash, inverse[rows]),
        ):
            values *= (shares * ratio[rows]).sum(axis=0) / (shares.sum(axis=0) + TINY)
