"""Which of the reference's patterns each of the song's chords becomes."""

import numpy as np
from numpy.typing import NDArray

from dsp.chords.patterns import Chords, Patterns
from dsp.chords.voicing import ramp, rotated
from dsp.ground.nmf import Matrix

_SURPLUS = 1.3  # a pattern gives chords away once the song plays it this much more
_RELUCTANCE = 0.6
_CROWDING = 0.9
_PROMINENCE = 5.0  # the song's main chord goes first, as its change is the one that is heard
_UNLIKE = (0.22, 0.4)  # the mean chords of one song in two keys can lie 0.2 apart


def find_partners(song: Chords, reference: Patterns) -> tuple[NDArray[np.integer], Matrix]:
    """For each chord, the reference's pattern that it moves toward, and its turn from 0 to 1.

    The paper pairs basis k with basis k, but a minor reference says nothing about a major basis
    that it never plays. So patterns that the song plays more than the reference does hand chords
    to those that it plays less, common chords and easy changes first. Equal chords change alike.
    """
    harmony = song.harmony
    groups, group_of = np.unique(song.kinds * 12 + harmony.roots, return_inverse=True)
    kinds, roots = groups // 12, groups % 12
    mass = np.bincount(group_of, harmony.weights) / max(harmony.weights.sum(), 1e-9)
    have, want = song.patterns.shares, reference.shares / max(reference.shares.sum(), 1e-300)
    unlikeness = np.linalg.norm(have @ song.patterns.bases - want @ reference.bases)
    surplus = _surplus(have, want) * ramp(np.array(unlikeness), *_UNLIKE)
    costs = _costs(song, reference, kinds, roots)
    leaving = mass * (surplus / (have + 1e-9))[kinds]
    room = _room(want - have, leaving @ costs / max(leaving.sum(), 1e-9), surplus.sum())

    # Room is a wish and not a rule: a chord overfills a pattern rather than leave the key.
    def prices(group: int) -> Matrix:
        fits = np.clip(np.maximum(room, least) / mass[group], 1e-30, 1)
        return costs[group] - _CROWDING * np.log(fits)

    partners, least = kinds.copy(), 0.05 * room
    waiting = np.flatnonzero(leaving).tolist()
    for group in sorted(waiting, key=lambda group: prices(group).min() - _PROMINENCE * mass[group]):
        if surplus[kinds[group]] > mass[group] / 2:
            partners[group] = prices(group).argmin()
            surplus[kinds[group]] -= mass[group]
            room[partners[group]] -= mass[group]

    ranked = np.argsort(costs[np.arange(len(groups)), partners], kind="stable")
    moving = (mass * (partners != kinds))[ranked]
    turns = np.empty(len(groups))
    turns[ranked] = (np.cumsum(moving) - moving / 2) / max(moving.sum(), 1e-9)
    return partners[group_of], turns[group_of]


def _surplus(have: Matrix, want: Matrix) -> Matrix:
    """The share of the song that each pattern gives away."""
    excess = have / (want + 1e-9)
    return np.maximum(have - want, have * ramp(excess, 1.5, 4)) * (excess > _SURPLUS)


def _room(lack: Matrix, costs: Matrix, total: float) -> Matrix:
    """How much of `total` each pattern takes.

    Squaring favours the reference's common patterns, as its rare ones are often misheard. Easy
    changes are favoured too: jazz has many minor sevenths, but should not turn a song minor.
    """
    room = np.square(np.maximum(lack, 0)) * np.exp(-_RELUCTANCE * costs)
    return room * total / max(room.sum(), 1e-30)


def _costs(song: Chords, reference: Patterns, kinds: NDArray, roots: NDArray) -> Matrix:
    """(groups, patterns): how much a chord would change, and how far it would leave the key."""
    played = song.harmony.weights @ song.harmony.chroma
    foreign = 1 - ramp(played / max(played.max(), 1e-9), 0.1, 0.5)
    foreign = rotated(np.tile(foreign, (len(roots), 1)), roots)[:, None]
    change = reference.bases - song.patterns.bases[kinds][:, None]
    arriving, leaving = np.maximum(change, 0), np.minimum(change, 0)
    hollowing = np.maximum(-change[..., 3:5].sum(axis=2), 0)  # losing its third changes it most
    return np.sum(arriving * (arriving + foreign) + 0.25 * np.square(leaving), axis=2) + hollowing
