"""Interpolating each chord's basis with its new one, and the new chromagram (§3.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.chords.analysis import Chords
from dsp.chords.chart import Chart, replacements
from dsp.chords.kinds import Chord
from dsp.chords.voicing import ramp
from dsp.ground.nmf import Matrix

_FULL_TONE = 0.75  # of a basis: from here a tone is as loud as the chord's others


@dataclass(frozen=True, eq=False)
class Mix:
    bases: Matrix
    """(kinds, 12): what each of the song's patterns becomes, on average (Eq. 6)."""
    chroma: Matrix
    """(chords, 12): the new chromagram (Eq. 7), by pitch class."""
    swapped: NDArray[np.bool_]
    """(chords, 12): the pitch classes that give way, and those that take their place."""


def mix(song: Chords, chart: Chart, goals: Matrix, amount: float) -> Mix:
    """`goals` (kinds, 12) are the reference's bases: a tone arrives as strong as it is there.

    Only chord tones move. The rest of the difference between two bases is one of instruments.
    """
    harmony = song.harmony
    places: dict[tuple[Chord, Chord], list[int]] = {}
    for index, (old, new) in enumerate(zip(chart.before, chart.after)):
        if old and new:
            places.setdefault((old, new), []).append(index)
    named = [index for rows in places.values() for index in rows]
    swapped, arriving, leaving = np.zeros((3, *harmony.chroma.shape), bool)
    old_kinds, old_roots, kinds, roots = np.zeros((4, len(swapped), 1), int)
    for (old, new), indices in places.items():
        rows, pairs = np.array(indices)[:, None], replacements(old, new)
        old_kinds[rows], old_roots[rows] = old.kind, old.root
        kinds[rows], roots[rows] = new.kind, new.root
        if old != new:
            swapped[rows, [*pairs, *pairs.values()]] = True
            arriving[rows, list(new.tones - old.tones)] = True
            leaving[rows, list(old.tones - new.tones)] = True
    classes, weights = np.arange(12), np.where(swapped, 1, amount)
    goal = np.minimum(goals[kinds, (classes - roots) % 12] / _FULL_TONE, 1)
    lacking = 1 - ramp(harmony.chroma, 0.4, 0.9)  # a faint trace is more often an overtone
    chroma = harmony.chroma.copy()
    chroma += arriving * weights * goal * np.maximum(lacking, swapped)
    chroma *= 1 - leaving * weights
    change = np.take_along_axis(chroma - harmony.chroma, (classes + old_roots) % 12, axis=1)
    seconds = ((old_kinds == np.arange(len(goals))) * harmony.weights[:, None])[named]
    moved = seconds.T @ change[named] / (seconds.sum(axis=0)[:, None] + 1e-9)
    return Mix(np.clip(song.patterns.bases + moved, 0, 1), chroma, swapped)
