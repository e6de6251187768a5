"""Interpolating each chord's basis with its new one, and the new chromagram (§3.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.chords.analysis import Chords
from dsp.chords.chart import Chart, replacements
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
    chroma, swapped = harmony.chroma.copy(), np.zeros(harmony.chroma.shape, bool)
    moved, seconds = np.zeros_like(goals), np.full(len(goals), 1e-9)
    for index, (old, new) in enumerate(zip(chart.before, chart.after)):
        if not (old and new):
            continue
        pairs = replacements(old, new)
        swapped[index, [*pairs, *pairs.values()]] = True
        weights = np.where(swapped[index], 1, amount)
        goal = np.minimum(np.roll(goals[new.kind], new.root) / _FULL_TONE, 1)
        lacking = 1 - ramp(chroma[index], 0.4, 0.9)  # a faint trace is more often an overtone
        arriving, leaving = list(new.tones - old.tones), list(old.tones - new.tones)
        chroma[index, arriving] += (weights * goal * np.maximum(lacking, swapped[index]))[arriving]
        chroma[index, leaving] *= 1 - weights[leaving]
        change = np.roll(chroma[index] - harmony.chroma[index], -old.root)
        moved[old.kind] += harmony.weights[index] * change
        seconds[old.kind] += harmony.weights[index]
    return Mix(np.clip(song.patterns.bases + moved / seconds[:, None], 0, 1), chroma, swapped)
