"""Interpolating the song's patterns with the reference's, and the new chromagram (§3.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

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

_SURPLUS = 1.3  # a pattern gives chords away once the song plays it this much more
_UNLIKE = (0.24, 0.4)  # two analyses of one song can differ in a quarter of their chords
_WELL_KNOWN = 0.1  # share of the reference
_KEY_COST = 1.0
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
    harmony, old = song.harmony, song.harmony.shifted
    numbers = np.arange(len(reference.shares))
    offered = reference.shares * ~np.isin(numbers, settings.reference_patterns_off)
    free = (harmony.weights > 0) & ~np.isin(song.kinds, settings.song_patterns_off) & offered.any()
    partners, order = _partners(song, Patterns(reference.bases, offered), free)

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
    fall[:, [0, 7]] = 0  # without its root or fifth a chord is only thinner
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


def _partners(
    song: Chords, reference: Patterns, free: NDArray[np.bool_]
) -> tuple[NDArray[np.integer], Matrix]:
    """For each chord, the reference's pattern that it moves toward, and its turn from 0 to 1.

    The paper pairs basis k with basis k, but a minor reference says nothing about a major basis
    that it never plays. So patterns that the song plays more than the reference does hand chords
    to those that it plays less, the least foreign changes first. Equal chords change alike.
    """
    harmony, count = song.harmony, len(reference.shares)
    groups, group_of = np.unique(song.kinds * 12 + harmony.roots, return_inverse=True)
    kinds, roots = groups // 12, groups % 12
    seconds = harmony.weights * free
    mass = np.bincount(group_of, seconds) / max(seconds.sum(), 1e-9)
    have = np.bincount(kinds, mass, count)
    want = reference.shares / max(reference.shares.sum(), 1e-300)
    # The reference's rare patterns are often misheard, so its common ones count for more.
    excess = have / (want + 1e-9)
    surplus = np.maximum(have - want, have * ramp(excess, 1.5, 4)) * (excess > _SURPLUS)
    surplus *= ramp(np.abs(song.patterns.shares - want).sum() / 2, *_UNLIKE)
    room = np.square(np.maximum(want - have, 0))
    room = np.where(room > 0, room * surplus.sum() / max(room.sum(), 1e-30), -np.inf)

    costs = _costs(song, reference, kinds, roots) - 0.3 * mass[:, None]
    partners, waiting = kinds.copy(), mass > 0
    pairs = np.argwhere(waiting[:, None] & (surplus[kinds] > 0)[:, None] & (room > 0))
    pairs = pairs[np.argsort(costs[pairs[:, 0], pairs[:, 1]], kind="stable")].tolist()
    leftovers = [(group, None) for group in np.argsort(-mass) if room.max() > 0]
    for group, choice in [*pairs, *leftovers]:
        half, kind = mass[group] / 2, kinds[group]
        if waiting[group] and surplus[kind] > half and (choice is None or room[choice] > half):
            partners[group] = room.argmax() if choice is None else choice
            surplus[kind] -= mass[group]
            room[partners[group]] -= mass[group]
            waiting[group] = False

    ranked = np.argsort(costs[np.arange(len(groups)), partners], kind="stable")
    moving = (mass * (partners != kinds))[ranked]
    turns = np.empty(len(groups))
    turns[ranked] = (np.cumsum(moving) - moving / 2) / max(moving.sum(), 1e-9)
    return partners[group_of], turns[group_of]


def _costs(song: Chords, reference: Patterns, kinds: NDArray, roots: NDArray) -> Matrix:
    """(groups, patterns): how much a chord would change, and how far it would leave the key."""
    played = song.harmony.weights @ song.harmony.chroma
    foreign = 1 - ramp(played / max(played.max(), 1e-9), 0.1, 0.5)
    foreign = rotated(np.tile(foreign, (len(roots), 1)), roots)[:, None]
    change = reference.bases - song.patterns.bases[kinds][:, None]
    return np.sum(np.square(change) + _KEY_COST * foreign * np.maximum(change, 0), axis=2)
