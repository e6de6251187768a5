"""The search for notes to add and notes to reduce (§3.3 and §3.4)."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dsp.chords.analysis import Harmony
from dsp.chords.mixing import Mix
from dsp.chords.settings import USUAL_REGISTER, ChordSettings
from dsp.chords.timbre import NOTE_PITCHES, Voices
from dsp.ground.nmf import Matrix

SHIFTS = np.array([*range(-12, 0), *range(1, 13)])
_MAX_LINES = 4
_RANGE_WEIGHT = 0.3  # λ_r, where λ_d is 1
_SUSTAIN_WEIGHT = 1.0  # λ_q, in seconds of a full note
_SHIFT_COST = 0.008  # for each semitone that a copy is moved
_REPLACING_FIT = 1.4
_ADDED_LEVEL = 0.93  # of a chord tone: a copy also carries a little of its neighbours
_OUTSIDE_FIT = 0.6  # of a pitch outside the octave of the song's own chords
_LOUDEST = 1.4  # chord tones
_URGENT = np.float32(1000)  # outweighs any smoothness
_FAINTEST = 0.02


@dataclass(frozen=True)
class Note:
    """A note to add or to reduce, for the length of one chord."""

    chord: int
    pitch: int
    """MIDI, in the song's own tuning."""
    source: int
    """The song's note that it is a copy of. For a reduced note, that is `pitch`."""
    gain: float
    """Of the copy; −1 takes a note away."""
    strength: float
    """From 0 to 1, which is a full chord tone."""
    harmonics: tuple[float, ...] = ()
    """Further gains for the first few harmonics."""


def find_notes(
    harmony: Harmony, voices: Voices, mix: Mix, settings: ChordSettings
) -> tuple[Note, ...]:
    """Notes whose chroma makes up the difference between the old and new chromagrams (Eq. 8)."""
    change = (mix.chroma - harmony.chroma).astype(np.float32)
    added = _notes_to_add(harmony, voices, np.maximum(change, 0), mix.swapped, settings)
    # A replaced note goes exactly if its successor came: never a clash, and never a hole.
    succeeded = np.zeros((len(change), 1), bool)
    succeeded[[note.chord for note in added if mix.swapped[note.chord, note.pitch % 12]]] = True
    wanted = np.maximum(-change, 0) * (succeeded | ~mix.swapped)
    reduced = _notes_to_reduce(harmony, voices, wanted, mix.swapped, settings)
    added += _melody_notes_moved(voices, reduced, added, mix.swapped & (change > 0))
    return tuple(sorted(reduced + added, key=lambda note: (note.chord, note.pitch)))


def cheapest_path(costs: Matrix, change_cost: float) -> NDArray[np.integer]:
    """Eq. 14: a state for each row of `costs` (steps, states), paying for every change (Eq. 12)."""
    totals = costs.copy()
    for before, row in pairwise(totals):
        row += np.minimum(before - before[before.argmin()], change_cost)
    path, least = totals.argmin(axis=1), totals.min(axis=1)
    for step in range(len(path) - 2, -1, -1):
        if totals[step, path[step + 1]] - least[step] <= change_cost:
            path[step] = path[step + 1]
    return path


def _notes_to_reduce(
    harmony: Harmony, voices: Voices, wanted: Matrix, swapped: NDArray, settings: ChordSettings
) -> list[Note]:
    # Only what sounds can be reduced, wherever it lies, so the range plays no part.
    classes = NOTE_PITCHES % 12
    urgency = np.where(swapped[:, classes], _URGENT, ~voices.is_melody)
    fit = voices.coverage * (voices.fundamentals > 0.15) * urgency
    notes = []
    for chord, state, strength in _lines(harmony, wanted, swapped, classes, fit, settings):
        pitch = int(NOTE_PITCHES[state])
        gain = min(strength / float(harmony.chroma[chord, pitch % 12]), 1)
        notes.append(Note(chord, pitch, pitch, -gain, strength))
    return notes


def _notes_to_add(
    harmony: Harmony, voices: Voices, wanted: Matrix, swapped: NDArray, settings: ChordSettings
) -> list[Note]:
    """A state is the paper's (f, s): a pitch, and how far the song is shifted to supply it."""
    pitches = np.repeat(NOTE_PITCHES, len(SHIFTS))
    shifts = np.tile(SHIFTS, len(NOTE_PITCHES))
    low, high = np.add(voices.compass, 12 * np.log2(settings.register / USUAL_REGISTER))
    octaves = (pitches - (low + high) / 2) / 12
    range_cost = _RANGE_WEIGHT * 0.5 * np.square(octaves / settings.spread)  # −Eq. 11
    possible = np.isin(pitches - shifts, NOTE_PITCHES) & ((range_cost < 1) | (np.abs(shifts) <= 2))
    pitches, shifts, range_cost = pitches[possible], shifts[possible], range_cost[possible]
    sources = pitches - shifts - NOTE_PITCHES[0]

    # A replaced note is best moved to its neighbour, in any register, as a player moves a finger.
    leaving = (swapped & (wanted == 0))[:, NOTE_PITCHES % 12] & (voices.fundamentals > 0.4)
    movable = np.where(leaving, voices.coverage, 0)[:, sources] * (np.abs(shifts) <= 2)
    steps = movable * swapped[:, pitches % 12]
    fit = voices.quality[:, sources] * (1 - _SHIFT_COST * np.abs(shifts)).astype(np.float32)
    fit *= (1 - range_cost).astype(np.float32)
    fit[:, (pitches < low - 0.5) | (pitches > high + 0.5)] *= _OUTSIDE_FIT
    # A semitone above a strong note, often the tune, is the harshest place for a new note.
    harsh = np.roll((voices.fundamentals > 0.9) & ~leaving, 1, axis=1)
    fit[harsh[:, sources + shifts]] *= 0.3
    fit = np.maximum(fit, _REPLACING_FIT * steps)
    notes = []
    for chord, state, strength in _lines(harmony, wanted, swapped, pitches % 12, fit, settings):
        source = int(sources[state])
        # A note that the song plays is near the right level already; its measure is rough.
        amplitude = float(voices.amplitudes[chord, source])
        gain = _ADDED_LEVEL * strength * min(amplitude**-0.5, _LOUDEST / amplitude)
        gain = 1.0 if steps[chord, state] else gain
        pitch, original = int(pitches[state]), int(NOTE_PITCHES[source])
        harmonics = tuple(voices.corrections[source, pitch - NOTE_PITCHES[0]].tolist())
        notes.append(Note(chord, pitch, original, gain, strength, harmonics))
    return notes


def _melody_notes_moved(
    voices: Voices, reduced: list[Note], added: list[Note], arriving: NDArray
) -> list[Note]:
    """A note of the tune that must go moves to its successor, so that the tune has no gap."""
    moved = {(note.chord, note.source) for note in added if abs(note.pitch - note.source) <= 2}
    notes = []
    for old in reduced:
        steps = [step for step in (-1, 1, -2, 2) if arriving[old.chord, (old.pitch + step) % 12]]
        is_melody = voices.is_melody[old.chord, old.pitch - NOTE_PITCHES[0]]
        if steps and is_melody and (old.chord, old.pitch) not in moved:
            notes.append(replace(old, pitch=old.pitch + steps[0], gain=-old.gain))
    return notes


def _lines(
    harmony: Harmony,
    wanted: Matrix,
    swapped: NDArray,
    classes: NDArray,
    fit: Matrix,
    settings: ChordSettings,
) -> list[tuple[int, int, float]]:
    """(chord, state, strength) of each note. One search finds one line, so several are run.

    A state sounds the pitch class `classes[state]`. At its best gain it lowers Eq. 9 by the
    square of what is wanted there, times `fit` (chords, states). Nothing wanted makes it a rest.
    """
    wanted, found = np.where(wanted > _FAINTEST, wanted, 0), []
    # Judged as at the full amount, so that the slider changes the level of notes, not the choice.
    fading = np.where(swapped, 1, max(settings.amount, _FAINTEST))
    scale = (np.diff(harmony.times)[:, None] / np.square(fading)).astype(np.float32)
    for _ in range(_MAX_LINES):
        # Where nothing is wanted every state is free, so the path does not depend on that chord.
        if not len(chords := np.flatnonzero(wanted.any(axis=1))):
            break
        costs = (-np.square(wanted) * scale)[chords][:, classes] * fit[chords]
        path = cheapest_path(costs, _SUSTAIN_WEIGHT * settings.smoothness)
        played = costs[np.arange(len(path)), path] < 0
        for chord, state in zip(chords[played].tolist(), path[played].tolist()):
            found.append((chord, state, float(wanted[chord, classes[state]])))
            wanted[chord, classes[state]] = 0
    return found
