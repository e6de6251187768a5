"""From partials to notes, and from notes to chroma and root."""

import numpy as np
from numpy.typing import NDArray

from dsp.ground.audio import Samples
from dsp.ground.semitones import PITCHES

LOWEST_CHORD_NOTE = 50
"""MIDI. Notes below this D are the bass, which is never changed."""
HARMONICS = 24
BASS_HARMONICS = np.arange(2, 17)
BASS_STEPS = np.round(12 * np.log2(BASS_HARMONICS)).astype(int)

CHORD_TYPES = {
    "major": (0, 4, 7),
    "minor": (0, 3, 7),
    "7": (0, 4, 7, 10),
    "maj7": (0, 4, 7, 11),
    "m7": (0, 3, 7, 10),
    "sus4": (0, 5, 7),
    "sus2": (0, 2, 7),
    "dim": (0, 3, 6),
    "m7♭5": (0, 3, 6, 10),
    "power": (0, 7),
}
_BASS_CUE, _STRONGEST_CUE = 0.22, 0.03


def _overtones() -> Samples:
    """(note, pitch): the power that a typical note of unit amplitude has at each semitone."""
    number = np.arange(1, HARMONICS + 1)
    # The overtones of a bass fade sooner than those of the middle register.
    slope = np.interp(PITCHES, [40, 55, 72, 90], [1.3, 0.8, 0.8, 1.3])
    power = number ** (-2 * slope[:, None])
    # High partials stray, through stiff strings and through vibrato.
    distance = (np.arange(len(PITCHES))[:, None] - 12 * np.log2(number)) / (0.15 + 0.015 * number)
    spread = np.exp(-0.5 * np.square(distance))
    above = power @ (spread / spread.sum(axis=0)).T
    rows = [np.pad(row, (note, 0))[: len(PITCHES)] for note, row in enumerate(above)]
    return np.array(rows, np.float32)


OVERTONES = _overtones()
# Bowed strings and reeds can be loudest at the third harmonic, which turns a third into a seventh.
_THIRD_HARMONIC = np.interp(PITCHES[:-19], [51, 55], [0, 1.5]).astype(np.float32)
_SUSPECT = OVERTONES + np.diag(np.square(_THIRD_HARMONIC), 19)
FOLD = (PITCHES[:, None] % 12 == np.arange(12)).astype(np.float32)
"""(pitches, 12): sums the octaves of each pitch class."""
CHORD_WEIGHT = np.interp(PITCHES, [46, 52, 69, 79, 91], [0, 1, 1, 0.45, 0]).astype(np.float32)
_BASS_WEIGHT = np.interp(PITCHES, [24, 28, 47, 57], [0, 1, 1, 0]).astype(np.float32)


def fundamentals(semitones: Samples) -> Samples:
    """(frames, pitches): the amplitude that the overtones of lower notes do not explain."""
    power = np.square(semitones).T.copy()
    for note in range(12, len(PITCHES)):
        lower = slice(note - 11)
        power[note] = np.maximum(power[note] - _SUSPECT[lower, note] @ power[lower], 0)
    return np.sqrt(power.T)


def bass_overtones(partials: Samples) -> tuple[NDArray[np.integer], Samples]:
    """The column of each chord's bass note, and the amplitudes expected at `BASS_HARMONICS`.

    The bass's spectrum is learned from the song: the chords above it come and go in every
    inversion, but its own harmonics are always there.
    """
    low = partials[:, PITCHES < LOWEST_CHORD_NOTE]
    bass = np.argmax(low >= 0.3 * low.max(axis=1, keepdims=True), axis=1)
    rows = np.arange(len(partials))[:, None]
    strength, heard = partials[rows, bass[:, None]], partials[rows, bass[:, None] + BASS_STEPS]
    clear = strength[:, 0] > 0.1 * partials.max(axis=1)
    if not clear.any():
        return bass, np.zeros_like(heard)
    ratio = dict(zip(BASS_HARMONICS, np.median(heard[clear] / strength[clear], axis=0)))
    # A player who always voices the third or seventh there must not lose it: a spectrum is smooth.
    ratio[7] = min(ratio[7], 0.5 * max(ratio[6], ratio[8]))
    ratio[5] = min(ratio[5], 1.5 * np.sqrt(ratio[3] * ratio[7]))
    ratios = [min(value, ratio[7]) if number > 8 else value for number, value in ratio.items()]
    return bass, np.minimum(1.1 * strength * np.array(ratios, np.float32), heard)


def played_notes(partials: Samples, offsets: Samples, bass: NDArray, overtones: Samples) -> Samples:
    """(chords, pitches): fundamentals, without the harmonics that make a bright bass a chord."""
    rows, places = np.arange(len(partials))[:, None], bass[:, None] + BASS_STEPS
    # The seventh harmonic of a note lies a third of a semitone off the scale.
    in_tune = 1 - 0.7 * ramp(np.abs(offsets), 0.17, 0.3) * (PITCHES >= LOWEST_CHORD_NOTE)
    notes = fundamentals(partials * in_tune.astype(np.float32))
    third_harmonics = np.minimum(partials[:, 19:], _THIRD_HARMONIC * notes[:, :-19])
    notes[:, :-19] = np.hypot(notes[:, :-19], third_harmonics)
    foreign = ~np.isin(BASS_STEPS % 12, (0, 7))  # the root and fifth do no harm
    rest = np.square(partials[rows, places]) - np.square(overtones * foreign)
    notes[rows, places] = np.minimum(notes[rows, places], np.sqrt(np.maximum(rest, 0)))
    return notes


def chord_chroma(notes: Samples) -> Samples:
    """(frames, 12): amplitudes by pitch class, between the bass and the highest melody."""
    return np.sqrt(np.square(notes * CHORD_WEIGHT) @ FOLD)


def bass_chroma(notes: Samples) -> Samples:
    return np.sqrt(np.square(notes * _BASS_WEIGHT) @ FOLD)


def tone_level(chroma: Samples) -> Samples:
    """(frames,): the amplitude of an ordinary chord tone, which no one loud note can set."""
    ranked = np.sort(chroma, axis=-1)
    return np.max(
        [ranked[:, -3:-1].mean(axis=1), 0.6 * ranked[:, -2], 0.25 * ranked[:, -1]], axis=0
    )


def roots(chroma: Samples, bass: Samples) -> NDArray[np.integer]:
    """(chords,): the root's pitch class, from the chord's shape, its bass and its strongest note.

    `bass` is on a scale where 1 is an unmistakable bass note.
    """
    shapes = np.array([np.isin(np.arange(12), tones) for tones in CHORD_TYPES.values()], float)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    unit = chroma / (np.linalg.norm(chroma, axis=1, keepdims=True) + 1e-12)
    fit = np.stack([(np.roll(unit, -root, 1) @ shapes.T).max(axis=1) for root in range(12)], 1)
    return np.argmax(fit + _BASS_CUE * bass + _STRONGEST_CUE * unit, axis=1)


def ramp(values: NDArray, low: float, high: float) -> NDArray:
    """0 up to `low`, 1 from `high`, and a straight line between."""
    return np.clip((values - low) / (high - low), 0, 1)


def rotated(chroma: NDArray, steps: NDArray[np.integer]) -> NDArray:
    """The circular shift of §2.1: pitch class `steps[n]` of row `n` becomes its first element."""
    return np.take_along_axis(chroma, (np.arange(12) + steps[:, None]) % 12, axis=1)
