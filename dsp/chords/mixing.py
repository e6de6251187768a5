"""Interpolating the song's patterns with the reference's, and the new chromagram (§3.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.chords.pairing import find_partners
from dsp.chords.patterns import Chords, Patterns
from dsp.chords.settings import ChordSettings
from dsp.chords.voicing import ramp, rotated
from dsp.ground.nmf import Matrix


def _pairs(*pairs: tuple[int, int]) -> Matrix:
    table = np.zeros((12, 12))
    table[tuple(zip(*pairs))] = 1
    return table + table.T


_CLASHES = _pairs((3, 4), (6, 7), (10, 11))
"""Two forms of one chord tone: the thirds, the fifths and the sevenths."""
_RIVALS = _CLASHES + _pairs((3, 5), (4, 5))
"""Intervals that take each other's place."""

_LASTING = [0, 2, 7, 9]
"""Without root or fifth a chord is only thinner, and a ninth or sixth is most often the tune."""

_WELL_KNOWN = 0.1  # share of the reference
_SWITCH_AMOUNTS = (0.1, 0.8)


@dataclass(frozen=True, eq=False)
class Mix:
    bases: Matrix
    """(patterns, 12): what each of the song's patterns becomes, on average (Eq. 6)."""
    chroma: Matrix
    """(chords, 12): the new chromagram (Eq. 7), by pitch class as in `Harmony.chroma`."""
    swapped: NDArray[np.bool_]
    """(chords, 12): the pitch classes that give way, and those that take their place."""


def mix(song: Chords, reference: Patterns, settings: ChordSettings) -> Mix:
    """Move each chord by the difference between its own basis and its partner's."""
    harmony, old = song.harmony, song.harmony.shifted
    numbers = np.arange(len(reference.shares))
    offered = reference.shares * ~np.isin(numbers, settings.reference_patterns_off)
    free = (harmony.weights > 0) & ~np.isin(song.kinds, settings.song_patterns_off) & offered.any()
    partners, order = find_partners(song, Patterns(reference.bases, offered))

    free &= (partners != song.kinds) | (offered[partners] >= _WELL_KNOWN)
    own = song.patterns.bases[song.kinds]
    goal = np.where(free[:, None], reference.bases[partners], own)
    in_bass = rotated(harmony.bass, harmony.roots) > 0.5
    rise, fall = _differences(own, goal, old, partners == song.kinds)

    # Half of a minor third beside half of a major one is a clash, so a replacement is whole.
    against = ((rise > 0.25) @ _CLASHES > 0) & (old > 0.25) & ~_tones(goal)
    replaced = against | ((rise > 0.25) @ _RIVALS > 0) & (fall > 0)
    rise *= (replaced & in_bass) @ _RIVALS == 0  # the bass stays, so nothing may clash with it
    replaced &= (rise > 0.25) @ _RIVALS > 0
    replacing = (replaced @ _RIVALS > 0) & (rise > 0.25)
    switched = (settings.amount >= np.interp(order, (0, 1), _SWITCH_AMOUNTS))[:, None]
    fall[:, _LASTING] = 0
    fall = np.where(replaced, switched, settings.amount * fall) * ~in_bass
    new = old * (1 - fall) + rise * np.where(replacing, switched, settings.amount)

    seconds = (song.kinds == numbers[:, None]) * harmony.weights
    moved = seconds @ (new - old) / np.maximum(seconds.sum(axis=1, keepdims=True), 1e-9)
    return Mix(
        np.clip(song.patterns.bases + moved, 0, 1),
        rotated(new, -harmony.roots),
        rotated((replaced | replacing) & switched, -harmony.roots),
    )


def _tones(bases: Matrix) -> NDArray[np.bool_]:
    """The intervals that make the chord. Of two that clash, only the stronger can."""
    return (bases > 0.5) & (bases >= (bases[:, None] * _CLASHES).max(axis=2))


def _differences(
    own: Matrix, goal: Matrix, chroma: Matrix, same_kind: NDArray
) -> tuple[Matrix, Matrix]:
    """The strength of each interval to add, and the share of each to take away."""
    # Small differences are of balance and not of harmony, the more so within one kind of chord.
    counts = ramp(np.abs(goal - own) - 0.15 * same_kind[:, None], 0.25, 0.45)
    lacking = 1 - ramp(chroma, 0.4, 0.9)  # a faint trace is more often an overtone than a note
    arrives, leaves = _tones(goal) & ~_tones(own), _tones(own) & ~_tones(goal)
    return counts * arrives * goal * lacking, counts * leaves
